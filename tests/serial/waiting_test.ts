// Many ports, held output and unplugging. A pty whose master has closed hangs up as USB ports do.
import { assertEquals, assertGreater, assertLess, assertRejects, assertThrows } from "@std/assert";
import { DisconnectedError } from "../../mod.ts";
import { assertKeepsDescriptors, countThreads } from "../support/census.ts";
import { within } from "../support/deadline.ts";
import { real, replaceInLibc } from "../support/libc.ts";
import { linux, native, needs } from "../support/needs.ts";
import { assertTimesOut } from "../support/timeouts.ts";
import { MockDriver } from "./fixtures/driver.ts";
import { openSerial } from "../../serial/mod.ts";
import { openWire, PATIENCE, text } from "./fixtures/wire.ts";

/** Left to itself, Linux holds a close for 30 s. */
const SOONER_THAN_LINUX = 20_000;

/** A port whose output the far end has stopped. */
async function heldWire() {
  const wire = await openWire({ flow: "software" });
  await wire.far.write("\x13.");
  await wire.port.readExactly(1, PATIENCE);
  return wire;
}

async function assertEndsWhileTimersRun(call: Promise<unknown>) {
  let ticks = 0;
  const timer = setInterval(() => ticks++, 5);
  await within(call, "the call", SOONER_THAN_LINUX).finally(() => clearInterval(timer));
  assertGreater(ticks, 0);
}

Deno.test(needs("forty pending reads stop no file I/O and no timer", linux, native), async () => {
  const wires = await Promise.all(Array.from({ length: 40 }, () => openWire()));
  await using _ = {
    async [Symbol.asyncDispose]() {
      for (const wire of wires) await wire[Symbol.asyncDispose]();
    },
  };
  const threads = countThreads();
  const lines = wires.map(({ port }) => port.readUntil("\n", PATIENCE));

  await within(new Promise((resolve) => setTimeout(resolve, 10)), "a timer");
  assertGreater((await within(Deno.readFile(import.meta.filename!), "a file")).length, 0);
  assertLess(countThreads() - threads, 5);

  for (const [i, { far }] of wires.entries()) await far.write(`${i}\n`);
  assertEquals((await Promise.all(lines)).map(text), wires.map((_, i) => `${i}\n`));
});

Deno.test(needs("drain and close end in time while XOFF holds a write", linux), async () => {
  await using wire = await heldWire();
  const { port } = wire;
  const pending = Promise.allSettled([port.write("held"), port.configure({}), port.sendBreak()]);
  await assertEndsWhileTimersRun(assertTimesOut(port.drain({ timeout: 200 })));
  await assertEndsWhileTimersRun(port.close());
  assertEquals((await pending).map(({ reason }) => reason?.name), Array(3).fill("BadResource"));
  await (await openSerial(wire.path, { baud: 9600 })).close();
});

Deno.test(needs("drain and close end in time while a mock driver holds bytes", linux), async () => {
  await using driver = new MockDriver();
  const port = await openSerial(driver.path, { baud: 9600, flow: "hardware" });
  const lastClose = Promise.withResolvers<void>();
  Object.assign(driver, { unsent: 4, closed: lastClose.promise });
  await port.write("held");
  await assertEndsWhileTimersRun(assertTimesOut(port.drain({ timeout: 200 })));
  await assertEndsWhileTimersRun(port.close());
  lastClose.resolve();
});

Deno.test(needs("discarding held output lets configure turn flow control off", linux), async () => {
  await using wire = await heldWire();
  const { port, far } = wire;
  const dropped = assertRejects(() => port.write("held"), DOMException, "discarded");
  port.discard("output");
  await port.configure({ flow: "none" }, PATIENCE);
  await Promise.all([dropped, port.write("free", PATIENCE)]);
  assertEquals(text(await far.readExactly(4, PATIENCE)), "free");
});

Deno.test(
  needs("an unplug during a read is one DisconnectedError, and no loop", linux),
  async () => {
    await using wire = await openWire();
    const { port, far, path } = wire;
    let reads = 0;
    using _ = replaceInLibc({
      read: (fd, ...rest) => (reads += Number(fd === port.fd), real.read(fd, ...rest)),
    });
    const failed = assertRejects(() => port.read(new Uint8Array(1), PATIENCE), DisconnectedError);
    await far.close();
    const error = await failed;
    assertEquals(error.message, `Cannot read: ${path} has hung up or was unplugged (EIO)`);
    assertEquals([error.path, reads], [path, 2]);

    await using other = await openWire();
    await assertTimesOut(other.port.readExactly(1, { timeout: 50 }));
    assertEquals(reads, 2);
  },
);

Deno.test(needs("an unplug rejects every pending call", linux), async () => {
  await using wire = await heldWire();
  const { port } = wire;
  const pending = Promise.allSettled([
    port.readUntil("\n"),
    port.readExactly(5),
    port.readUntilIdle(5),
    port.readable.getReader().read(),
    port.write("held"),
    port.drain(),
    port.configure({ baud: 300 }),
    port.sendBreak(),
  ]);
  await wire.far.close();
  const names = (await within(pending, "the calls")).map(({ reason }) => reason?.name);
  assertEquals(names, Array(8).fill("DisconnectedError"));
});

Deno.test(
  needs("an unplugged port throws DisconnectedError, and still closes", linux),
  async () => {
    await assertKeepsDescriptors(async () => {
      await using wire = await openWire();
      const { port, far } = wire;
      await far.write("one\ntwo\n");
      port.unread(await port.readExactly(8, PATIENCE));
      await far.close();
      // What had been taken from the system is not lost.
      assertEquals(text(await port.readUntil("two\n")), "one\ntwo\n");
      await assertRejects(() => port.read(new Uint8Array(1)), DisconnectedError);
      await assertRejects(() => port.write("x"), DisconnectedError);
      await assertRejects(() => port.configure({ dtr: true }), DisconnectedError);
      assertThrows(() => port.settings, DisconnectedError);
      assertThrows(() => port.getSignals(), DisconnectedError);
      assertThrows(() => port.setSignals({ dtr: true }), DisconnectedError);
      assertThrows(() => port.discard("both"), DisconnectedError);
    });
  },
);
