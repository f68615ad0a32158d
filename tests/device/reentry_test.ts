// A delimiter function is the user's code, and it runs in the middle of a read.
import { assertEquals, assertInstanceOf, assertRejects, assertStrictEquals } from "@std/assert";
import { openPty, type Pty } from "../../pty/mod.ts";
import { within } from "../support/deadline.ts";
import { assertTimesOut } from "../support/timeouts.ts";
import { assertReads, bytesOf, outcomeOf, rawPty, SOON, textOf } from "./fixtures/ptys.ts";

for (const moment of ["at once", "after a wait"]) {
  for (const length of [3, undefined]) {
    const name = `an abort in a delimiter function that runs ${moment} and returns ${length}`;
    Deno.test(`${name} rejects, and loses no byte`, async () => {
      await using pty = rawPty();
      const controller = new AbortController();
      if (moment === "at once") pty.slave.unread(bytesOf("abc"));
      const read = outcomeOf(pty.slave.readUntil(() => {
        controller.abort("enough");
        return length;
      }, { signal: controller.signal }));
      if (moment !== "at once") await pty.master.write("abc");
      assertEquals(await within(read, "the abort"), "enough");
      await assertReads(pty.slave, "abc");
    });
  }
}

Deno.test("an abort in a delimiter function leaves a Ctrl-D for the next read", async () => {
  await using pty = openPty();
  const controller = new AbortController();
  const read = outcomeOf(pty.slave.readUntil(() => void controller.abort("enough"), {
    signal: controller.signal,
  }));
  await pty.master.write("a\n\x04");
  assertEquals(await within(read, "the abort"), "enough");
  await assertReads(pty.slave, "a\n");
  assertEquals(await pty.slave.read(new Uint8Array(1), SOON), null);
});

Deno.test("a close in a delimiter function leaves the next owner of the descriptor alone", async () => {
  await using pty = rawPty();
  let next: Pty | undefined;
  const { fd } = pty.master;
  pty.master.unread(bytesOf("a"));
  const read = outcomeOf(pty.master.readUntil(() => {
    pty.master.close();
    next ??= rawPty();
    next.slave.write("mine");
    return undefined;
  }));
  await using other = next!;
  assertEquals(other.master.fd, fd);
  assertInstanceOf(await read, Deno.errors.BadResource);
  await assertReads(other.master, "mine");
});

Deno.test("a close in a delimiter function, after a wait, rejects every read", async () => {
  await using pty = rawPty();
  const reads = [
    pty.slave.readUntil(() => (pty.slave.close(), 1)),
    pty.slave.readExactly(1),
  ].map(outcomeOf);
  await pty.master.write("ab");
  for (const read of reads) assertInstanceOf(await read, Deno.errors.BadResource);
});

Deno.test("a delimiter function's error rejects the read, and loses no byte", async () => {
  await using pty = rawPty();
  await pty.master.write("abc");
  const error = new Error("bad frame");
  const read = pty.slave.readUntil(() => {
    throw error;
  });
  assertStrictEquals(await assertRejects(() => read), error);
  await assertReads(pty.slave, "abc");
});

Deno.test("a read that a delimiter function starts comes after the frame", async () => {
  await using pty = rawPty();
  await pty.master.write("abcd");
  let inner: Promise<Uint8Array> | undefined;
  const frame = await pty.slave.readUntil(() => (inner = pty.slave.readExactly(2, SOON), 2), SOON);
  assertEquals([frame, await inner!].map(textOf), ["ab", "cd"]);
});

Deno.test("a delimiter function that discards is asked again about what comes next", async () => {
  await using pty = rawPty();
  pty.slave.unread(bytesOf("noise"));
  const read = pty.slave.readUntil((bytes) => {
    if (textOf(bytes) === "noise") pty.slave.discard("input");
    return 2;
  }, SOON);
  await pty.master.write("ok");
  assertEquals(textOf(await read), "ok");
});

Deno.test("a delimiter function may unread the very bytes that it is shown", async () => {
  await using pty = rawPty();
  pty.slave.unread(bytesOf("ab"));
  const frame = await pty.slave.readUntil((bytes) => {
    if (bytes.length === 2) pty.slave.unread(bytes);
    return bytes.length;
  }, SOON);
  assertEquals(textOf(frame), "abab");
});

Deno.test("a delimiter function that unreads for ever can still time out", async () => {
  await using pty = rawPty();
  pty.slave.unread(bytesOf("a"));
  const giveUp = performance.now() + 10_000;
  await assertTimesOut(pty.slave.readUntil(() => {
    if (performance.now() > giveUp) throw new Error("The event loop never turned");
    pty.slave.unread(new Uint8Array());
    return 1;
  }, { timeout: 20 }));
});
