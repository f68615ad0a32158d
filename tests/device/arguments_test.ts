import { assertEquals, assertRejects, assertThrows } from "@std/assert";
import { assertReads, assertSilent, bytesOf, rawPty, SOON } from "./fixtures/ptys.ts";

const buffer = new Uint8Array(4);

const CALLS = [
  ["read", [buffer]],
  ["readExactly", [1]],
  ["readUntil", ["a"]],
  ["readUntilIdle", [1]],
  ["readLine", []],
  ["write", ["sent"]],
  ["drain", []],
] as const;

const BAD_WAITS = [
  [100, TypeError, "options must be an object, got 100"],
  [null, TypeError, "got null"],
  [{ timeOut: 1 }, TypeError, 'unknown key "timeOut"'],
  [new AbortController().signal, TypeError, "options"],
  [{ timeout: -1 }, RangeError, "timeout must be a number of milliseconds, 0 or more, got -1"],
  [{ timeout: NaN }, RangeError, "got NaN"],
  [{ timeout: "5" }, TypeError, 'got "5"'],
  [{ timeout: null }, TypeError, "got null"],
  [{ signal: new AbortController() }, TypeError, "signal must be an AbortSignal"],
] as const;

const BAD_CALLS = [
  ["read", [], TypeError, "buffer must be a Uint8Array, got undefined"],
  ["read", [new ArrayBuffer(4)], TypeError, "buffer"],
  ["read", [new Uint16Array(4)], TypeError, "buffer"],
  ["read", [buffer, { most: 1 }], TypeError, 'unknown key "most"'],
  ["readExactly", [-1], RangeError, "count must be an integer from 0 to 2147483647, got -1"],
  ["readExactly", [1.5], RangeError, "got 1.5"],
  ["readExactly", [2 ** 31], RangeError, "got 2147483648"],
  ["readExactly", ["1"], TypeError, 'got "1"'],
  ["readUntil", [""], RangeError, "the delimiter is empty"],
  ["readUntil", [new Uint8Array()], RangeError, "the delimiter is empty"],
  ["readUntil", [256], RangeError, "got 256"],
  ["readUntil", [{}], TypeError, "got {}"],
  ["readUntil", [null], TypeError, "the delimiter"],
  ["readUntil", [() => 0], RangeError, "the delimiter function's result"],
  ["readUntil", [() => -1], RangeError, "got -1"],
  ["readUntil", [() => 1.5], RangeError, "got 1.5"],
  ["readUntil", [() => true], TypeError, "got true"],
  ["readUntil", [() => Promise.resolve(1)], TypeError, "Promise"],
  ["readUntil", ["a", { limit: 0 }], RangeError, "limit"],
  ["readUntil", ["a", { limit: "9" }], TypeError, "limit"],
  ["readLine", [{ end: 10 }], TypeError, "end must be a string, got 10"],
  ["readLine", [{ end: "" }], RangeError, "is empty"],
  ["readLine", [{ limit: 0 }], RangeError, "limit"],
  ["readUntilIdle", [], TypeError, "gap"],
  ["readUntilIdle", [-1], RangeError, "gap"],
  ["readUntilIdle", [1, { limit: NaN }], RangeError, "limit"],
  ["write", [5], TypeError, "data must be a string or a Uint8Array, got 5"],
  ["write", ["sent", { drain: true }], TypeError, 'unknown key "drain"'],
  ["write", [[1, 2]], TypeError, "data"],
  ["write", [new ArrayBuffer(1)], TypeError, "data"],
] as const;

for (const [method, args] of CALLS) {
  Deno.test(`${method} rejects a bad wait before it takes or sends a byte`, async () => {
    await using pty = rawPty();
    await pty.master.write("abc");
    for (const [wait, Kind, text] of BAD_WAITS) {
      await assertRejects(
        () => Reflect.apply(pty.slave[method], pty.slave, [...args, wait]),
        Kind,
        text,
      );
    }
    await assertReads(pty.slave, "abc");
    await assertSilent(pty.master);
  });
}

Deno.test("a bad argument is named with its value, and no byte is taken or sent", async () => {
  await using pty = rawPty();
  const { slave } = pty;
  await pty.master.write("abc");
  for (const [method, args, Kind, text] of BAD_CALLS) {
    await assertRejects(() => Reflect.apply(slave[method], slave, args), Kind, text);
  }
  assertThrows(() => slave.unread("a" as never), TypeError, 'bytes must be a Uint8Array, got "a"');
  assertThrows(() => slave.discard("all" as never), RangeError, '"both", got "all"');
  assertThrows(() => slave.discard(undefined as never), TypeError, "queue");
  await assertReads(slave, "abc");
  await assertSilent(pty.master);
});

Deno.test("options that are undefined count as left out", async () => {
  await using pty = rawPty();
  const frame = pty.slave.readUntil("a", {
    timeout: undefined,
    signal: undefined,
    limit: undefined,
  });
  await pty.master.write("a");
  assertEquals(await frame, bytesOf("a"));
});

const STORES = {
  shared: () => new SharedArrayBuffer(3),
  resizable: () => new ArrayBuffer(3, { maxByteLength: 100 }),
};

for (const [kind, create] of Object.entries(STORES)) {
  Deno.test(`bytes in a ${kind} buffer can be written and read into`, async () => {
    await using pty = rawPty();
    const data = new Uint8Array(create()), into = new Uint8Array(create());
    data.set([1, 2, 3]);
    await pty.master.write(data);
    assertEquals([await pty.slave.read(into, SOON), [...into]], [3, [1, 2, 3]]);
  });
}
