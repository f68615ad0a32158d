import { assertEquals, assertInstanceOf } from "@std/assert";
import { channelOf } from "../../device/device.ts";
import { within } from "../support/deadline.ts";
import { assertTimesOut } from "../support/timeouts.ts";
import {
  assertReads,
  assertSilent,
  block,
  bytesOf,
  outcomeOf,
  pattern,
  rawPty,
  SOON,
  textOf,
  TOO_MUCH,
} from "./fixtures/ptys.ts";

Deno.test("reads of every kind that overlap are served in the order of the calls", async () => {
  await using pty = rawPty();
  const buffer = new Uint8Array(1);
  const reader = pty.slave.readable.getReader();
  const reads = Promise.all([
    pty.slave.readUntil(";", SOON).then(textOf),
    pty.slave.readExactly(2, SOON).then(textOf),
    pty.slave.read(buffer, SOON).then(() => textOf(buffer)),
    pty.slave.readUntil(";", SOON).then(textOf),
    reader.read().then(({ value }) => textOf(value!)),
  ]);
  for (const character of "ab;cdef;g") await pty.master.write(character);
  assertEquals(await reads, ["ab;", "cd", "e", "f;", "g"]);
});

Deno.test("writes that overlap go out whole, in the order of the calls", async () => {
  await using pty = rawPty();
  const all = pattern(3 * TOO_MUCH);
  const cuts = [0, TOO_MUCH, TOO_MUCH + 1, TOO_MUCH + 1, 2 * TOO_MUCH, all.length];
  const writes = cuts.slice(1).map((end, i) => pty.slave.write(all.subarray(cuts[i], end), SOON));
  assertEquals(await pty.master.readExactly(all.length, SOON), all);
  assertEquals(await Promise.all(writes), [TOO_MUCH, 1, 0, TOO_MUCH - 1, TOO_MUCH]);
});

Deno.test("a read that gives up in the queue leaves the others in order", async () => {
  await using pty = rawPty();
  const first = pty.slave.readExactly(1, SOON);
  const second = pty.slave.readExactly(1, { timeout: 1 });
  const third = pty.slave.readExactly(1, SOON);
  await assertTimesOut(second);
  await pty.master.write("ab");
  assertEquals([await first, await third].map(textOf), ["a", "b"]);
});

Deno.test("the read behind one that gives up gets its bytes", async () => {
  await using pty = rawPty();
  pty.slave.unread(bytesOf("ab"));
  const first = pty.slave.readExactly(3, { timeout: 1 });
  const second = pty.slave.readExactly(2, SOON);
  await assertTimesOut(first);
  assertEquals(textOf(await second), "ab");
});

Deno.test("a poll behind another read gets the bytes that are waiting for it", async () => {
  await using pty = rawPty();
  const first = pty.slave.readExactly(1, SOON);
  const calls = [first, pty.master.write("ab"), pty.slave.readExactly(1, { timeout: 0 })];
  assertEquals(await Promise.all(calls), [bytesOf("a"), 2, bytesOf("b")]);
});

Deno.test("reads that share a signal are all aborted, and none takes a byte", async () => {
  await using pty = rawPty();
  const controller = new AbortController();
  const { signal } = controller;
  pty.slave.unread(bytesOf("ab"));
  const reads = [3, 2].map((count) => outcomeOf(pty.slave.readExactly(count, { signal })));
  controller.abort("enough");
  assertEquals(await Promise.all(reads), ["enough", "enough"]);
  await assertReads(pty.slave, "ab");
});

Deno.test("a write is not sent after its signal has aborted the write before it", async () => {
  await using pty = rawPty();
  const controller = new AbortController();
  const { signal } = controller;
  const writes = [new Uint8Array(TOO_MUCH), "late"]
    .map((data) => outcomeOf(pty.slave.write(data, { signal })));
  // This makes room, before the first write can hear of it.
  const room = outcomeOf(pty.master.readExactly(TOO_MUCH, { timeout: 0 }));
  controller.abort("enough");
  assertEquals(await Promise.all(writes), ["enough", "enough"]);
  await room;
  assertEquals(new Set(await pty.master.readUntilIdle(50, SOON)), new Set([0]));
});

Deno.test("results keep their order when some are held back for the event loop", async () => {
  await using pty = rawPty();
  for (let round = 0; round < 30; round++) {
    const order: number[] = [];
    pty.slave.unread(new Uint8Array(32));
    block(5);
    const reads = Array.from({ length: 33 }, (_, i) => {
      // The last read's wait must end just after the turn that the others are held back for.
      if (i === 32) block(2);
      return pty.slave.readExactly(1, SOON).then(() => order.push(i));
    });
    const write = pty.master.write("x");
    block(2);
    await Promise.all([...reads, write]);
    assertEquals(order, reads.map((_, i) => i));
  }
});

Deno.test("close() finishes only after it has rejected the pending reads", async () => {
  await using pty = rawPty();
  const errors: unknown[] = [];
  await using other = rawPty();
  const waiting = other.slave.readExactly(1, SOON);
  for (let i = 0; i < 40; i++) pty.slave.readExactly(1).catch((error) => errors.push(error));
  block(5);
  await pty.slave.close();
  assertEquals(errors.length, 40);
  for (const error of errors) assertInstanceOf(error, Deno.errors.BadResource);
  await other.master.write("x");
  await waiting;
});

Deno.test("a closed device that is resumed leaves the next owner of its descriptor alone", async () => {
  await using pty = rawPty();
  const { fd } = pty.master;
  const resume = channelOf("test", "master", pty.master).input.queue.retry;
  await pty.master.close();
  await using next = rawPty();
  assertEquals(next.master.fd, fd);
  const read = next.master.readExactly(1);
  resume();
  await next.slave.write("x");
  assertEquals(textOf(await within(read, "the read")), "x");
});

Deno.test("a read and a write can wait on one device at once", async () => {
  await using pty = rawPty();
  const data = pattern(TOO_MUCH);
  const write = pty.slave.write(data, SOON);
  for (const text of ["one", "two"]) {
    await Promise.all([assertReads(pty.slave, text), pty.master.write(text)]);
  }
  await assertSilent(pty.slave);
  assertEquals(await pty.master.readExactly(TOO_MUCH, SOON), data);
  assertEquals(await write, TOO_MUCH);
});

Deno.test("a drain settles before a later write", async () => {
  await using pty = rawPty();
  const order: string[] = [];
  await Promise.all([
    pty.master.drain(SOON).then(() => order.push("drain")),
    pty.master.write("a", SOON).then(() => order.push("write")),
  ]);
  assertEquals(order, ["drain", "write"]);
});
