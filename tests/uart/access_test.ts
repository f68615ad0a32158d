import { assertEquals, assertMatch, assertRejects, assertStringIncludes } from "@std/assert";
import { PortBusyError, TermiosError } from "@tty/termios";
import { openDevice } from "@tty/termios/device";
import { openSerial } from "@tty/termios/serial";
import { changes, chip, FTDI, guestTest, text, UART } from "./bench.ts";
import { descriptorsOn, ioctl, TIOCEXCL, TIOCNXCL } from "./kernel.ts";
import { MEMBER, openAs, STRANGER } from "./users.ts";

/** Which of our two locks stop other programs. `TIOCEXCL` does not stop root. */
function locksOn(path: string): { flock: boolean; exclusive: boolean } {
  const flock = new Deno.Command("flock", { args: ["-n", "-E", "9", path, "true"] }).outputSync();
  const stty = new Deno.Command("stty", { args: ["-F", path], ...MEMBER }).outputSync();
  return { flock: flock.code === 9, exclusive: text(stty.stderr).includes("busy") };
}

/** util-linux's flock, holding `path` until the end of the scope. */
async function holdByFlock(path: string): Promise<AsyncDisposable> {
  const args = [path, "sh", "-c", "echo held; read line"];
  const child = new Deno.Command("flock", { args, stdin: "piped", stdout: "piped" }).spawn();
  for await (const _ of child.stdout) break;
  return { [Symbol.asyncDispose]: () => child.stdin.close().then(() => child.status) };
}

for (const hardware of [UART, FTDI]) {
  const { name, path } = hardware;

  guestTest(`an open port holds both locks on ${name}, and a close releases both`, async () => {
    // With this open, it is not the kernel's last close that lifts TIOCEXCL.
    await using _ = await openDevice(path);
    await using port = await openSerial(path, { baud: 9600 });
    assertEquals(locksOn(path), { flock: true, exclusive: true });
    assertMatch(await openAs(MEMBER, path), /^PortBusyError /);
    await port.close();
    assertEquals(locksOn(path), { flock: false, exclusive: false });
    assertEquals(await openAs(MEMBER, path), "opened");
  });

  guestTest(`another program's flock makes ${name} busy, unless exclusive is false`, async () => {
    await using _ = await holdByFlock(path);
    changes(hardware);
    await assertRejects(() => openSerial(path, { baud: 4800, dtr: false }), PortBusyError, path);
    assertEquals([changes(hardware, "baud", "dtr"), descriptorsOn(path)], [[], 0]);

    await using _shared = await openSerial(path, { baud: 4800, exclusive: false });
    assertEquals([chip(hardware).baud, locksOn(path).exclusive], [4800, false]);
  });

  guestTest(`another's TIOCEXCL makes ${name} busy, for a user and for root`, async () => {
    await using holder = await openDevice(path);
    ioctl(holder, TIOCEXCL);
    try {
      assertMatch(await openAs(MEMBER, path), /^PortBusyError EBUSY/);
      await assertRejects(() => openSerial(path, { baud: 4800 }), PortBusyError, path);
      assertEquals(locksOn(path), { flock: false, exclusive: true });
    } finally {
      ioctl(holder, TIOCNXCL);
    }
  });
}

guestTest("a user outside the port's group is told the group, and how to join it", async () => {
  const report = await openAs(STRANGER, FTDI.path);
  assertMatch(report, /^TermiosError EACCES: .*\/dev\/ttyUSB0/);
  assertMatch(report, /usermod .*dialout/);
});

guestTest("an ordinary user may ask for low latency and a custom rate", async () => {
  assertEquals(await openAs(MEMBER, FTDI.path, { baud: 250000, lowLatency: true }), "opened");
  assertEquals([chip(FTDI).latency, chip(FTDI).baud], [1, 250000]);
  await (await openSerial(FTDI.path, { baud: 9600, lowLatency: false })).close();
});

guestTest("a ttyS with no chip behind it does not open, and holds nothing", async () => {
  const error = await assertRejects(() => openSerial("/dev/ttyS1", { baud: 9600 }), TermiosError);
  assertStringIncludes(error.message, "/dev/ttyS1");
  assertEquals([error.code, descriptorsOn("/dev/ttyS1")], ["EIO", 0]);
});

guestTest(
  "a user who has joined the group, but not logged in again, is told just that",
  async () => {
    const report = await openAs({ uid: 1001, gid: 1001 }, FTDI.path);
    assertStringIncludes(report, "you joined its group, dialout, after this session began");
  },
);
