import { assertEquals, assertNotEquals, assertStrictEquals, assertThrows } from "@std/assert";
import * as termios from "../../mod.ts";
import { type LinuxTarget, target } from "../../platform/mod.ts";
import { openPty } from "../../pty/mod.ts";
import { failWith, real, replaceInLibc } from "../support/libc.ts";
import { cc, linux, needs } from "../support/needs.ts";
import { kernelRates, kernelSettings } from "../support/witness.ts";

const { cfsetspeed, SettingsRejectedError, tcgetattr, TermiosError, updateAttributes } = termios;
const { CREAD, CS5, CS7, CS8, CSIZE, ECHO, IXOFF, PARENB, TAB3, TCSANOW, VMIN } = termios;

type Edit = (t: termios.Termios) => void;

/** The error of an edit that the device refuses. The settings must be as they were. */
function refusal(fd: termios.Fd, edit: Edit): termios.SettingsRejectedError {
  const before = tcgetattr(fd);
  const error = assertThrows(() => updateAttributes(fd, edit), SettingsRejectedError);
  assertEquals(tcgetattr(fd), before);
  return error as termios.SettingsRejectedError;
}

/** Makes each pty act as a driver that alters the struct which it is given. */
function driver(alter: (struct: DataView) => void): Disposable {
  return replaceInLibc({
    tcsetattr(fd, when, bytes) {
      alter(new DataView(bytes.buffer));
      return real.tcsetattr(fd, when, bytes);
    },
  });
}

/** Makes each Linux pty act as a port that runs at `actual` when it is asked for a custom rate. */
function clock(actual: number): Disposable {
  const { system: { TCGETS2 }, structs: { termios2 } } = target as LinuxTarget;
  return replaceInLibc({
    ioctl(fd, request, bytes) {
      for (const { offset } of request === TCGETS2 ? [] : [termios2.c_ispeed, termios2.c_ospeed]) {
        new DataView(bytes.buffer).setUint32(offset, actual, true);
      }
      return real.ioctl(fd, request, bytes);
    },
  });
}

Deno.test("updateAttributes applies an edit, and returns the settings from before", async () => {
  await using pty = openPty();
  const before = tcgetattr(pty.slave);
  const returned = updateAttributes(pty.slave, (t) => {
    t.lflag &= ~ECHO;
    t.cc[VMIN] = 7;
  });
  assertEquals(returned, before);
  const expected = { ...before, lflag: before.lflag - ECHO, cc: before.cc.with(VMIN, 7) };
  assertEquals(tcgetattr(pty.slave), expected);
});

Deno.test("an edit may return its argument or a number, and may call the library", async () => {
  await using pty = openPty();
  await using other = openPty();
  updateAttributes(pty.slave, (t) => cfsetspeed(t, 300));
  updateAttributes(pty.slave, (t) => t.cc[VMIN] = 7);
  updateAttributes(pty.slave, (t) => {
    t.lflag = 0;
    updateAttributes(other.slave, (t) => cfsetspeed(t, 1200));
  });
  const { ospeed, cc, lflag } = tcgetattr(pty.slave);
  assertEquals([ospeed, cc[VMIN], lflag & ECHO, tcgetattr(other.slave).ospeed], [300, 7, 0, 1200]);
});

Deno.test("an edit that returns a copy or a promise is a TypeError", async () => {
  await using pty = openPty();
  const before = tcgetattr(pty.slave);
  const edits: Edit[] = [
    (t) => ({ ...t, lflag: 0 }),
    (t) => termios.cfmakeraw(termios.createTermios(t)),
    (t) => Promise.resolve(termios.cfmakeraw(t)),
  ];
  for (const edit of edits) {
    assertThrows(() => updateAttributes(pty.slave, edit), TypeError, "in place and at once");
  }
  assertThrows(() => updateAttributes(pty.slave, before as never), TypeError, "must be a function");
  assertEquals(tcgetattr(pty.slave), before);
});

Deno.test("an edit that throws changes nothing, and its error comes through", async () => {
  await using pty = openPty();
  const before = tcgetattr(pty.slave);
  const error = new Error("halfway");
  const edit: Edit = (t) => {
    t.lflag = 0;
    throw error;
  };
  assertStrictEquals(assertThrows(() => updateAttributes(pty.slave, edit)), error);
  assertEquals(tcgetattr(pty.slave), before);
});

// Debian's glibc fails for the first of these, and succeeds for the others.
Deno.test(needs("parity alone is rejected on a pty, by name", linux), async () => {
  await using pty = openPty();
  const { message, rejected, code, syscall, fd } = refusal(pty.slave, (t) => t.cflag |= PARENB);
  assertEquals(rejected, [{ name: "PARENB", wanted: PARENB, actual: 0 }]);
  assertEquals([code, syscall, fd], ["EINVAL", "tcsetattr", pty.slave.fd]);
  assertEquals(
    message,
    `Cannot update attributes: descriptor ${fd} refused PARENB (wanted on, got off), ` +
      "so nothing was changed",
  );
});

Deno.test(needs("-echo with parity names PARENB, and leaves echo on", linux, cc), async () => {
  await using pty = openPty();
  for (const rate of [9600, 250000]) {
    const { rejected } = refusal(pty.slave, (t) => {
      cfsetspeed(t, rate).lflag &= ~ECHO;
      t.cflag |= PARENB;
    });
    assertEquals(rejected.map(({ name }) => name), ["PARENB"]);
    const { lflag, ospeed } = kernelSettings(pty.path);
    assertEquals([lflag & ECHO, ospeed], [ECHO, 38400]);
  }
});

Deno.test(needs("a character size is rejected as CSIZE, with its values", linux), async () => {
  await using pty = openPty();
  for (const [name, size] of Object.entries({ CS5, CS7 })) {
    const { rejected, message } = refusal(pty.slave, (t) => t.cflag = t.cflag & ~CSIZE | size);
    assertEquals(rejected, [{ name: "CSIZE", wanted: size, actual: CS8 }]);
    assertEquals(message.match(/refused (.*), so/)?.[1], `CSIZE (wanted ${name}, got CS8)`);
  }
});

Deno.test(needs("tcsetattr applies the part that it can, as in C", linux), async () => {
  await using pty = openPty();
  const t = tcgetattr(pty.slave);
  termios.tcsetattr(pty.slave, TCSANOW, { ...t, cflag: t.cflag | PARENB, lflag: 0 });
  assertEquals(tcgetattr(pty.slave), { ...t, lflag: 0 });
});

Deno.test(needs("a rollback restores a custom rate", linux, cc), async () => {
  await using pty = openPty();
  updateAttributes(pty.slave, (t) => cfsetspeed(t, 74880));
  refusal(pty.slave, (t) => cfsetspeed(t, 9600).cflag &= ~CREAD);
  assertEquals(kernelRates(pty.path), [74880, 74880]);
});

Deno.test(needs("a character that the kernel has no room for is rejected", linux), async () => {
  await using pty = openPty();
  const { rejected } = refusal(pty.slave, (t) => t.cc[31] = 1);
  assertEquals(rejected, [{ name: "cc[31]", wanted: 1, actual: 0 }]);
});

Deno.test("every setting that a driver refuses is listed, each by its name in C", async () => {
  await using pty = openPty();
  const before = tcgetattr(pty.slave);
  const { c_iflag, c_oflag, c_lflag, c_cc } = target.structs.termios;
  using _ = driver((struct) => {
    struct.setUint32(c_iflag.offset, before.iflag, true);
    struct.setUint32(c_oflag.offset, before.oflag, true);
    struct.setUint32(c_lflag.offset, before.lflag, true);
    struct.setUint8(c_cc.offset + VMIN, 1);
  });
  const { rejected } = refusal(pty.slave, (t) => {
    t.iflag |= IXOFF | 0x400000;
    t.oflag |= TAB3;
    t.lflag &= ~ECHO;
    t.cc[VMIN] = 5;
  });
  assertEquals(rejected, [
    { name: "IXOFF", wanted: IXOFF, actual: 0 },
    { name: "iflag", wanted: 0x400000, actual: 0 },
    { name: "TABDLY", wanted: TAB3, actual: 0 },
    { name: "ECHO", wanted: 0, actual: ECHO },
    { name: "VMIN", wanted: 5, actual: 1 },
  ]);
});

Deno.test("a line number that the device does not hold is rejected", async () => {
  await using pty = openPty();
  const { c_line } = (target as LinuxTarget).structs.termios;
  using _ = driver((struct) => c_line && struct.setUint8(c_line.offset, 0));
  const { rejected } = refusal(pty.slave, (t) => t.line = 1);
  assertEquals(rejected, [{ name: "line", wanted: 1, actual: 0 }]);
});

Deno.test(needs("a rate within 2% counts as taken", linux), async () => {
  await using pty = openPty();
  for (const actual of [245000, 255000]) {
    using _ = clock(actual);
    updateAttributes(pty.slave, (t) => cfsetspeed(t, 250000));
    assertEquals(tcgetattr(pty.slave).ospeed, actual);
  }
});

Deno.test(needs("a rate that is further off is rejected, with both rates", linux), async () => {
  await using pty = openPty();
  for (const actual of [244999, 255001]) {
    using _ = clock(actual);
    assertEquals(refusal(pty.slave, (t) => cfsetspeed(t, 250000)).rejected, [
      { name: "ispeed", wanted: 250000, actual },
      { name: "ospeed", wanted: 250000, actual },
    ]);
  }
});

Deno.test("a write that fails after it was applied is undone", async () => {
  await using pty = openPty();
  const before = tcgetattr(pty.slave);
  let calls = 0;
  using _ = replaceInLibc({
    tcsetattr: (...args) => real.tcsetattr(...args) || (calls++ ? 0 : failWith(target.errno.EIO)),
  });
  assertThrows(() => updateAttributes(pty.slave, (t) => t.lflag ^= ECHO), TermiosError, "EIO");
  assertEquals(tcgetattr(pty.slave), before);
});

Deno.test("a change that cannot be read back is undone", async () => {
  await using pty = openPty();
  const before = tcgetattr(pty.slave);
  let sets = 0;
  using _ = replaceInLibc({
    tcsetattr: (...args) => (sets++, real.tcsetattr(...args)),
    tcgetattr: (...args) => sets === 1 ? failWith(target.errno.EIO) : real.tcgetattr(...args),
  });
  const update = () => updateAttributes(pty.slave, (t) => t.lflag ^= ECHO);
  assertThrows(update, TermiosError, "EIO from tcgetattr");
  assertEquals(tcgetattr(pty.slave), before);
});

Deno.test("a device that also refuses the rollback is not said to be unchanged", async () => {
  await using pty = openPty();
  const before = tcgetattr(pty.slave);
  const { c_cc, c_lflag } = target.structs.termios;
  using _ = driver((struct) => {
    struct.setUint32(c_lflag.offset, before.lflag - ECHO, true);
    struct.setUint8(c_cc.offset + VMIN, 1);
  });
  const update = () => updateAttributes(pty.slave, (t) => t.cc[VMIN] = 5);
  const why = "VMIN (wanted 5, got 1), and it would not take back ECHO";
  assertThrows(update, SettingsRejectedError, why);
  assertNotEquals(tcgetattr(pty.slave), before);
});
