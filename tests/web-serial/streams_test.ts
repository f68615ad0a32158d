import { assert, assertEquals, assertLessOrEqual, assertRejects } from "@std/assert";
import { pathOf } from "../../ffi/descriptors.ts";
import { pattern, SOON, textOf, TOO_MUCH } from "../device/fixtures/ptys.ts";
import { EVERY_BYTE } from "../serial/fixtures/wire.ts";
import { until, within } from "../support/deadline.ts";
import { failWith, real, replaceInLibc } from "../support/libc.ts";
import { seeded } from "../support/random.ts";
import { assertFails, openPort, receive, write } from "./fixtures/ports.ts";

Deno.test("every byte value passes both ways", async () => {
  await using wire = await openPort();
  await wire.far.write(EVERY_BYTE);
  assertEquals(await receive(wire.port, 256), [...EVERY_BYTE]);
  await write(wire.port, EVERY_BYTE);
  assertEquals(await wire.far.readExactly(256, SOON), EVERY_BYTE);
});

for (const bufferSize of [1, undefined, 100_000]) {
  Deno.test(`both kinds of reader get every byte with bufferSize ${bufferSize}`, async () => {
    await using wire = await openPort({ bufferSize });
    const [sent, random, got] = [
      pattern(bufferSize === 1 ? 5000 : 30_000),
      seeded(bufferSize ?? 2),
      [] as number[],
    ];
    const sending = wire.far.write(sent, SOON);
    while (got.length < sent.length) {
      const room = random.pick([0, 0, 1, 7, 5000]);
      const reader = wire.port.readable!.getReader(room ? { mode: "byob" } : {});
      const reading = room ? reader.read(new Uint8Array(room + 3).subarray(3)) : reader.read();
      const { value } = await within(reading, "bytes");
      reader.releaseLock();
      assertLessOrEqual(value.length, room || (bufferSize ?? 255));
      assertEquals(value.byteOffset, room ? 3 : 0);
      got.push(...value);
    }
    await sending;
    assertEquals(Uint8Array.from(got), sent);
  });
}

Deno.test("bufferSize bytes are taken from the system while nobody reads", async () => {
  await using wire = await openPort({ bufferSize: TOO_MUCH });
  const reader = wire.port.readable!.getReader({ mode: "byob" });
  await wire.far.write(pattern(TOO_MUCH), SOON);
  await until(() => wire.pty.slave.queued().input === 0, "the port to take all");
  const { value } = await reader.read(new Uint8Array(200_000));
  assertEquals(value, pattern(value!.length));
  assertLessOrEqual(100_000, value!.length);
  reader.releaseLock();
});

Deno.test("beyond bufferSize, the sender is held back", async () => {
  await using wire = await openPort();
  assert(wire.port.readable);
  await assertFails(wire.far.write(pattern(TOO_MUCH), { timeout: 100 }), "TimeoutError");
  wire.far.discard("output");
});

for (const mode of [undefined, "byob"] as const) {
  Deno.test(`releasing a waiting ${mode ?? "default"} reader loses no byte`, async () => {
    await using wire = await openPort();
    const reader = wire.port.readable!.getReader({ mode });
    await wire.far.write("a");
    await within(reader.read(mode && new Uint8Array(2)), "a byte");
    const interrupted = reader.read(mode && new Uint8Array(2));
    reader.releaseLock();
    await assertRejects(() => interrupted, TypeError);
    await wire.far.write("bcd");
    assertEquals(await receive(wire.port, 3), [98, 99, 100]);
  });
}

Deno.test("cancel ends a read, drops unread input, and the next stream goes on", async () => {
  await using wire = await openPort({ bufferSize: 1 });
  const { port, far } = wire;
  const first = port.readable!;
  await far.write("abc");
  assertEquals(await receive(port, 1), [97]);
  await first.cancel();
  assert(port.readable !== first);

  const reader = port.readable!.getReader();
  const reading = reader.read();
  await reader.cancel();
  assertEquals(await reading, { done: true, value: undefined });
  await far.write("d");
  assertEquals(await receive(port, 1), [100]);
});

Deno.test("a failed read or write is an UnknownError, and the next stream works", async () => {
  await using wire = await openPort();
  const { port, far } = wire;
  const ENOMEM = 12;
  const failing = (name: string) => (fd: number, ...rest: unknown[]) =>
    pathOf(fd) === wire.pty.path ? failWith(ENOMEM) : real[name](fd, ...rest);
  {
    using _ = replaceInLibc({ read: failing("read"), write: failing("write") });
    const error = await assertFails(port.readable!.getReader().read(), "UnknownError");
    assertEquals(error.cause.code, "ENOMEM");
    await assertFails(write(port, "x"), "UnknownError");
  }
  await far.write("a");
  assertEquals(await receive(port, 1), [97]);
  await write(port, "b");
  assertEquals(textOf(await far.readExactly(1, SOON)), "b");
});

Deno.test("writable takes any BufferSource, and nothing else", async () => {
  await using wire = await openPort();
  const { buffer } = Uint8Array.of(1, 2, 3, 4, 5, 6);
  const detached = new Uint8Array(4);
  structuredClone(detached.buffer, { transfer: [detached.buffer] });
  const views = [
    new DataView(buffer, 1, 2),
    new Uint16Array(buffer, 4),
    new Uint8Array(),
    detached,
  ];
  for (const chunk of [buffer, ...views]) await write(wire.port, chunk);
  for (const chunk of ["text", [7], 7, null, { byteLength: 1 }]) {
    await assertRejects(() => wire.port.writable!.getWriter().write(chunk), TypeError, "the chunk");
  }
  await write(wire.port, Uint8Array.of(8));
  assertEquals([...await wire.far.readExactly(11, SOON)], [1, 2, 3, 4, 5, 6, 2, 3, 5, 6, 8]);
});

Deno.test("a write copies its bytes, and counts them against bufferSize", async () => {
  await using wire = await openPort({ bufferSize: 1000 });
  const writer = wire.port.writable!.getWriter();
  assertEquals(writer.desiredSize, 1000);
  const bytes = pattern(TOO_MUCH);
  const writing = writer.write(bytes);
  const [first] = await wire.far.readExactly(1, SOON);
  assertEquals(writer.desiredSize, 1000 - TOO_MUCH);
  bytes.fill(0);
  wire.far.unread(Uint8Array.of(first));
  assertEquals(await wire.far.readExactly(TOO_MUCH, SOON), pattern(TOO_MUCH));
  await writing;
});

Deno.test("abort ends a stalled write with its reason, and the next stream works", async () => {
  await using wire = await openPort();
  const writer = wire.port.writable!.getWriter();
  const writing = writer.write(new Uint8Array(TOO_MUCH)).catch((reason) => reason);
  await wire.far.readExactly(1, SOON);
  await within(writer.abort("enough"), "the abort");
  assertEquals(await writing, "enough");
  const [zeros] = await Promise.all([wire.far.readUntil("!", SOON), write(wire.port, "!")]);
  assertLessOrEqual(zeros.length, TOO_MUCH / 2);
});

Deno.test("the specification's pipelines of text carry lines, and close cleanly", async () => {
  await using wire = await openPort();
  const { port, far } = wire;
  const [encoder, decoder] = [new TextEncoderStream(), new TextDecoderStream()];
  const first = port.writable;
  const written = encoder.readable.pipeTo(port.writable!);
  const read = port.readable!.pipeTo(decoder.writable).catch(() => {});
  const [writer, reader] = [encoder.writable.getWriter(), decoder.readable.getReader()];
  writer.write("ping\n");
  writer.close();
  assertEquals(textOf(await far.readUntil("\n", SOON)), "ping\n");
  await within(written, "the end of the pipe");
  assert(port.writable !== first);
  await far.write("é");
  assertEquals((await within(reader.read(), "text")).value, "é");
  await reader.cancel();
  await within(read, "the end of the pipe");
  await port.close();
});
