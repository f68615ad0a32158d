import { assertEquals, assertRejects } from "@std/assert";
import { assertTimesOut } from "../support/timeouts.ts";
import { assertReads, bytesOf, rawPty, SOON } from "./fixtures/ptys.ts";

Deno.test("readLine drops the line feed and the carriage returns before it, and no more", async () => {
  await using pty = rawPty();
  await pty.master.write("a\nb\r\nc\r\r\n\n\r\n\rd\re \n\ufefff\nrest");
  for (const line of ["a", "b", "c", "", "", "\rd\re ", "\ufefff"]) {
    assertEquals(await pty.slave.readLine(SOON), line);
  }
  await assertReads(pty.slave, "rest");
});

Deno.test("readLine drops exactly the end that it is given", async () => {
  await using pty = rawPty();
  await pty.master.write("a\r\rb\r\nc\n€€d😀");
  for (const [end, line] of [["\r", "a"], ["\r", ""], ["\n", "b\r"], ["€€", "c\n"], ["😀", "d"]]) {
    assertEquals(await pty.slave.readLine({ ...SOON, end }), line);
  }
});

Deno.test("readLine joins a split character, and reads bad UTF-8 as U+FFFD", async () => {
  await using pty = rawPty();
  await pty.master.write(bytesOf("€").subarray(0, 2));
  await assertTimesOut(pty.slave.readLine({ timeout: 1 }));
  await pty.master.write(Uint8Array.of(0xac, 0xff, 0xe2, 13, 10));
  assertEquals(await pty.slave.readLine(SOON), "€\ufffd\ufffd");
});

Deno.test("readLine keeps a line that is too long or unfinished", async () => {
  await using pty = rawPty();
  await pty.slave.write("long\nhalf");
  await assertRejects(() => pty.master.readLine({ ...SOON, limit: 4 }), RangeError, "limit of 4");
  assertEquals(await pty.master.readLine({ ...SOON, limit: 5 }), "long");
  await pty.slave.close();
  await assertRejects(() => pty.master.readLine(SOON), Deno.errors.UnexpectedEof, 'got "half"');
  await assertReads(pty.master, "half");
});

Deno.test("the error for a line over the limit says how to go on, and both ways work", async () => {
  await using pty = rawPty();
  const { master } = pty, wait = { ...SOON, limit: 4 };
  const advice = 'skip it with discard("input") or a read with a larger limit';
  for (const skip of [() => master.discard("input"), () => master.readLine(SOON)]) {
    master.unread(bytesOf("too long\n"));
    await assertRejects(() => master.readLine(wait), RangeError, advice);
    await skip();
    await pty.slave.write("ok\n");
    assertEquals(await master.readLine(wait), "ok");
  }
});
