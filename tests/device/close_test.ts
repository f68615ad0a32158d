import { assert, assertEquals, assertInstanceOf, assertRejects, assertThrows } from "@std/assert";
import { openDevice } from "../../device/mod.ts";
import { tcgetattr } from "../../mod.ts";
import { assertKeepsDescriptors } from "../support/census.ts";
import { within } from "../support/deadline.ts";
import { assertReads, block, outcomeOf, pattern, rawPty, SOON, TOO_MUCH } from "./fixtures/ptys.ts";

const { BadResource } = Deno.errors;

Deno.test("close rejects pending reads of every kind", async () => {
  await using pty = rawPty();
  const { slave } = pty;
  const reads = [
    slave.read(new Uint8Array(1)),
    slave.readExactly(1, SOON),
    slave.readUntil(0),
    slave.readUntilIdle(1),
  ].map(outcomeOf);
  await slave.close();
  for (const read of reads) assertInstanceOf(await read, BadResource);
});

Deno.test("every use after close is a BadResource", async () => {
  await using pty = rawPty();
  const { slave, path } = pty;
  await slave.close();
  const calls: (() => Promise<unknown>)[] = [
    () => slave.read(new Uint8Array(1)),
    () => slave.readExactly(0),
    () => slave.readUntil(0),
    () => slave.readUntilIdle(1),
    () => slave.write(""),
    () => slave.drain(),
    () => openDevice(slave),
  ];
  for (const call of calls) await assertRejects(call, BadResource, "the device is closed");
  assertThrows(() => slave.unread(new Uint8Array(1)), BadResource);
  assertThrows(() => slave.discard("both"), BadResource);
  assertThrows(() => tcgetattr(slave), BadResource);
  assertEquals([slave.fd, slave.path], [-1, path]);
});

Deno.test("a second close leaves the next owner of the descriptor alone", async () => {
  await using pty = rawPty();
  const { fd } = pty.master;
  await Promise.all([pty.master.close(), pty.master.close()]);
  await using next = rawPty();
  assertEquals(next.master.fd, fd);
  await pty.master.close();
  await next.slave.write("a");
  await assertReads(next.master, "a");
});

Deno.test("close hangs up at once, though a read was waiting and others still are", async () => {
  await using pty = rawPty();
  await using other = rawPty();
  const reads = [pty.master, other.slave].map((device) => outcomeOf(device.readExactly(1)));
  await pty.master.close();
  assertEquals(await pty.slave.read(new Uint8Array(1), { timeout: 0 }), null);
  await other.close();
  await Promise.all(reads);
});

Deno.test("close delivers to a slow reader for longer than a stalled one would get", async () => {
  await using pty = rawPty();
  const data = pattern(TOO_MUCH), parts = 32;
  const write = pty.slave.write(data);
  const closed = pty.slave.close();
  await assertRejects(() => pty.slave.write("late"), BadResource);
  const size = TOO_MUCH / parts;
  for (let at = 0; at < TOO_MUCH; at += size) {
    // The pause is the slow reader. Even the part that the pty cannot hold takes over two seconds.
    await new Promise((resolve) => setTimeout(resolve, 100));
    assertEquals(await pty.master.readExactly(size, SOON), data.subarray(at, at + size));
  }
  assertEquals(await write, TOO_MUCH);
  await closed;
  assertEquals(await pty.master.read(new Uint8Array(1), SOON), null);
});

Deno.test("close does not take a blocked event loop for a stalled device", async () => {
  await using pty = rawPty();
  const write = pty.slave.write(pattern(TOO_MUCH));
  const closed = pty.slave.close();
  await new Promise((resolve) => setTimeout(resolve, 100));
  const read = pty.master.readExactly(TOO_MUCH, SOON);
  block(2100);
  assertEquals(await Promise.all([write, read, closed]), [TOO_MUCH, pattern(TOO_MUCH), undefined]);
});

Deno.test("close gives a stalled device two seconds, while the event loop runs", () =>
  assertKeepsDescriptors(async () => {
    await using toMaster = rawPty();
    await using toSlave = rawPty();
    const devices = [toMaster.slave, toSlave.master];
    const calls = devices
      .flatMap((device) => [device.write(pattern(TOO_MUCH)), device.write("a"), device.drain()])
      .map(outcomeOf);
    let ticks = 0;
    const ticker = setInterval(() => ticks++, 10);
    const start = performance.now();
    const closes = devices.map((device) => device.close().then(() => performance.now() - start));
    const times = await within(Promise.all(closes), "close").finally(() => clearInterval(ticker));
    assert(Math.min(...times) >= 2000, `close took ${times} ms`);
    assert(ticks > 10, `${ticks} timers ran`);
    for (const call of calls) assertInstanceOf(await call, BadResource);
  }));

Deno.test("close finishes when the other end hangs up on its pending write", async () => {
  await using pty = rawPty();
  const write = outcomeOf(pty.slave.write(pattern(TOO_MUCH)));
  await within(Promise.all([pty.slave.close(), pty.master.close()]), "close");
  assertEquals((await write as Error).name, "DisconnectedError");
});
