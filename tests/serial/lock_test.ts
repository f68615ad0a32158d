// The pty stays open in this process, so it is never the kernel's last close that lifts TIOCEXCL.
import { assertEquals, assertMatch, assertRejects } from "@std/assert";
import { ioctl } from "../../ffi/descriptors.ts";
import { PortBusyError, tcgetattr } from "../../mod.ts";
import { openPty, type Pty } from "../../pty/mod.ts";
import { openSerial } from "../../serial/mod.ts";
import { assertKeepsDescriptors } from "../support/census.ts";
import { until, within } from "../support/deadline.ts";
import {
  linux,
  native,
  needs,
  notOnRig,
  program,
  pyserial,
  pythonCommand,
} from "../support/needs.ts";
import { opener, outputOf, start } from "./fixtures/others.ts";
import { poseAsHardware } from "./fixtures/pose.ts";

const [TIOCEXCL, TIOCNXCL] = [0x540c, 0x540d];
const flock = program("flock");
const WITNESSES = [linux, flock, notOnRig("arm64", "qemu-user lacks TIOCGEXCL")];

const python = (path: string, code: string) => ({
  command: pythonCommand()!,
  args: ["-c", `import fcntl, serial, sys\npath = sys.argv[1]\n${code}`, path],
});

/** A pty that any user may open. */
function publicPty(): Pty {
  const pty = openPty();
  Deno.chmodSync(pty.path, 0o666);
  return pty;
}

/** Which locks are held, as flock(1) and the kernel tell it. */
function locksOn({ path, slave }: Pty) {
  const TIOCGEXCL = 0x80045440;
  const flag = new Uint8Array(4);
  assertEquals(ioctl(slave.fd, TIOCGEXCL, flag), 0);
  const { success } = new Deno.Command("flock", { args: ["-n", path, "true"] }).outputSync();
  // TIOCEXCL keeps out a flock(1) that is not root, so only root sees the two apart.
  return { exclusive: flag[0] === 1, flock: !success };
}

const BOTH = { exclusive: true, flock: true };
const NEITHER = { exclusive: false, flock: false };

const UNKNOWN = "another program; `sudo lsof";

/** How an error names a child. macOS does not say who it is. */
function nameOf({ child: { pid } }): string {
  if (linux() !== undefined) return UNKNOWN;
  return `${Deno.readTextFileSync(`/proc/${pid}/comm`).trim()} (pid ${pid}), which has locked it`;
}

async function assertBusy({ path, slave }: Pty, options, holder: string) {
  const before = tcgetattr(slave);
  await assertKeepsDescriptors(async () => {
    const error = await assertRejects(
      () => openSerial(path, { baud: 300, ...options }),
      PortBusyError,
      `${path} is in use by ${holder}`,
    );
    assertEquals(error.path, path);
  });
  assertEquals(tcgetattr(slave), before);
}

Deno.test(needs("a port holds both locks, and its close releases both", ...WITNESSES), async () => {
  using _hardware = poseAsHardware();
  await using pty = publicPty();
  await using port = await openSerial(pty.path, { baud: 9600 });
  assertEquals(locksOn(pty), BOTH);
  assertMatch(await outputOf(opener(pty.path)), /^PortBusyError: .*\(EBUSY\)$/);
  await port.close();
  assertEquals(locksOn(pty), NEITHER);
  assertEquals(await outputOf(opener(pty.path)), "opened");
});

Deno.test("a second open in one process is refused, and leaves the first its locks", async () => {
  await using pty = openPty();
  await using _ = await openSerial(pty.path, { baud: 9600 });
  await assertBusy(pty, {}, "this program");
  await assertBusy(pty, {}, "this program");
});

Deno.test(needs("a port that we have closed is not called ours", flock), async () => {
  await using pty = openPty();
  await (await openSerial(pty.path, { baud: 9600 })).close();
  await using holder = await start({ command: "flock", args: [pty.path, "sh", "-c", "echo; cat"] });
  await assertBusy(pty, {}, nameOf(holder));
});

Deno.test(needs("pyserial's exclusive open is refused until our close", pyserial), async () => {
  await using pty = openPty();
  const attempt = python(pty.path, "serial.Serial(path, exclusive=True); print('opened')");
  await using port = await openSerial(pty.path, { baud: 9600 });
  assertMatch(await outputOf(attempt), /Could not exclusively lock|resource busy/i);
  await port.close();
  assertEquals(await outputOf(attempt), "opened");
});

const HOLD = "print(flush=True); sys.stdin.read()";
for (
  const [name, holderOf, ...need] of [
    [
      "pyserial's exclusive",
      (path) => python(path, `port = serial.Serial(path, exclusive=True); ${HOLD}`),
      pyserial,
    ],
    ["flock(1)", (path) => ({ command: "flock", args: [path, "sh", "-c", "echo; cat"] }), flock],
    [
      "a shared flock(1)",
      (path) => ({ command: "flock", args: ["-s", path, "sh", "-c", "echo; cat"] }),
      flock,
    ],
  ] as const
) {
  Deno.test(needs(`${name} makes a port busy, unless exclusive is false`, ...need), async () => {
    await using pty = openPty();
    await using holder = await start(holderOf(pty.path));
    await assertBusy(pty, {}, nameOf(holder));
    await using shared = await openSerial(pty.path, { baud: 300, exclusive: false });
    assertEquals(shared.settings.baud, 300);
    await holder.end();
    await (await openSerial(pty.path, { baud: 9600 })).close();
  });
}

Deno.test(needs("another's TIOCEXCL makes a port busy, for root too", ...WITNESSES), async () => {
  await using pty = publicPty();
  ioctl(pty.slave.fd, TIOCEXCL);
  await assertBusy(pty, {}, UNKNOWN);
  await assertBusy(pty, { exclusive: false }, UNKNOWN);
  assertMatch(await outputOf(opener(pty.path)), /^PortBusyError: /);
  assertEquals(locksOn(pty).exclusive, true);
  ioctl(pty.slave.fd, TIOCNXCL);
  assertEquals(locksOn(pty), NEITHER);
});

Deno.test(needs("exclusive: false takes no lock, and releases none", ...WITNESSES), async () => {
  using _hardware = poseAsHardware();
  await using pty = openPty();
  await using shared = await openSerial(pty.path, { baud: 9600, exclusive: false });
  assertEquals(locksOn(pty), NEITHER);
  await using _ = await openSerial(pty.path, { baud: 9600 });
  await shared.close();
  assertEquals(locksOn(pty), BOTH);
});

Deno.test(needs("an open that the driver refuses releases both locks", ...WITNESSES), async () => {
  using _hardware = poseAsHardware();
  await using pty = openPty();
  await assertRejects(() => openSerial(pty.path, { baud: 9600, format: "7E1" }), Error, "PARENB");
  assertEquals(locksOn(pty), NEITHER);
});

Deno.test(needs("a child does not inherit the port or its flock", linux), async () => {
  await using pty = openPty();
  await using port = await openSerial(pty.path, { baud: 9600 });
  const listing = await outputOf({ command: "ls", args: ["-l", "/proc/self/fd"] });
  assertEquals([listing.includes("pipe:"), listing.includes(port.path)], [true, false]);
});

for (
  const [ending, code] of [
    ["close", 0],
    ["the end of the script", 0],
    ["Deno.exit", 3],
    ["a rejection", 1],
    ["a throw in a timer", 1],
  ] as const
) {
  Deno.test(needs(`another process's locks end at ${ending}`, ...WITNESSES), async () => {
    await using pty = publicPty();
    await using holder = await start(opener(pty.path, { isHardware: true }, ending));
    assertEquals([holder.said, locksOn(pty)], ["opened", BOTH]);
    await assertBusy(pty, {}, nameOf(holder));
    assertEquals((await holder.end()).code, code);
    assertEquals(locksOn(pty), NEITHER);
  });
}

Deno.test(
  needs("an error that the program handles leaves it both locks", ...WITNESSES),
  async () => {
    using _hardware = poseAsHardware();
    await using pty = openPty();
    await using port = await openSerial(pty.path, { baud: 9600 });
    dispatchEvent(new ErrorEvent("error", { cancelable: true }));
    await until(() => locksOn(pty).exclusive, "TIOCEXCL");
    assertEquals(locksOn(pty), BOTH);

    const handled = new ErrorEvent("error", { cancelable: true });
    dispatchEvent(handled);
    handled.preventDefault();
    await port.close();
    await using next = await openSerial(pty.path, { baud: 9600, exclusive: false });
    // Timers fire in order, so any that the error left has run after this one.
    await new Promise((resolve) => setTimeout(resolve, 1));
    assertEquals([locksOn(pty), next.settings.baud], [NEITHER, 9600]);
  },
);

for (const signal of ["SIGINT", "SIGKILL"] as const) {
  Deno.test(
    needs(`a user opens a pty again after ${signal} ended its holder`, linux, native),
    async () => {
      await using pty = publicPty();
      await using holder = await start(opener(pty.path, {}, "close"));
      await assertBusy(pty, {}, nameOf(holder));
      holder.child.kill(signal);
      assertEquals((await within(holder.child.status, "its end")).signal, signal);
      assertEquals(await outputOf(opener(pty.path)), "opened");
    },
  );
}

Deno.test(
  needs("configure takes and gives up the locks, all or nothing", ...WITNESSES),
  async () => {
    using _hardware = poseAsHardware();
    await using pty = openPty();
    await using port = await openSerial(pty.path, { baud: 9600, exclusive: false });
    await assertRejects(() => port.configure({ exclusive: true, format: "7E1" }), Error, "PARENB");
    assertEquals(locksOn(pty), NEITHER);
    await port.configure({ exclusive: true });
    await assertRejects(() => port.configure({ exclusive: false, format: "7E1" }), Error, "PARENB");
    await port.configure({ baud: 4800 });
    assertEquals(locksOn(pty), BOTH);
    await port.configure({ exclusive: false });
    assertEquals(locksOn(pty), NEITHER);

    await using _other = await openSerial(pty.path, { baud: 9600 });
    await assertRejects(() => port.configure({ exclusive: true, baud: 300 }), PortBusyError);
    assertEquals([locksOn(pty), port.settings.baud], [BOTH, 9600]);
  },
);
