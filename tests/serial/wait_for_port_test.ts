// waitForPort on links to ptys, and on a made-up /dev. tests/uart/ has it on real drivers.
import { assertEquals, assertRejects, assertStrictEquals } from "@std/assert";
import { NotATerminalError, PortBusyError, tcgetattr, TermiosError } from "../../mod.ts";
import { openPty } from "../../pty/mod.ts";
import { openSerial, type PortInfo, waitForPort } from "../../serial/mod.ts";
import { waitForPortUnder } from "../../serial/wait_for_port.ts";
import { assertKeepsDescriptors } from "../support/census.ts";
import { until, within } from "../support/deadline.ts";
import { failWith, real, replaceInLibc, watchLibc } from "../support/libc.ts";
import { linux, type Need, needs } from "../support/needs.ts";
import { Machine } from "./fixtures/sysfs.ts";
import { PATIENCE } from "./fixtures/wire.ts";

const OPTIONS = { baud: 4800 };
const [EIO, ENXIO, EACCES, ENODEV, EMFILE] = [5, 6, 13, 19, 24];
const isFtdi = ({ vendorId }: PortInfo) => vendorId === 0x403;

function waitTest(name: string, body: (machine: Machine) => Promise<void>, ...all: Need[]) {
  Deno.test(needs(name, ...all), async () => {
    using machine = new Machine();
    await assertKeepsDescriptors(() => within(body(machine), "the end of the test"));
  });
}

/** Plugs in an adapter whose node leads to a pty. */
function plugPty(machine: Machine, n: number) {
  const pty = openPty();
  const node = machine.plug(n);
  Deno.removeSync(node);
  Deno.symlinkSync(pty.path, node);
  return pty;
}

waitTest("waitForPort opens a path once it is there, with the options given", async ({ root }) => {
  await using pty = openPty();
  const waiting = waitForPort(`${root}/link`, OPTIONS, PATIENCE);
  await assertRejects(() => waitForPort(`${root}/link`, OPTIONS, { timeout: 1 }), DOMException);
  Deno.symlinkSync(pty.path, `${root}/link`);
  await using port = await waiting;
  assertEquals([port.path, tcgetattr(pty.slave).ospeed], [`${root}/link`, 4800]);
});

waitTest("waitForPort leaves a busy port as it is, and opens it once it is free", async () => {
  await using pty = openPty();
  await using holder = await openSerial(pty.path, { baud: 300 });
  using tries = watchLibc("flock");
  const waiting = waitForPort(pty.path, OPTIONS);
  await until(() => tries.calls.length >= 2, "a second try");
  assertEquals(holder.settings.baud, 300);
  await holder.close();
  await using port = await waiting;
  assertEquals(port.settings.baud, 4800);
});

waitTest("waitForPort outlasts the errors of a port that is being set up", async () => {
  await using pty = openPty();
  for (const errno of [EACCES, ENODEV, ENXIO, EIO]) {
    using _ = replaceInLibc({ open: () => failWith(errno) });
    const { cause } = await assertRejects(() => waitForPort(pty.path, OPTIONS, { timeout: 0 }));
    assertEquals(cause.errno, errno);
  }
}, linux);

waitTest("waitForPort's timeout says what was in the way", async ({ root }) => {
  await using pty = openPty();
  await using _ = await openSerial(pty.path, OPTIONS);
  for (
    const [which, why, Cause] of [
      [`${root}/none`, `${root}/none does not exist`, TermiosError],
      [pty.path, `${pty.path} is in use`, PortBusyError],
      [() => false, "no listed port matches", undefined],
    ] as const
  ) {
    const error = await assertRejects(
      () => waitForPort(which, OPTIONS, { timeout: 20 }),
      DOMException,
      `Cannot open the port: timed out after 20 ms; ${why}`,
    );
    assertEquals([error.name, error.cause?.constructor], ["TimeoutError", Cause]);
  }
});

waitTest("waitForPort with a timeout of 0 opens a port that is ready", async () => {
  await using pty = openPty();
  await using port = await waitForPort(pty.path, OPTIONS, { timeout: 0 });
  assertEquals(port.settings.baud, 4800);
});

waitTest("an abort ends waitForPort with its reason, before or during the wait", async () => {
  await using pty = openPty();
  const reason = new Error("Enough");
  const before = tcgetattr(pty.slave);
  const early = waitForPort(pty.path, OPTIONS, { signal: AbortSignal.abort(reason) });
  assertStrictEquals(await assertRejects(() => early), reason);
  assertEquals(tcgetattr(pty.slave), before);

  const controller = new AbortController();
  const late = waitForPort(() => false, OPTIONS, { signal: controller.signal });
  controller.abort(reason);
  assertStrictEquals(await assertRejects(() => late), reason);
});

waitTest("waitForPort fails at once for a mistake", async ({ root }) => {
  await using pty = openPty();
  const none = `${root}/none`;
  for (
    const [args, Kind, words] of [
      [["/dev/null", OPTIONS], NotATerminalError, "is not a terminal"],
      [[root, OPTIONS], NotATerminalError, "is a directory"],
      [["/dev/null/port", OPTIONS], TermiosError, "ENOTDIR"],
      [["loop://", OPTIONS], TermiosError, "is a URL"],
      [[pty.path, { ...OPTIONS, rs485: {} }], TermiosError, "has no RS-485 mode"],
      [["", OPTIONS], TypeError, "path is empty"],
      [[{ vendorId: 1 }, OPTIONS], TypeError, "which must be a path or a function"],
      [[() => false, { ...OPTIONS, parity: "even" }], TypeError, 'unknown key "parity"'],
      [[none, OPTIONS, { timeout: -1 }], RangeError, "timeout"],
    ] as const
  ) await assertRejects(() => waitForPort(...args), Kind, words);
});

waitTest("a function picks the first matching port that can be opened", async (machine) => {
  await using first = plugPty(machine, 0);
  await using _second = plugPty(machine, 1);
  await using _third = plugPty(machine, 2);
  await using _holder = await openSerial(first.path, OPTIONS);
  const which = ({ location }: PortInfo) => location !== "1-2";
  await using port = await waitForPortUnder(machine.root, which, OPTIONS);
  assertEquals(port.path, `${machine.root}/dev/ttyUSB2`);
}, linux);

waitTest("a function is asked again at each plug, and not in between", async (machine) => {
  await using _other = plugPty(machine, 0);
  let asked = 0;
  const which = ({ location }: PortInfo) => (asked++, location === "1-2");
  // At the start, when the watch first reports the port, and at the timeout.
  await assertRejects(() => waitForPortUnder(machine.root, which, OPTIONS, { timeout: 600 }));
  assertEquals(asked <= 3, true, `It was asked ${asked} times`);

  asked = 0;
  const waiting = waitForPortUnder(machine.root, which, OPTIONS);
  await until(() => asked === 2, "the watch");
  await using _wanted = plugPty(machine, 1);
  await using port = await waiting;
  assertEquals(port.path, `${machine.root}/dev/ttyUSB1`);
}, linux);

waitTest("a function that throws or is async fails the wait", async (machine) => {
  await using _ = plugPty(machine, 0);
  const wait = (which) => () => waitForPortUnder(machine.root, which, OPTIONS);
  await assertRejects(wait(({ none }) => none.key), TypeError, "key");
  await assertRejects(wait(() => Promise.resolve(false)), TypeError, "must be a boolean");
}, linux);

waitTest("with no watch to be had, waitForPort polls", async (machine) => {
  let listings = 0;
  using _ = replaceInLibc({
    inotify_init1: () => failWith(EMFILE),
    opendir: (path) => (listings++, real.opendir(path)),
  });
  const waiting = waitForPortUnder(machine.root, isFtdi, OPTIONS);
  await until(() => listings > 2, "a second listing");
  await using _pty = plugPty(machine, 0);
  await using port = await waiting;
  assertEquals(port.settings.baud, 4800);
}, linux);
