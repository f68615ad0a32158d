import { assert, assertEquals, assertRejects, assertStrictEquals } from "@std/assert";
import { stub } from "@std/testing/mock";
import type { Device, Wait } from "../../device/mod.ts";
import { updateAttributes, VMIN, VTIME } from "../../mod.ts";
import { within } from "../support/deadline.ts";
import { mocks, needs } from "../support/needs.ts";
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
  turn,
} from "./fixtures/ptys.ts";

Deno.test("read fills only the view that it is given, and leaves the rest for later", async () => {
  await using pty = rawPty();
  const whole = bytesOf("......");
  await pty.master.write("abc");
  assertEquals(await pty.slave.read(whole.subarray(2, 4), SOON), 2);
  assertEquals(textOf(whole), "..ab..");
  await assertReads(pty.slave, "c");
});

Deno.test("a read of nothing returns at once", async () => {
  await using pty = rawPty();
  assertEquals(await pty.slave.read(new Uint8Array(), SOON), 0);
  assertEquals(await pty.slave.readExactly(0, SOON), new Uint8Array());
});

Deno.test("a buffer that is transferred away during a read takes no byte", async () => {
  await using pty = rawPty();
  const buffer = new Uint8Array(100);
  const read = pty.slave.read(buffer, SOON);
  structuredClone(buffer, { transfer: [buffer.buffer] });
  await pty.master.write("kept");
  assertEquals(await read, 0);
  await assertReads(pty.slave, "kept");
});

Deno.test("all 256 byte values pass both ways", async () => {
  await using pty = rawPty();
  const all = new Uint8Array(256).map((_, i) => i);
  for (const [from, to] of [[pty.master, pty.slave], [pty.slave, pty.master]]) {
    assertEquals(await from.write(all), 256);
    assertEquals(await to.readExactly(256, SOON), all);
  }
});

Deno.test("returned bytes have a buffer of their own, which later reads leave alone", async () => {
  await using pty = rawPty();
  await pty.master.write("a;bc");
  const frames = [
    await pty.slave.readUntil(";", SOON),
    await pty.slave.readExactly(1, SOON),
    await pty.slave.readUntilIdle(0, SOON),
  ];
  await pty.master.write("zzzz");
  await assertReads(pty.slave, "zzzz");
  assertEquals(frames.map(({ buffer }) => textOf(new Uint8Array(buffer))), ["a;", "b", "c"]);
});

Deno.test("strings are sent and matched as UTF-8", async () => {
  await using pty = rawPty();
  assertEquals(await pty.master.write("é€é"), 7);
  assertEquals([...await pty.slave.readUntil("€", SOON)], [0xc3, 0xa9, 0xe2, 0x82, 0xac]);
});

Deno.test("readUntil takes a string, a byte, bytes or a function, and keeps the rest", async () => {
  await using pty = rawPty();
  await pty.master.write("a\r\nb\0cXY\x02de!");
  const lengthPrefixed = (bytes: Uint8Array) => bytes.length > bytes[0] ? 1 + bytes[0] : undefined;
  const frames = [];
  for (const end of ["\r\n", 0, bytesOf("XY"), lengthPrefixed]) {
    frames.push(textOf(await pty.slave.readUntil(end, SOON)));
  }
  assertEquals(frames, ["a\r\n", "b\0", "cXY", "\x02de"]);
  await assertReads(pty.slave, "!");
});

Deno.test("readUntil finds a delimiter after a false start, wherever the input is cut", async () => {
  await using pty = rawPty();
  const text = "babaababac";
  for (let cut = 0; cut < text.length; cut++) {
    await pty.master.write(text.slice(0, cut));
    const frame = pty.slave.readUntil("abac", SOON);
    await pty.master.write(`${text.slice(cut)}!`);
    assertEquals(textOf(await frame), text);
    await assertReads(pty.slave, "!");
  }
});

Deno.test("a delimiter function may give a length before that many bytes have come", async () => {
  await using pty = rawPty();
  await pty.master.write("\x03a");
  const frame = pty.slave.readUntil((bytes) => 1 + bytes[0], SOON);
  await pty.master.write("bc!");
  assertEquals(textOf(await frame), "\x03abc");
});

Deno.test("changing a delimiter's bytes does not change a read that has begun", async () => {
  await using pty = rawPty();
  const end = bytesOf(";");
  const frame = pty.slave.readUntil(end, SOON);
  end.set(bytesOf("a"));
  await pty.master.write("ab;");
  assertEquals(textOf(await frame), "ab;");
});

Deno.test("a frame may be as long as the limit, and a longer one loses no byte", async () => {
  await using pty = rawPty();
  const reads = [
    (limit: number) => pty.slave.readUntil(";", { ...SOON, limit }),
    (limit: number) => pty.slave.readUntil(() => 4, { ...SOON, limit }),
    (limit: number) => pty.slave.readUntilIdle(1, { ...SOON, limit }),
  ];
  for (const read of reads) {
    await pty.master.write("abc;");
    await assertRejects(() => read(3), RangeError, "longer than the limit of 3 bytes");
    assertEquals(textOf(await read(4)), "abc;");
  }
});

Deno.test("the limit is 1 MiB unless given, and Infinity lifts it", async () => {
  await using pty = rawPty();
  const data = pattern(2 ** 20 + 1).fill(255, -1);
  const write = pty.master.write(data, SOON);
  await assertRejects(() => pty.slave.readUntil(255, SOON), RangeError, "1048576 bytes");
  assertEquals(await pty.slave.readUntil(255, { ...SOON, limit: Infinity }), data);
  await write;
});

Deno.test("readUntilIdle waits for a first byte, and then for the whole gap", async () => {
  await using pty = rawPty();
  await assertTimesOut(pty.slave.readUntilIdle(1, { timeout: 30 }));
  const frame = pty.slave.readUntilIdle(200, SOON);
  await pty.master.write("a");
  await turn();
  const last = performance.now();
  await pty.master.write("b");
  assertEquals(textOf(await frame), "ab");
  assert(performance.now() - last >= 200);
});

Deno.test("readUntilIdle does not take a busy event loop for silence", async () => {
  await using pty = rawPty();
  await pty.master.write("a");
  const frame = pty.slave.readUntilIdle(5, SOON);
  const write = pty.master.write("b");
  block(20);
  assertEquals(textOf(await frame), "ab");
  await write;
});

Deno.test(
  needs("readUntilIdle gets a byte that comes as it looks at the clock", mocks),
  async () => {
    await using pty = rawPty();
    pty.slave.unread(bytesOf("a"));
    let write: Promise<number> | undefined;
    const clock = stub(performance, "now", () => {
      clock.restore();
      write = pty.master.write("b");
      return performance.now();
    });
    assertEquals(textOf(await pty.slave.readUntilIdle(5)), "ab");
    await write;
  },
);

Deno.test("unread puts a copy in front, the latest first", async () => {
  await using pty = rawPty();
  await pty.master.write("c");
  const bytes = bytesOf("b");
  pty.slave.unread(bytes);
  bytes.set(bytesOf("a"));
  pty.slave.unread(bytes);
  await assertReads(pty.slave, "abc");
});

Deno.test("unread serves a read that is waiting, whose search starts again", async () => {
  await using pty = rawPty();
  await pty.master.write("rest");
  const frame = pty.slave.readUntil(";");
  pty.slave.unread(bytesOf("a;"));
  assertEquals(textOf(await within(frame, "the frame")), "a;");
  await assertReads(pty.slave, "rest");
});

const UNFINISHED: Record<string, (device: Device, wait: Wait) => Promise<unknown>> = {
  readExactly: (device, wait) => device.readExactly(4, wait),
  readUntil: (device, wait) => device.readUntil(";", wait),
  readUntilIdle: (device, wait) => device.readUntilIdle(Infinity, wait),
};

for (const [name, read] of Object.entries(UNFINISHED)) {
  Deno.test(`${name} loses no byte when it times out or is aborted`, async () => {
    await using pty = rawPty();
    await pty.master.write("a");
    await assertTimesOut(read(pty.slave, { timeout: 0 }));
    await pty.master.write("b");
    await assertTimesOut(read(pty.slave, { timeout: 10 }));
    await pty.master.write("c");
    const controller = new AbortController(), reason = new Error("enough");
    const aborted = outcomeOf(read(pty.slave, { signal: controller.signal }));
    controller.abort(reason);
    assertStrictEquals(await aborted, reason);
    await assertReads(pty.slave, "abc");
  });
}

Deno.test("after a read gives up on a key, the next key goes to the next read", async () => {
  await using pty = rawPty();
  const first = new Uint8Array(1);
  await assertTimesOut(pty.slave.read(first, { timeout: 50 }));
  await pty.master.write("k");
  await turn();
  await assertReads(pty.slave, "k");
  assertEquals(first[0], 0);
});

Deno.test("a signal that has already aborted rejects, even with bytes waiting", async () => {
  await using pty = rawPty();
  const wait = { signal: AbortSignal.abort("enough") };
  await pty.master.write("a");
  assertEquals(await outcomeOf(pty.slave.readExactly(1, wait)), "enough");
  assertEquals(await outcomeOf(pty.master.write("b", wait)), "enough");
  await assertReads(pty.slave, "a");
  await assertSilent(pty.slave);
});

Deno.test("a timeout of 0 polls", async () => {
  await using pty = rawPty();
  await assertTimesOut(pty.slave.readExactly(1, { timeout: 0 }));
  await pty.master.write("a;");
  assertEquals(textOf(await pty.slave.readUntil(";", { timeout: 0 })), "a;");
});

Deno.test("bytes that are waiting win over a timeout that is overdue", async () => {
  await using pty = rawPty();
  // With this the system announces no single byte, so only the timeout can find it.
  updateAttributes(pty.slave, (t) => void (t.cc[VMIN] = 2, t.cc[VTIME] = 0));
  const read = pty.slave.readExactly(1, { timeout: 5 });
  await pty.master.write("a");
  assertEquals(textOf(await read), "a");
});

Deno.test("a timeout never expires early", async () => {
  await using pty = rawPty();
  for (let i = 1; i <= 100; i++) {
    const timeout = i / 23, start = performance.now();
    const error = await outcomeOf(pty.slave.readExactly(1, { timeout }));
    assert(performance.now() - start >= timeout, `${timeout} ms expired early`);
    assertEquals((error as Error).message, `Cannot read: timed out after ${timeout} ms`);
  }
});

Deno.test("a timeout too long for a timer does not expire at once", async () => {
  await using pty = rawPty();
  await using idle = rawPty();
  const reads = [2 ** 31, 2 ** 53, Infinity].map((timeout) =>
    pty.slave.readExactly(1, { timeout })
  );
  await assertSilent(idle.slave);
  await pty.master.write("abc");
  assertEquals((await Promise.all(reads)).map(textOf), ["a", "b", "c"]);
});

Deno.test("a timeout is for the whole call, however steadily bytes come", async () => {
  await using pty = rawPty();
  const drip = setInterval(() => pty.master.write("."), 2);
  try {
    await within(assertTimesOut(pty.slave.readUntil(";", { timeout: 200 })), "the timeout");
  } finally {
    clearInterval(drip);
  }
});

Deno.test("a poll with no gap gives all that a failed read left, and all that is waiting", async () => {
  await using pty = rawPty();
  await pty.master.write("held");
  await assertTimesOut(pty.slave.readUntil(";", { timeout: 0 }));
  await pty.master.write(" waiting");
  assertEquals(textOf(await pty.slave.readUntilIdle(0, { timeout: 0 })), "held waiting");
});
