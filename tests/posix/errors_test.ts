// The rows of the error table that begin with a failed call.
import { assert, assertEquals, assertFalse, assertStringIncludes, assertThrows } from "@std/assert";
import { close, open } from "../../ffi/descriptors.ts";
import { target } from "../../platform/mod.ts";
import { rejectedError } from "../../posix/attributes.ts";
import { callError, disconnectedError } from "../../posix/errors.ts";
import { openPty } from "../../pty/mod.ts";
import { failWith, openPipe, replaceInLibc } from "../support/libc.ts";
import { linux, needs } from "../support/needs.ts";
import { CALLS } from "./fixtures/calls.ts";
import * as termios from "../../mod.ts";

const { DisconnectedError, NotATerminalError, PortBusyError, SettingsRejectedError } = termios;
const { isatty, tcgetattr, TermiosError } = termios;

const NEVER_OPENED = 2 ** 31 - 1;
const SYSCALLS: Record<string, string> = {
  updateAttributes: "tcgetattr",
  tcgetwinsize: "ioctl",
  tcsetwinsize: "ioctl",
  ttyname: "ttyname_r",
};

/** The error of a call, which must be of this class and of no subclass. */
function failure(call: () => unknown, Kind: { name: string }, what = ""): termios.TermiosError {
  const error = assertThrows(call, TermiosError, "Cannot ", what) as termios.TermiosError;
  assertEquals([error.constructor, error.name], [Kind, Kind.name], `${what}: ${error.message}`);
  return error;
}

function assertNotATerminal(fd: number): void {
  assertFalse(isatty(fd));
  for (const [name, call] of Object.entries(CALLS)) {
    const error = failure(() => call(fd), NotATerminalError, name);
    assertStringIncludes(error.message, `descriptor ${fd} is not a terminal`);
    assertEquals(error.fd, fd);
  }
}

for (const [name, call] of Object.entries(CALLS)) {
  Deno.test(`${name} of a descriptor that is not open gives EBADF, with its details`, () => {
    const { code, errno, syscall, fd, message } = failure(() => call(NEVER_OPENED), TermiosError);
    assertEquals([code, errno, syscall, fd], ["EBADF", 9, SYSCALLS[name] ?? name, NEVER_OPENED]);
    const why = `: Bad file descriptor (EBADF from ${syscall} on descriptor ${fd})`;
    assertStringIncludes(message, why);
  });
}

Deno.test("isatty is false for a descriptor that is not open", () => {
  assertFalse(isatty(NEVER_OPENED));
});

// /dev/urandom refuses a terminal's requests with EINVAL, where the others say ENOTTY.
for (
  const [kind, path] of Object.entries({
    "a file": import.meta.filename!,
    "a folder": import.meta.dirname!,
    "/dev/null": "/dev/null",
    "/dev/urandom": "/dev/urandom",
  })
) {
  Deno.test(`${kind} gives NotATerminalError at every call`, () => {
    const fd = open(path, target.system.O_RDONLY);
    try {
      assertNotATerminal(fd);
    } finally {
      close(fd);
    }
  });
}

Deno.test("a pipe gives NotATerminalError, even when its other end is gone", () => {
  const { input, output } = openPipe();
  try {
    assertNotATerminal(input);
    assertEquals(failure(() => tcgetattr(output), NotATerminalError).code, "ENOTTY");
    close(input);
    assertNotATerminal(output);
  } finally {
    close(output);
  }
});

Deno.test(needs("a terminal that has hung up gives DisconnectedError", linux), async () => {
  await using pty = openPty();
  await pty.master.close();
  for (const [name, call] of Object.entries(CALLS)) {
    const error = failure(() => call(pty.slave), DisconnectedError, name);
    assertStringIncludes(error.message, `descriptor ${pty.slave.fd} has hung up`);
  }
  assertEquals(failure(() => tcgetattr(pty.slave), DisconnectedError).code, "EIO");
});

Deno.test("a driver's ENXIO or ENODEV is a disconnection, and its bare EIO is not", async () => {
  await using pty = openPty();
  const kinds = { ENXIO: DisconnectedError, ENODEV: DisconnectedError, EIO: TermiosError };
  for (const [code, Kind] of Object.entries(kinds)) {
    using _ = replaceInLibc({ tcflush: () => failWith(target.errno[code as keyof typeof kinds]) });
    assertEquals(failure(() => CALLS.tcflush(pty.slave), Kind).code, code);
  }
});

Deno.test("an error number with no name keeps its number and libc's words", async () => {
  await using pty = openPty();
  const EDOM = 33;
  using _ = replaceInLibc({ tcflush: () => failWith(EDOM) });
  const { code, errno, message } = failure(() => CALLS.tcflush(pty.slave), TermiosError);
  assertEquals([code, errno], ["UNKNOWN", EDOM]);
  assertStringIncludes(message, "out of domain");
});

Deno.test("a closed device gives BadResource, even when its number is in use again", async () => {
  const closed = openPty();
  await closed.close();
  await using next = openPty();
  const before = tcgetattr(next.slave);
  for (const [name, call] of Object.entries({ ...CALLS, isatty })) {
    assertThrows(() => call(closed.slave), Deno.errors.BadResource, "the device is closed", name);
  }
  assertEquals(tcgetattr(next.slave), before);
});

Deno.test("a path is escaped in the message, and whole in the error's path", () => {
  const path = "/dev/\x1b[2J\n";
  const errors = [
    callError("open", "open", -target.errno.ENOENT, { path }),
    disconnectedError("read", "read", { path }),
    rejectedError("configure", [{ name: "ospeed", wanted: 1, actual: 2 }], { path }),
  ];
  for (const error of errors) {
    assertStringIncludes(error.message, "/dev/\\x1b[2J\\x0a");
    assertEquals(error.path, path);
  }
});

Deno.test("each error class is a TermiosError that carries its name and details", () => {
  const details = { code: "EBUSY", errno: 16, syscall: "open", path: "/dev/x" };
  const cause = new Error("below");
  for (const Kind of [TermiosError, NotATerminalError, DisconnectedError, PortBusyError]) {
    const error = new Kind("message", { ...details, cause });
    assert(error instanceof TermiosError && error instanceof Error);
    assertEquals({ ...error }, { name: Kind.name, ...details });
    assertEquals([String(error), error.cause], [`${Kind.name}: message`, cause]);
  }
  assert(SettingsRejectedError.prototype instanceof TermiosError);
});
