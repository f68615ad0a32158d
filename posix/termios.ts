// Making, checking and editing `Termios` objects. None of this touches a terminal.

import { settings } from "../ffi/system.ts";
import { madeRaw } from "../ffi/termios.ts";
import { keyOf, target } from "../platform/mod.ts";
import type { Termios } from "../platform/termios.ts";
import { checkInteger, checkKeys, wrongType } from "./check.ts";

/** The highest rate that the systems can hold. */
export const MAX_RATE = 0xffffffff;

const { NCCS } = target.other;
const FLAG_WORDS = ["iflag", "oflag", "cflag", "lflag"] as const;
const KEYS = [...FLAG_WORDS, "cc", "ispeed", "ospeed", "line"];

/**
 * A deep copy of some settings, with zeros for whatever is left out. A spread is no copy: it would
 * share `cc`.
 *
 * @throws {RangeError} If a field is out of range. An unknown one is a `TypeError`.
 *
 * @example
 * ```ts
 * import { cfmakeraw, createTermios, tcgetattr } from "@tty/termios";
 *
 * const saved = tcgetattr(Deno.stdin);
 * const raw = cfmakeraw(createTermios(saved));
 * ```
 */
export function createTermios(from: Partial<Termios> = {}): Termios {
  const action = "create settings";
  checkKeys(action, "from", from, KEYS);
  const { iflag = 0, oflag = 0, cflag = 0, lflag = 0, cc = [] } = from;
  const { ispeed = 0, ospeed = 0, line = 0 } = from;
  if (!Array.isArray(cc)) throw wrongType(action, "cc", "an array", cc);
  const padded = Object.assign(Array.from({ length: NCCS }, () => 0), cc);
  const t = { iflag, oflag, cflag, lflag, cc: padded, ispeed, ospeed, line };
  checkTermios(action, t);
  for (const word of FLAG_WORDS) t[word] >>>= 0;
  return t;
}

/** A deep copy of settings that are known to be good. */
export function copyTermios(t: Termios): Termios {
  const { iflag, oflag, cflag, lflag, cc, ispeed, ospeed, line } = t;
  return { iflag, oflag, cflag, lflag, cc: cc.slice(), ispeed, ospeed, line };
}

/** The C name of a slot of `cc`, or `cc[n]` if it has none. */
export function characterName(index: number): string {
  return keyOf(target.cc, index) ?? `cc[${index}]`;
}

/** Throws unless every field would reach the system as it is. */
export function checkTermios(action: string, t: Termios): void {
  if (isTermios(t)) return;
  checkKeys(action, "the settings object", t, KEYS);
  for (const word of FLAG_WORDS) checkInteger(action, word, t[word], -(2 ** 31), 2 ** 32 - 1);
  checkInteger(action, "ispeed", t.ispeed, 0, MAX_RATE);
  checkInteger(action, "ospeed", t.ospeed, 0, MAX_RATE);
  checkInteger(action, "line", t.line, 0, 255);
  if (!Array.isArray(t.cc)) throw wrongType(action, "cc", "an array", t.cc);
  if (t.cc.length !== NCCS) {
    throw new RangeError(`Cannot ${action}: cc must have ${NCCS} entries, got ${t.cc.length}`);
  }
  for (let i = 0; i < NCCS; i++) {
    const name = characterName(i);
    checkInteger(action, name.startsWith("V") ? `cc[${name}]` : name, t.cc[i], 0, 255);
  }
  // A constant that this system lacks is undefined, and `cc[undefined] = 1` lands here.
  if ("undefined" in t.cc) {
    throw new TypeError(`Cannot ${action}: cc was indexed by a constant that this system lacks`);
  }
}

const isByte = (n: unknown): boolean => typeof n === "number" && (n & 0xff) === n;
const isRate = (n: unknown): boolean => typeof n === "number" && n >>> 0 === n;
const isWord = (n: unknown): boolean => typeof n === "number" && (n >>> 0 === n || (n | 0) === n);

/** The quick way through `checkTermios`. It may say no to good settings, but never yes to bad. */
function isTermios(t: Termios): boolean {
  if (typeof t !== "object" || t === null) return false;
  let keys = 0;
  for (const _ in t) keys++;
  const { cc } = t;
  if (keys !== KEYS.length || !Array.isArray(cc) || cc.length !== NCCS) return false;
  for (let i = 0; i < NCCS; i++) if (!isByte(cc[i])) return false;
  return isWord(t.iflag) && isWord(t.oflag) && isWord(t.cflag) && isWord(t.lflag) &&
    isRate(t.ispeed) && isRate(t.ospeed) && isByte(t.line) && !("undefined" in cc);
}

/**
 * Edits `t` for raw mode with libc's own
 * [cfmakeraw(3)](https://man7.org/linux/man-pages/man3/termios.3.html), and returns it. Input
 * comes byte by byte, with no echo and no signals, and output is not translated.
 *
 * @throws {RangeError} If a field of `t` is out of range. A missing one is a `TypeError`.
 *
 * @example
 * ```ts
 * import { cfmakeraw, updateAttributes } from "@tty/termios";
 *
 * const before = updateAttributes(Deno.stdin, cfmakeraw);
 * ```
 */
export function cfmakeraw(t: Termios): Termios {
  checkTermios("make raw settings", t);
  const raw = madeRaw(t);
  t.iflag = raw.iflag;
  t.oflag = raw.oflag;
  t.cflag = raw.cflag;
  t.lflag = raw.lflag;
  for (let i = 0; i < raw.cc.length; i++) t.cc[i] = raw.cc[i];
  return t;
}

/**
 * Edits `t` so that keys arrive at once and are not echoed, and returns it. It clears `ICANON` and
 * `ECHO` and sets `VMIN` 1 and `VTIME` 0, so Ctrl-C still interrupts and Enter still reads as `\n`.
 * On macOS it also clears `IEXTEN`, or Ctrl-V, Ctrl-O and Ctrl-Y would not arrive.
 *
 * @throws {RangeError} If a field of `t` is out of range. A missing one is a `TypeError`.
 *
 * @example
 * ```ts
 * import { cfmakecbreak, updateAttributes } from "@tty/termios";
 *
 * const before = updateAttributes(Deno.stdin, cfmakecbreak);
 * ```
 */
export function cfmakecbreak(t: Termios): Termios {
  checkTermios("make cbreak settings", t);
  const { editingBits = 0 } = settings;
  t.lflag = (t.lflag & ~(target.lflag.ICANON | target.lflag.ECHO | editingBits)) >>> 0;
  t.cc[target.cc.VMIN] = 1;
  t.cc[target.cc.VTIME] = 0;
  return t;
}

// The speed helpers never call libc's, whose `speed_t` changed its meaning in glibc 2.42.

/**
 * The input rate in bits a second, as
 * [cfgetispeed(3)](https://man7.org/linux/man-pages/man3/termios.3.html) gives it.
 *
 * @throws {RangeError} If a field of `t` is out of range. A missing one is a `TypeError`.
 *
 * @example
 * ```ts
 * import { cfgetispeed, tcgetattr } from "@tty/termios";
 *
 * console.log(cfgetispeed(tcgetattr(Deno.stdin)));
 * ```
 */
export function cfgetispeed(t: Termios): number {
  checkTermios("get speed", t);
  return t.ispeed;
}

/**
 * The output rate in bits a second, as
 * [cfgetospeed(3)](https://man7.org/linux/man-pages/man3/termios.3.html) gives it.
 *
 * @throws {RangeError} If a field of `t` is out of range. A missing one is a `TypeError`.
 *
 * @example
 * ```ts
 * import { B9600, cfgetospeed, tcgetattr } from "@tty/termios";
 *
 * const slow = cfgetospeed(tcgetattr(Deno.stdin)) <= B9600;
 * ```
 */
export function cfgetospeed(t: Termios): number {
  checkTermios("get speed", t);
  return t.ospeed;
}

/**
 * Sets the input rate of `t` to any integer, and returns `t`. As in
 * [cfsetispeed(3)](https://man7.org/linux/man-pages/man3/termios.3.html), 0 means the same as the
 * output rate.
 *
 * @throws {RangeError} Unless `baud` is an integer from 0 to 4294967295.
 *
 * @example
 * ```ts
 * import { cfsetispeed, updateAttributes } from "@tty/termios";
 *
 * updateAttributes(Deno.stdin, (t) => cfsetispeed(t, 1200));
 * ```
 */
export function cfsetispeed(t: Termios, baud: number): Termios {
  checkSetting(t, baud);
  t.ispeed = baud;
  return t;
}

/**
 * Sets the output rate of `t` to any integer, and returns `t`. As in
 * [cfsetospeed(3)](https://man7.org/linux/man-pages/man3/termios.3.html), 0 hangs up. The input
 * rate stays, and few ports can run at two rates: you probably want {@linkcode cfsetspeed}.
 *
 * @throws {RangeError} Unless `baud` is an integer from 0 to 4294967295.
 *
 * @example
 * ```ts
 * import { cfsetospeed, updateAttributes } from "@tty/termios";
 *
 * updateAttributes(Deno.stdin, (t) => cfsetospeed(t, 75));
 * ```
 */
export function cfsetospeed(t: Termios, baud: number): Termios {
  checkSetting(t, baud);
  t.ospeed = baud;
  return t;
}

/**
 * Sets both rates of `t` to any integer, as
 * [cfsetspeed(3)](https://man7.org/linux/man-pages/man3/termios.3.html) does, and returns `t`.
 *
 * @throws {RangeError} Unless `baud` is an integer from 0 to 4294967295.
 *
 * @example
 * ```ts
 * import { cfsetspeed, updateAttributes } from "@tty/termios";
 *
 * updateAttributes(Deno.stdin, (t) => cfsetspeed(t, 250000));
 * ```
 */
export function cfsetspeed(t: Termios, baud: number): Termios {
  checkSetting(t, baud);
  t.ispeed = t.ospeed = baud;
  return t;
}

function checkSetting(t: Termios, baud: number): void {
  checkTermios("set speed", t);
  checkInteger("set speed", "baud", baud, 0, MAX_RATE);
}
