// What the system does only on some machines, or only now and then.
import { assertEquals, assertInstanceOf, assertMatch, assertRejects } from "@std/assert";
import type { Device } from "../../device/mod.ts";
import { TermiosError } from "../../mod.ts";
import { target } from "../../platform/mod.ts";
import { spawn } from "../../pty/mod.ts";
import { assertKeepsDescriptors } from "../support/census.ts";
import { until, within } from "../support/deadline.ts";
import { failWith, real, replaceInLibc } from "../support/libc.ts";
import { linux, needs } from "../support/needs.ts";
import { assertTimesOut } from "../support/timeouts.ts";
import { assertReads, outcomeOf, rawPty, SOON, textOf, turn } from "./fixtures/ptys.ts";

Deno.test(
  needs("a shared wait that a signal interrupts goes on for every device", linux),
  async () => {
    let waits = 0;
    using _ = replaceInLibc({
      epollWaitOffThread: (...args) =>
        ++waits <= 3 ? Promise.resolve(-1) : real.epollWaitOffThread(...args),
    });
    await using a = rawPty();
    await using b = rawPty();
    const reads = [a, b].map(({ slave }) => assertReads(slave, "x"));
    await until(() => waits === 4, "a wait that is not interrupted");
    await Promise.all([...reads, a.master.write("x"), b.master.write("x")]);
  },
);

Deno.test(
  needs("a wait that the system refuses fails only that call", linux),
  () =>
    assertKeepsDescriptors(async () => {
      for (const refused of [1, 2]) {
        let calls = 0;
        using _ = replaceInLibc({
          epoll_ctl: (...args) =>
            ++calls === refused ? failWith(target.errno.ENOMEM) : real.epoll_ctl(...args),
        });
        await using pty = rawPty();
        await pty.master.write("a");
        await assertRejects(() => pty.slave.readExactly(2, SOON), TermiosError, "ENOMEM");
        await Promise.all([assertReads(pty.slave, "ab"), pty.master.write("b")]);
      }
    }),
);

const MASTER_READS = {
  async read(master: Device) {
    const buffer = new Uint8Array(64);
    return textOf(buffer.subarray(0, await master.read(buffer, SOON) ?? 0));
  },
  readable: (master: Device) => new Response(master.readable).text(),
  readUntil: async (master: Device) => textOf(await master.readUntil("words", SOON)),
  readUntilIdle: async (master: Device) => textOf(await master.readUntilIdle(1, SOON)),
};

// n_tty_read waits for the bytes that are on their way, finds none, and only then tests whether the
// slave is closed. On a busy machine, a child can print and exit in between.
for (const [name, readFrom] of Object.entries(MASTER_READS)) {
  Deno.test(
    needs(`a master's ${name} gets the bytes that come after an early EIO`, linux),
    async () => {
      await using pty = rawPty();
      await pty.slave.write("last words");
      await pty.slave.close();
      let reads = 0;
      using _ = replaceInLibc({
        read: (...args) => ++reads === 1 ? failWith(target.errno.EIO) : real.read(...args),
      });
      assertEquals(await readFrom(pty.master), "last words");
      assertEquals(await pty.master.read(new Uint8Array(1), SOON), null);
    },
  );
}

Deno.test(needs("status settles on a kernel that has no pidfd", linux), async () => {
  using _ = replaceInLibc({ syscall: () => failWith(target.errno.ENOSYS) });
  await using child = spawn("sh", ["-c", "read line; exit 6"]);
  await turn();
  await child.master.write("\r");
  assertEquals((await within(child.status, "the status")).code, 6);
});

/** Makes every pty look like an adapter whose `tcdrain` returns only when the test says so. */
function adapter() {
  const drains: ((result: number) => void)[] = [];
  const replaced = replaceInLibc({
    ioctl: (fd, request, bytes) =>
      request === target.system.TIOCMGET ? (bytes.fill(0), 0) : real.ioctl(fd, request, bytes),
    tcdrainOffThread: () => new Promise((resolve) => drains.push(resolve)),
  });
  return { drains, ...replaced };
}

Deno.test(
  needs("drains that time out on an adapter never take a second thread", linux),
  async () => {
    using stuck = adapter();
    await using pty = rawPty();
    for (let i = 0; i < 5; i++) await assertTimesOut(pty.slave.drain({ timeout: 1 }));
    const drain = pty.slave.drain(SOON);
    assertEquals(stuck.drains.length, 1);
    // The old call knows nothing of later writes, so the new drain makes its own.
    stuck.drains[0](0);
    await turn();
    stuck.drains[1](0);
    await drain;
  },
);

Deno.test(
  needs(
    "close ends in time while an adapter's tcdrain is stuck, whose end then harms nobody",
    linux,
  ),
  async () => {
    using stuck = adapter();
    await using pty = rawPty();
    const { fd } = pty.slave;
    const drain = outcomeOf(pty.slave.drain());
    const error = await outcomeOf(pty.slave.close({ timeout: 20 }));
    assertMatch(String(error), /^TimeoutError: .* may not have left the hardware/);
    await within(pty.close(), "close");
    assertInstanceOf(await drain, Deno.errors.BadResource);

    await using next = rawPty();
    assertEquals(next.slave.fd, fd);
    const data = new Uint8Array(2 ** 18);
    const write = next.slave.write(data);
    stuck.drains[0](0);
    await turn();
    assertEquals(await next.master.readExactly(data.length, SOON), data);
    await write;
    stuck[Symbol.dispose]();
  },
);

/** A `write` to a device that takes about 30 MB a second, and never less than it is given. */
function keepingUp(device: number) {
  return (fd: number, bytes: Uint8Array, count: bigint) => {
    if (fd !== device) return real.write(fd, bytes, count);
    for (const end = performance.now() + Number(count) / 30_000; performance.now() < end;);
    return Number(count);
  };
}

Deno.test("a long write to a device that always keeps up still lets its timeout fire", async () => {
  await using pty = rawPty();
  using _ = replaceInLibc({ write: keepingUp(pty.slave.fd) });
  const error = await assertRejects(() => pty.slave.write(new Uint8Array(1 << 27), { timeout: 5 }));
  assertEquals((error as Error).name, "TimeoutError");
});

// Where the other thread is done before Deno first looks, as is usual on one core, Deno gives the
// result with no turn of the event loop.

Deno.test("a long write lets its timeout fire, even if most trips to a thread take no turn", async () => {
  await using pty = rawPty();
  let trips = 0;
  using _ = replaceInLibc({
    write: keepingUp(pty.slave.fd),
    nothingOffThread: () => ++trips % 200 === 0 ? real.nothingOffThread() : Promise.resolve(0),
  });
  const error = await assertRejects(() => pty.slave.write(new Uint8Array(1 << 27), { timeout: 5 }));
  assertEquals((error as Error).name, "TimeoutError");
});

Deno.test(
  needs("a loop of reads lets timers fire, even if no wait takes a turn", linux),
  async () => {
    await using pty = rawPty();
    using _ = replaceInLibc({ epollWaitOffThread: () => Promise.resolve(-1) });
    let hasFired = false;
    const timer = setTimeout(() => hasFired = true, 1);
    for (let i = 0; i < 100_000 && !hasFired; i++) {
      await Promise.all([pty.slave.readExactly(1), pty.master.write("a")]);
    }
    clearTimeout(timer);
    assertEquals(hasFired, true);
  },
);
