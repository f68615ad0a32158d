// A close delivers what was written, or says what it could not. The real port is a mock driver.
import { assertEquals, assertInstanceOf, assertRejects, assertStringIncludes } from "@std/assert";
import { DisconnectedError, tcflow, TCOOFF, TCOON } from "../../mod.ts";
import { openSerial, type SerialPort } from "../../serial/mod.ts";
import { EIO, MockDriver } from "../serial/fixtures/driver.ts";
import { assertKeepsDescriptors } from "../support/census.ts";
import { until, within } from "../support/deadline.ts";
import { linux, needs } from "../support/needs.ts";
import { assertTimesOut } from "../support/timeouts.ts";
import { assertReads, outcomeOf, rawPty, SOON } from "./fixtures/ptys.ts";

const { BadResource } = Deno.errors;
/** A close that waited for a stalled port would take 30 s. */
const SOONER_THAN_A_STALL = 20_000;

async function assertGivesUp(closed: Promise<void>, name: string, text: string) {
  const call = () => within(closed, "the close", SOONER_THAN_A_STALL);
  const error = await assertRejects(call, DOMException, text);
  assertEquals(error.name, name);
  return error;
}

/** A port whose driver holds four bytes, and takes no more. The test can move its clock on. */
async function stalledPort() {
  const driver = new MockDriver();
  const port = await openSerial(driver.path, { baud: 9600, flow: "hardware" });
  await port.write("held");
  tcflow(port, TCOOFF);
  let unsent = 4, looks = 0, skipped = 0;
  Object.defineProperty(driver, "unsent", { get: () => (looks++, unsent) });
  const now = performance.now.bind(performance);
  performance.now = () => now() + skipped;
  return {
    port,
    driver,
    /** Lets time pass with `left` bytes in the driver, until a close has seen that many times. */
    async pass(ms: number, left = unsent) {
      [skipped, unsent] = [skipped + ms, left];
      const before = looks;
      await until(() => looks > before + 40, "the close to look at the driver");
    },
    skip: (ms: number) => void (skipped += ms),
    empty: () => void (unsent = 0),
    unplug() {
      driver.failing.TIOCOUTQ = driver.failing.TIOCMGET = EIO;
      return driver.pty.master.close();
    },
    async [Symbol.asyncDispose]() {
      unsent = 0;
      await port.close({ timeout: 0 }).catch(() => {});
      Reflect.deleteProperty(performance, "now");
      await driver[Symbol.asyncDispose]();
    },
  };
}

Deno.test("at its timeout, a pty's close rejects with the count, and is closed", () =>
  assertKeepsDescriptors(async () => {
    await using pty = rawPty();
    tcflow(pty.slave, TCOOFF);
    const writes = ["12345", "678"].map((text) => outcomeOf(pty.slave.write(text)));
    await assertGivesUp(pty.slave.close({ timeout: 1 }), "TimeoutError", "8 bytes were not sent");
    for (const write of writes) assertInstanceOf(await write, BadResource);
    assertEquals(await pty.master.read(new Uint8Array(1), SOON), null);
  }));

Deno.test("at an abort, a pty's close rejects with the count, and the reason as cause", async () => {
  for (const isEarly of [true, false]) {
    await using pty = rawPty();
    tcflow(pty.slave, TCOOFF);
    const write = outcomeOf(pty.slave.write("a")), controller = new AbortController();
    if (isEarly) controller.abort("enough");
    const closed = pty.slave.close({ signal: controller.signal });
    controller.abort("enough");
    const error = await assertGivesUp(closed, "AbortError", "1 byte was not sent");
    assertEquals(error.cause, "enough");
    assertInstanceOf(await write, BadResource);
  }
});

Deno.test(needs("a close with nothing left to send ignores its limits", linux), async () => {
  for (const wait of [{ timeout: 0 }, { signal: AbortSignal.abort() }]) {
    await using pty = rawPty();
    await pty.slave.write("sent");
    await pty.slave.close(wait);
    await assertReads(pty.master, "sent");
  }
});

Deno.test("a close with a bad argument is refused, and closes nothing", async () => {
  await using pty = rawPty();
  await assertRejects(() => pty.slave.close({ timeout: -1 }), RangeError, "timeout");
  await assertRejects(() => pty.slave.close({ drain: false } as never), TypeError, '"drain"');
  await pty.slave.write("open");
  await assertReads(pty.master, "open");
});

Deno.test("a second close waits for the first, and does not repeat its error", async () => {
  await using pty = rawPty();
  tcflow(pty.slave, TCOOFF);
  const write = outcomeOf(pty.slave.write("a")), controller = new AbortController();
  const first = outcomeOf(pty.slave.close({ signal: controller.signal }));
  const second = pty.slave.close({ timeout: 0 }).then(() => controller.signal.aborted);
  setTimeout(() => controller.abort(), 20);
  assertEquals([(await first as Error).name, await second], ["AbortError", true]);
  await Promise.all([write, pty.slave.close()]);
});

Deno.test(needs("a port's close outlasts any stalls of under 30 s", linux), async () => {
  await using stalled = await stalledPort();
  const { port, driver } = stalled, { fd } = port;
  const write = port.write("queued"), closed = port.close();
  for (const left of [3, 2]) {
    await stalled.pass(20_000);
    await stalled.pass(0, left);
  }
  stalled.empty();
  tcflow(fd, TCOON);
  await within(Promise.all([write, closed]), "the close");
  await assertReads(driver.pty.master, "heldqueued");
});

Deno.test(needs("a port's close gives up after 30 s, with the count", linux), async () => {
  await using stalled = await stalledPort();
  const write = outcomeOf(stalled.port.write("queued")), closed = stalled.port.close();
  stalled.skip(30_000);
  const why = `${stalled.driver.path} took nothing for 30 s; 10 bytes were not sent`;
  await assertGivesUp(closed, "TimeoutError", why);
  assertInstanceOf(await write, BadResource);
});

for (const name of ["TimeoutError", "AbortError"]) {
  Deno.test(needs(`a port's close counts the driver's bytes in its ${name}`, linux), async () => {
    await using stalled = await stalledPort();
    const { port, driver } = stalled;
    const write = outcomeOf(port.write("queued"));
    const wait = name === "AbortError" ? { signal: AbortSignal.timeout(1) } : { timeout: 1 };
    const error = await assertGivesUp(port.close(wait), name, "10 bytes were not sent");
    assertStringIncludes(error.message, driver.path);
    assertInstanceOf(await write, BadResource);
    await port.close();
    await (await openSerial(driver.path, { baud: 9600 })).close();
  });
}

const KNOWN_LOSSES: Record<string, (port: SerialPort) => unknown> = {
  "a discard": (port) => port.discard("output"),
  "a write that timed out": (port) => assertTimesOut(port.write("late", { timeout: 1 })),
  "a drain that timed out": (port) => assertTimesOut(port.drain({ timeout: 1 })),
  "an aborted write": (port) =>
    assertRejects(() => port.write("late", { signal: AbortSignal.abort() })),
};

for (const [cause, lose] of Object.entries(KNOWN_LOSSES)) {
  Deno.test(needs(`after ${cause}, a port's close neither waits nor rejects`, linux), async () => {
    await using stalled = await stalledPort();
    await lose(stalled.port);
    await within(stalled.port.close(), "the close", SOONER_THAN_A_STALL);
  });

  Deno.test(needs(`a write that follows ${cause} is waited for again`, linux), async () => {
    await using stalled = await stalledPort();
    await lose(stalled.port);
    tcflow(stalled.port, TCOON);
    await stalled.port.write("more");
    await assertGivesUp(stalled.port.close({ timeout: 1 }), "TimeoutError", "4 bytes were not");
  });
}

Deno.test(needs("a read that timed out does not excuse a port's close", linux), async () => {
  await using stalled = await stalledPort();
  await assertTimesOut(stalled.port.readExactly(1, { timeout: 1 }));
  await assertGivesUp(stalled.port.close({ timeout: 1 }), "TimeoutError", "4 bytes were not sent");
});

Deno.test(needs("after an unplug, a port's close neither waits nor rejects", linux), async () => {
  await using stalled = await stalledPort();
  await stalled.unplug();
  await within(stalled.port.close(), "the close", SOONER_THAN_A_STALL);
});

Deno.test(needs("an unplug while a port's close waits rejects with the count", linux), async () => {
  await using stalled = await stalledPort();
  const closed = outcomeOf(stalled.port.close());
  await stalled.pass(0, 3);
  await stalled.unplug();
  const error = await within(closed, "the close", SOONER_THAN_A_STALL);
  assertInstanceOf(error, DisconnectedError);
  assertStringIncludes(error.message, "3 bytes were not sent");
});
