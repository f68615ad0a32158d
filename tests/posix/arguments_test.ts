// A wrong argument is named with its value, before anything changes.
import { assertEquals, assertMatch, assertNotMatch, assertThrows } from "@std/assert";
import * as termios from "../../mod.ts";
import { openPty } from "../../pty/mod.ts";
import { linux, needs } from "../support/needs.ts";
import { CALLS } from "./fixtures/calls.ts";

const { cfsetispeed, cfsetospeed, cfsetspeed, createTermios, updateAttributes } = termios;
const { tcflow, tcflush, tcgetattr, tcgetwinsize, tcsetattr, tcsetwinsize } = termios;
const { CREAD, CS8, ECHO, NCCS, TCSANOW, VTIME } = termios;

type Kind = typeof TypeError | typeof RangeError;
type Bad = [value: unknown, Kind, shown: string];

/** What no argument that should be an integer may be. */
const NO_INTEGERS: Bad[] = [
  [1.5, RangeError, "1.5"],
  [NaN, RangeError, "NaN"],
  [Infinity, RangeError, "Infinity"],
  [2 ** 32, RangeError, "4294967296"],
  [-(2 ** 32), RangeError, "-4294967296"],
  ["1", TypeError, '"1"'],
  [1n, TypeError, "1n"],
  [true, TypeError, "true"],
  [null, TypeError, "null"],
  [[1], TypeError, "[ 1 ]"],
];

/** Fails unless `call` refuses all that is no integer, and these numbers, and changes nothing. */
async function assertRefuses(
  name: string,
  numbers: number[],
  call: (fd: termios.Fd, value: never) => unknown,
): Promise<void> {
  await using pty = openPty({ rows: 1, columns: 2 });
  const state = () => [tcgetattr(pty.slave), tcgetwinsize(pty.slave)];
  const before = state();
  const outside = numbers.map((number): Bad => [number, RangeError, String(number)]);
  for (const [value, Kind, shown] of [...NO_INTEGERS, ...outside]) {
    const run = () => call(pty.slave, value as never);
    const { message } = assertThrows(run, Kind, `: ${name} must be `, shown) as Error;
    assertMatch(message, /^Cannot [a-z ']+: /);
    assertEquals(message.split(", got ")[1], shown);
    assertEquals(state(), before);
  }
}

/** Good settings that differ from the terminal's, so that a write would show. */
function changed(fd: termios.Fd): termios.Termios {
  const t = tcgetattr(fd);
  t.lflag ^= ECHO;
  return t;
}

Deno.test("every function refuses a bad descriptor", async () => {
  for (const call of Object.values({ ...CALLS, isatty: termios.isatty })) {
    await assertRefuses("fd", [-1, 2 ** 31], (_, fd) => call(fd));
    await assertRefuses("fd", [-2, 2 ** 31], (_, fd) => call({ fd }));
    for (const fd of [undefined, {}, { rid: 0 }, "/dev/tty"]) {
      assertThrows(() => call(fd as never), TypeError, "fd must be a descriptor");
    }
  }
});

Deno.test("a Deno.FsFile gets a TypeError that says what to use", () => {
  using file = Deno.openSync(import.meta.filename!);
  for (const call of Object.values({ ...CALLS, isatty: termios.isatty })) {
    assertThrows(() => call(file as never), TypeError, "openDevice, openSerial or node:fs");
  }
});

Deno.test("a bad when, queue, action, duration or group is refused", async () => {
  await assertRefuses("when", [-1, 3], (fd, when) => tcsetattr(fd, when, changed(fd)));
  await assertRefuses("when", [-1, 3], (fd, when) => {
    updateAttributes(fd, termios.cfmakeraw, { when });
  });
  await assertRefuses("queue", [-1, 4], tcflush);
  await assertRefuses("action", [-1, 5], tcflow);
  await assertRefuses("duration", [-1, 2 ** 31 - 1], termios.tcsendbreak);
  await assertRefuses("group", [-1, 0, 2 ** 31], termios.tcsetpgrp);
});

Deno.test("a bad rate is refused, and the object is as it was", async () => {
  const t = createTermios({ ispeed: 1, ospeed: 2 });
  for (const set of [cfsetispeed, cfsetospeed, cfsetspeed]) {
    await assertRefuses("baud", [-1], (_, baud) => set(t, baud));
  }
  assertEquals(t, createTermios({ ispeed: 1, ospeed: 2 }));
});

for (const field of ["rows", "columns", "xpixel", "ypixel"]) {
  Deno.test(`a window size whose ${field} would be truncated is refused`, async () => {
    await assertRefuses(field, [-1, 65536], (fd, value) => {
      tcsetwinsize(fd, { rows: 24, columns: 80, [field]: value });
    });
  });
}

/** Each way in which settings come into the library, given an edit that spoils them. */
const TAKERS: ((fd: termios.Fd, spoil: (t: termios.Termios) => void) => unknown)[] = [
  (fd, spoil) => updateAttributes(fd, (t) => void (t.lflag ^= ECHO, spoil(t))),
  ...[
    (t: termios.Termios, fd: termios.Fd) => tcsetattr(fd, TCSANOW, t),
    (t: termios.Termios) => cfsetspeed(t, 9600),
    termios.cfgetispeed,
    termios.cfgetospeed,
    termios.cfmakeraw,
    termios.cfmakecbreak,
    createTermios,
  ].map((take) => (fd: termios.Fd, spoil: (t: termios.Termios) => void) => {
    const t = changed(fd);
    spoil(t);
    take(t, fd);
  }),
];

const WORD = [-(2 ** 31) - 1];
const OUTSIDE = {
  iflag: WORD,
  oflag: WORD,
  cflag: WORD,
  lflag: WORD,
  ispeed: [-1],
  ospeed: [-1],
  line: [-1, 256],
};

for (const [field, numbers] of Object.entries(OUTSIDE)) {
  Deno.test(`settings whose ${field} would be truncated are refused everywhere`, async () => {
    for (const take of TAKERS) {
      await assertRefuses(field, numbers, (fd, value) => {
        take(fd, (t) => Object.assign(t, { [field]: value }));
      });
    }
  });
}

Deno.test("a control character that is no byte is refused by its name", async () => {
  for (const take of TAKERS) {
    await assertRefuses("cc[VTIME]", [-1, 256, 300], (fd, value) => {
      take(fd, (t) => t.cc[VTIME] = value);
    });
  }
});

Deno.test("settings of the wrong shape are refused everywhere", async () => {
  await using pty = openPty();
  const before = tcgetattr(pty.slave);
  const lacking = (termios.VSTATUS === undefined ? termios.VSTATUS : termios.VSWTC)!;
  const spoils: [(t: termios.Termios) => void, Kind, string][] = [
    [(t) => Object.assign(t, { c_lflag: 0 }), TypeError, 'has the unknown key "c_lflag"'],
    [(t) => Object.assign(t, { cc: new Uint8Array(NCCS) }), TypeError, "cc must be an array"],
    [(t) => t.cc.push(0), RangeError, `cc must have ${NCCS} entries, got ${NCCS + 1}`],
    [(t) => t.cc[lacking] = 1, TypeError, "a constant that this system lacks"],
  ];
  for (const take of TAKERS) {
    for (const [spoil, Kind, why] of spoils) assertThrows(() => take(pty.slave, spoil), Kind, why);
  }
  assertEquals(tcgetattr(pty.slave), before);
});

Deno.test("tcsetattr takes only whole settings", async () => {
  await using pty = openPty();
  const set = (t: unknown) => () => tcsetattr(pty.slave, TCSANOW, t as never);
  const { lflag: _, ...rest } = changed(pty.slave);
  assertThrows(set(rest), TypeError, "lflag must be an integer");
  assertThrows(set({ ...rest, lflags: 0 }), TypeError, 'unknown key "lflags"');
  assertThrows(set({ ...rest, lflag: 0, cc: [] }), RangeError, "entries, got 0");
  for (const t of [undefined, null, [], 1]) assertThrows(set(t), TypeError, "must be an object");
});

Deno.test("an unknown key in options or in a size is a TypeError", async () => {
  await using pty = openPty();
  const before = tcgetattr(pty.slave);
  const update = (options: unknown) => () => {
    updateAttributes(pty.slave, termios.cfmakeraw, options as never);
  };
  assertThrows(update({ parity: "even" }), TypeError, 'unknown key "parity"; it takes when');
  assertThrows(update(TCSANOW), TypeError, "options must be an object, got 0");
  assertThrows(update(null), TypeError, "options must be an object, got null");
  const map = new Map([["when", termios.TCSAFLUSH]]);
  assertThrows(update(map), TypeError, "options must be an object with named fields, got Map");
  const size = { rows: 24, cols: 80 } as never;
  assertThrows(() => tcsetwinsize(pty.slave, size), TypeError, 'unknown key "cols"');
  assertEquals(tcgetattr(pty.slave), before);
});

Deno.test(needs("C's cflag = B9600 | CS8 is refused, with the cure", linux), async () => {
  await using pty = openPty();
  const before = tcgetattr(pty.slave);
  // docs/termios.md lists the rates that leave no trace.
  const unseen = (rate: number) => rate <= 7200 || [460800, 921600, 4000000].includes(rate);
  for (const [name, rate] of Object.entries(termios) as [string, number][]) {
    if (!/^B\d+$/.test(name) || unseen(rate)) continue;
    const cflag = rate | CS8 | CREAD;
    const set = () => tcsetattr(pty.slave, TCSANOW, { ...changed(pty.slave), cflag });
    assertThrows(set, RangeError, "cfsetspeed", name);
    const update = () => updateAttributes(pty.slave, (t) => t.cflag |= rate);
    assertThrows(update, RangeError, "cfsetspeed", name);
  }
  assertEquals(tcgetattr(pty.slave), before);
});

Deno.test("text from outside cannot drive the terminal through a message", async () => {
  await using pty = openPty();
  const text = "\x1b[2J\x07\r\n\x7f\x9b\u202e\u2028é";
  const escaped = "\\x1b[2J\\x07\\x0d\\x0a\\x7f\\x9b\\u202e\\u2028é";
  assertThrows(() => tcgetattr(text as never), TypeError, `got "${escaped}"`);
  assertThrows(() => createTermios({ [text]: 1 }), TypeError, `key "${escaped}"`);
  const custom = { [Symbol.for("Deno.customInspect")]: () => text };
  for (const value of [[text], { [text]: 1 }, Symbol(text), new Error(text), custom]) {
    const { message } = assertThrows(() => tcflush(pty.slave, value as never), TypeError) as Error;
    assertNotMatch(message, /[^ -~é]/);
  }
});

Deno.test("a long value is cut in a message, between two characters", () => {
  for (const start of ["", "x"]) {
    const value = start + "😀".repeat(100_000);
    const { message } = assertThrows(() => tcgetattr(value as never), TypeError) as Error;
    assertMatch(message, /got "x?(😀){50,200}\.\.\."$/u);
  }
});
