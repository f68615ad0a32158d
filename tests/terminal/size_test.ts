import { assertEquals, assertRejects, assertThrows } from "@std/assert";
import { tcsetwinsize } from "../../mod.ts";
import { openPty } from "../../pty/mod.ts";
import { watchSize } from "../../terminal/mod.ts";
import { within } from "../support/deadline.ts";
import { dash, linux, needs, program } from "../support/needs.ts";
import { fixture, PROMPT, Session, untilStopped } from "./fixtures/session.ts";

const size = (rows: number, columns: number) => ({ rows, columns, xpixel: 0, ypixel: 0 });
const END = { done: true, value: undefined };

Deno.test("watchSize gives the size now, then each change, and the latest to a slow reader", async () => {
  await using pty = openPty(size(24, 80));
  const sizes = watchSize(pty.slave)[Symbol.asyncIterator]();
  assertEquals((await sizes.next()).value, size(24, 80));
  const next = sizes.next();
  tcsetwinsize(pty.master, size(30, 100));
  assertEquals((await within(next, "a size")).value, size(30, 100));
  tcsetwinsize(pty.master, size(1, 1));
  tcsetwinsize(pty.master, size(2, 2));
  assertEquals((await sizes.next()).value, size(2, 2));
  await sizes.return!();
});

Deno.test("an abort ends watchSize quietly, before or while it waits", async () => {
  await using pty = openPty();
  const aborting = new AbortController();
  const { signal } = aborting;
  const sizes = watchSize(pty.slave, { signal })[Symbol.asyncIterator]();
  await sizes.next();
  const next = sizes.next();
  setTimeout(() => aborting.abort());
  assertEquals(await within(next, "the end"), END);
  assertEquals(await Array.fromAsync(watchSize(pty.slave, { signal })), []);
});

Deno.test(needs("a hang-up ends watchSize quietly", linux), async () => {
  await using pty = openPty();
  const sizes = watchSize(pty.slave)[Symbol.asyncIterator]();
  await sizes.next();
  await pty.master.close();
  assertEquals(await within(sizes.next(), "the end"), END);
});

Deno.test("watchSize reports a closed device, and bad arguments", async () => {
  await using pty = openPty();
  assertThrows(() => watchSize(-2), RangeError, "got -2");
  assertThrows(() => watchSize(pty.slave, { timeout: 1 } as never), TypeError, '"timeout"');
  const sizes = watchSize(pty.slave)[Symbol.asyncIterator]();
  await sizes.next();
  await pty.slave.close();
  await assertRejects(() => sizes.next(), Deno.errors.BadResource);
});

Deno.test("watchSize follows the controlling terminal, and keeps no process alive", async () => {
  await using session = await Session.running(fixture("uses.ts", "size"), 'true | "$@"');
  await session.waitFor("size 24x80.");
  session.shell.child.resize(size(50, 132));
  await session.waitFor("size 50x132.");
  await session.type("\r");
  assertEquals(await session.status(), 0);
});

Deno.test(needs("watchSize sees a change made during a stop", dash, program("ps")), async () => {
  await using session = await Session.interactive();
  await session.start(fixture("uses.ts", "size"));
  const pid = await session.pid();
  await session.waitFor("size 24x80.");
  await session.type("\x1a");
  await session.waitFor(PROMPT);
  await untilStopped(pid);
  session.shell.child.resize(size(10, 200));
  await session.type("fg\r");
  await session.waitFor("size 10x200.");
});
