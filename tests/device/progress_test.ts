// What a device says about the bytes that are on their way, and how it waits in company.
import { getEventListeners } from "node:events";
import { mock } from "node:test";
import { assert, assertEquals, assertFalse, assertRejects } from "@std/assert";
import { DisconnectedError, tcgetattr, updateAttributes } from "../../mod.ts";
import { target } from "../../platform/mod.ts";
import { openPty, spawn } from "../../pty/mod.ts";
import { until } from "../support/deadline.ts";
import { failWith, real, replaceInLibc } from "../support/libc.ts";
import { linux, mocks, needs, notOnRig } from "../support/needs.ts";
import { assertTimesOut } from "../support/timeouts.ts";
import { assertReads, pattern, rawPty, SOON, textOf, TOO_MUCH } from "./fixtures/ptys.ts";

Deno.test("bytesWritten lets a write that timed out be resumed", async () => {
  await using pty = rawPty();
  const data = pattern(TOO_MUCH);
  await assertTimesOut(pty.slave.write(data, { timeout: 20 }));
  const sent = pty.slave.bytesWritten;
  assert(sent > 0 && sent < TOO_MUCH);
  const rest = pty.slave.write(data.subarray(sent), SOON);
  assertEquals(await pty.master.readExactly(TOO_MUCH, SOON), data);
  assertEquals([await rest, pty.slave.bytesWritten], [TOO_MUCH - sent, TOO_MUCH]);
});

Deno.test(needs("queued counts what the system and the library hold", linux), async () => {
  await using pty = rawPty();
  const { master, slave } = pty;
  await master.write("abc");
  await until(() => slave.queued().input === 3, "the bytes");
  slave.unread(new Uint8Array(2));
  const giveUp = new AbortController();
  const writes = [TOO_MUCH, 7].map((size) => slave.write(pattern(size), giveUp));
  assertEquals(slave.queued(), { input: 5, output: TOO_MUCH + 7 - slave.bytesWritten });
  giveUp.abort();
  await Promise.allSettled(writes);
  assertEquals(slave.queued(), { input: 5, output: 0 });
});

Deno.test("poll says whether a read would wait, and takes nothing", async () => {
  await using pty = rawPty();
  const { master, slave } = pty;
  assertEquals([await slave.poll({ timeout: 0 }), await slave.poll({ timeout: 5 })], [
    false,
    false,
  ]);
  await assertTimesOut(slave.poll({ signal: AbortSignal.timeout(5) }));
  assertEquals(await Promise.all([slave.poll(SOON), master.write("ab")]), [true, 2]);
  assert(await slave.poll({ timeout: 0 }));
  await assertReads(slave, "ab");
  await master.close();
  assertEquals([await slave.poll(SOON), await slave.read(new Uint8Array(1), SOON)], [true, null]);
});

Deno.test("a master counts and polls what it can read, and not what its slave can", async () => {
  await using pty = rawPty();
  const { master, slave } = pty;
  await master.write("typed");
  await until(() => slave.queued().input === 5, "the input");
  assertEquals([master.queued().input, await master.poll({ timeout: 0 })], [0, false]);
  await slave.write("out");
  await until(() => master.queued().input === 3, "the output");
  await assertReads(master, "out");
});

Deno.test("poll keeps a Ctrl-D for the read", async () => {
  await using pty = openPty();
  await pty.master.write("\x04");
  assertEquals([await pty.slave.poll(SOON), await pty.slave.poll(SOON)], [true, true]);
  assertEquals(await pty.slave.read(new Uint8Array(1), SOON), null);
  assertFalse(await pty.slave.poll({ timeout: 0 }));
});

const lends = notOnRig("oldest", "its Deno.Command takes no descriptor");

Deno.test(needs("calls still time out after a child has had the descriptor", lends), async () => {
  await using pty = rawPty();
  await new Deno.Command("true", { stdin: pty.slave.fd as never }).spawn().status;
  await assertTimesOut(pty.slave.read(new Uint8Array(1), { timeout: 5 }));
  await assertTimesOut(pty.slave.write(pattern(TOO_MUCH), { timeout: 5 }));
  pty.slave.discard("output");
});

Deno.test("a byte that was put back starts a frame like one that has just come", async () => {
  await using pty = rawPty();
  const byte = new Uint8Array(1);
  await Promise.all([pty.slave.read(byte, SOON), pty.master.write("a")]);
  pty.slave.unread(byte);
  const frame = pty.slave.readUntilIdle(300, SOON);
  await pty.master.write("b");
  assertEquals(textOf(await frame), "ab");
});

Deno.test("what the types allow is taken: a FrameWait, and an edit that returns cc", async () => {
  await using pty = rawPty();
  assertEquals(await pty.slave.write("a", { ...SOON, limit: 9 } as typeof SOON), 1);
  // On macOS the change waits until that has been read.
  await assertReads(pty.master, "a");
  updateAttributes(pty.slave, (t) => t.cc.fill(0));
  assertEquals(new Set(tcgetattr(pty.slave).cc), new Set([0]));
});

Deno.test(needs("calls that share a signal share one listener", mocks), async () => {
  await using pty = rawPty();
  const giveUp = new AbortController();
  const reads = Array.from({ length: 40_000 }, () => pty.slave.readExactly(1, giveUp));
  assertEquals(getEventListeners(giveUp.signal, "abort").length, 1);
  giveUp.abort();
  assert((await Promise.allSettled(reads)).every(({ status }) => status === "rejected"));
  assertEquals(getEventListeners(giveUp.signal, "abort").length, 0);
});

Deno.test(needs("a timeout follows node:test's mock timers", mocks), async () => {
  await using pty = rawPty();
  mock.timers.enable({ apis: ["setTimeout"] });
  try {
    for (const timeout of [1, 60_000]) {
      const read = pty.slave.readExactly(1, { timeout });
      mock.timers.tick(timeout);
      await assertTimesOut(read);
    }
  } finally {
    mock.timers.reset();
  }
});

Deno.test(needs("the shared wait opens nothing that a child could inherit", linux), async () => {
  const flags: number[] = [];
  using _ = replaceInLibc({
    eventfd: (count, given) => (flags.push(given), real.eventfd(count, given)),
    epoll_create1: (given) => (flags.push(given), real.epoll_create1(given)),
  });
  await using pty = rawPty();
  await assertTimesOut(pty.slave.readExactly(1, { timeout: 1 }));
  assertEquals(flags.map((given) => (given & target.system.O_CLOEXEC) !== 0), [true, true]);
});

Deno.test(
  needs("a pty that keeps no count of its output, as gVisor's, drains", linux),
  async () => {
    using _ = replaceInLibc({
      ioctl: (fd, request, bytes) =>
        request === target.system.TIOCOUTQ
          ? failWith(target.errno.ENOTTY)
          : real.ioctl(fd, request, bytes),
    });
    await using pty = rawPty();
    await pty.slave.write("a");
    await pty.slave.drain(SOON);
    assertEquals(pty.slave.queued().output, 0);
  },
);

Deno.test("on a master, a failed readUntil shows what was wanted and what came", async () => {
  await using child = spawn("sh", ["-c", "printf 'fatal: \\033[1mno config'; read _"]);
  const shown = 'wanted "ready>", got "fatal: \\x1b[1mno config';
  child.master.unread(await child.master.readUntil("config", SOON));
  await assertRejects(() => child.master.readUntil("ready>", { timeout: 1 }), DOMException, shown);
  await child.master.write("\r");
  await assertRejects(() => child.master.readUntil("ready>"), Deno.errors.UnexpectedEof, shown);
  await child.status;
  await assertRejects(() => child.master.write("x"), DisconnectedError, "the child has gone");
});

Deno.test("on a terminal, a failed readUntil never shows the input", async () => {
  await using pty = rawPty();
  const device = pty.slave;
  device.unread(new TextEncoder().encode("secret"));
  const error = await assertRejects(() => device.readUntil("\n", { timeout: 1 }), DOMException);
  assertEquals(error.message, "Cannot read: timed out after 1 ms");
});
