// Reading and writing a terminal's settings: as C does, or so that a change holds in full or not
// at all.

import { settings } from "../ffi/system.ts";
import { constants, target } from "../platform/mod.ts";
import type { Termios } from "../platform/termios.ts";
import { checkConstant, checkOptions, checkType, descriptorOf, type Fd, show } from "./check.ts";
import {
  detailsOf,
  nameOf,
  type RejectedSetting,
  SettingsRejectedError,
  type Subject,
  terminalError,
} from "./errors.ts";
import { characterName, checkTermios, copyTermios } from "./termios.ts";

const { TCSADRAIN, TCSAFLUSH, TCSANOW, TCSASOFT = 0 } = constants.other;

/**
 * Reads a terminal's settings into a new object, as
 * [tcgetattr(3)](https://man7.org/linux/man-pages/man3/termios.3.html) does. A job in the
 * background may call it.
 *
 * @throws {NotATerminalError} If `fd` is a file or a pipe.
 * @throws {DisconnectedError} If the terminal has hung up.
 *
 * @example
 * ```ts
 * import { ECHO, tcgetattr } from "@tty/termios";
 *
 * const echoes = (tcgetattr(Deno.stdin).lflag & ECHO) !== 0;
 * ```
 */
export function tcgetattr(fd: Fd): Termios {
  const action = "get attributes";
  return getAttributes(action, descriptorOf(action, fd));
}

/**
 * Writes a terminal's settings, as
 * [tcsetattr(3)](https://man7.org/linux/man-pages/man3/termios.3.html) does, at any rate. As in C,
 * the device may take only a part of them: {@linkcode updateAttributes} takes all or nothing.
 *
 * The rates come from `ispeed` and `ospeed`. C's `cflag = B9600 | CS8` sets wrong bits here, and
 * only some rates can be caught at it: use {@linkcode cfsetspeed}.
 *
 * @param when `TCSANOW`; `TCSADRAIN` to wait for output; `TCSAFLUSH` to drop unread input as well.
 * @throws {NotATerminalError} If `fd` is a file or a pipe.
 * @throws {DisconnectedError} If the terminal has hung up.
 * @throws {RangeError} If a field of `t` is out of range. A missing one is a `TypeError`.
 *
 * @example
 * ```ts
 * import { ECHO, tcgetattr, TCSADRAIN, tcsetattr } from "@tty/termios";
 *
 * const t = tcgetattr(Deno.stdin);
 * t.lflag &= ~ECHO;
 * tcsetattr(Deno.stdin, TCSADRAIN, t);
 * ```
 */
export function tcsetattr(fd: Fd, when: number, t: Termios): void {
  const action = "set attributes";
  const number = descriptorOf(action, fd);
  checkWhen(action, when);
  checkTermios(action, t);
  if (t.cflag & settings.strayRateBits) checkNoRate(action, t, getAttributes(action, number));
  const result = settings.set(number, when, t);
  if (result < 0) throw terminalError(action, "tcsetattr", result, { fd: number });
}

/** What reads and writes the settings: the system, unless a port is simulated. */
type Backend = Pick<typeof settings, "get" | "set">;

/** `tcgetattr`, with the caller's words in its error. */
export function getAttributes(
  action: string,
  fd: number,
  path?: string,
  backend: Backend = settings,
): Termios {
  const t = backend.get(fd);
  if (typeof t === "number") throw terminalError(action, "tcgetattr", t, { fd, path });
  return t;
}

/** Throws unless `when` is one of the three, with macOS's `TCSASOFT` if wanted. */
export function checkWhen(action: string, when: number): void {
  const base = typeof when === "number" && when >= TCSASOFT ? when - TCSASOFT : when;
  if (base === TCSANOW || base === TCSADRAIN || base === TCSAFLUSH) return;
  checkConstant(action, "when", when, { TCSANOW, TCSADRAIN, TCSAFLUSH });
}

/** Throws if `cflag` has gained bits that only a rate, put there as in C, would set. */
export function checkNoRate(action: string, t: Termios, current: Termios): void {
  if ((t.cflag & settings.strayRateBits & ~current.cflag) === 0) return;
  throw new RangeError(
    `Cannot ${action}: cflag 0x${(t.cflag >>> 0).toString(16)} seems to hold a rate; ` +
      "B constants are plain numbers here, so set the rate with cfsetspeed",
  );
}

/** Options of {@linkcode updateAttributes}. */
export interface UpdateOptions {
  /** As for {@linkcode tcsetattr}. The default is `TCSADRAIN`. */
  when?: number;
}

/**
 * Reads the settings, lets `edit` change them in place, writes them and reads them back. Either
 * all of the edit holds, or none does and it throws a {@linkcode SettingsRejectedError}. A rate
 * within 2% of the one asked for counts as taken, because drivers round.
 *
 * @returns The settings from before.
 * @throws {SettingsRejectedError} If the device does not take all of the edit.
 * @throws {NotATerminalError} If `fd` is a file or a pipe.
 * @throws {DisconnectedError} If the terminal has hung up.
 * @throws {TypeError} If `edit` returns new settings or a promise.
 *
 * @example
 * ```ts
 * import { ECHO, TCSANOW, tcsetattr, updateAttributes } from "@tty/termios";
 *
 * const before = updateAttributes(Deno.stdin, (t) => t.lflag &= ~ECHO);
 * tcsetattr(Deno.stdin, TCSANOW, before);
 * ```
 */
export function updateAttributes(
  fd: Fd,
  edit: (t: Termios) => void,
  options?: UpdateOptions,
): Termios {
  const action = "update attributes";
  const number = descriptorOf(action, fd);
  checkType(action, "edit", edit, "function");
  checkOptions(action, options, ["when"]);
  const when = whenOf(action, options);
  const before = getAttributes(action, number);
  setVerified(action, number, when, edited(action, before, edit), before);
  return before;
}

/** The checked `when` of some options. */
export function whenOf(action: string, { when = TCSADRAIN }: UpdateOptions = {}): number {
  checkWhen(action, when);
  return when;
}

/** What `edit` makes of a copy of `before`, checked. */
export function edited(action: string, before: Termios, edit: (t: Termios) => void): Termios {
  const t = copyTermios(before);
  const returned: unknown = edit(t);
  if (isMeantAsResult(returned, t)) {
    throw new TypeError(
      `Cannot ${action}: edit must change its argument in place and at once, ` +
        `but it returned ${show(returned)}`,
    );
  }
  checkTermios(action, t);
  checkNoRate(action, t, before);
  return t;
}

/** Whether an edit has returned new settings or a promise, and not just its last expression. */
function isMeantAsResult(returned: unknown, t: Termios): boolean {
  if (typeof returned !== "object" || returned === null || returned === t) return false;
  if (Array.isArray(returned)) return returned !== t.cc && returned.length === t.cc.length;
  const keys = Object.keys(returned);
  const isBlank = keys.length === 0 && Object.getPrototypeOf(returned) === Object.prototype;
  return isBlank || "then" in returned || keys.some((key) => key in t);
}

/** Writes checked settings. If the device does not take them all, puts `before` back and throws. */
export function setVerified(
  action: string,
  fd: number,
  when: number,
  wanted: Termios,
  before: Termios,
  path?: string,
  backend: Backend = settings,
): void {
  const result = backend.set(fd, when, wanted);
  // The result proves nothing: a part may have been applied, whether it is 0 or EINVAL.
  const actual = backend.get(fd);
  const isRead = typeof actual !== "number";
  const rejected = isRead ? findRejected(wanted, actual) : [];
  if (result === 0 && isRead && rejected.length === 0) return;

  const undone = backend.set(fd, TCSANOW, before);
  if (!isRead) throw terminalError(action, "tcgetattr", actual, { fd, path });
  const failure = undone || (result === -target.errno.EINVAL && rejected.length > 0 ? 0 : result);
  if (failure < 0) throw terminalError(action, "tcsetattr", failure, { fd, path });
  const stuck = findRejected(before, getAttributes(action, fd, path, backend));
  throw rejectedError(action, rejected, { fd, path }, "tcsetattr", stuck);
}

type FlagWord = "iflag" | "oflag" | "cflag" | "lflag";

/** Drivers round a rate to what their clock can make. A receiver copes with this much. */
const RATE_TOLERANCE = 0.02;

/** Each setting of `wanted` that `actual` does not have. */
export function findRejected(wanted: Termios, actual: Termios): RejectedSetting[] {
  const rejected: RejectedSetting[] = [];
  const { unstable } = settings;
  compareFlags(rejected, "iflag", wanted.iflag, actual.iflag, 0);
  compareFlags(rejected, "oflag", wanted.oflag, actual.oflag, 0);
  compareFlags(rejected, "cflag", wanted.cflag, actual.cflag, unstable.cflag);
  compareFlags(rejected, "lflag", wanted.lflag, actual.lflag, unstable.lflag);
  for (let i = 0; i < wanted.cc.length; i++) {
    if (wanted.cc[i] === actual.cc[i]) continue;
    rejected.push({ name: characterName(i), wanted: wanted.cc[i], actual: actual.cc[i] });
  }
  compareRates(rejected, "ispeed", wanted.ispeed || wanted.ospeed, actual.ispeed);
  compareRates(rejected, "ospeed", wanted.ospeed, actual.ospeed);
  if (wanted.line !== actual.line) {
    rejected.push({ name: "line", wanted: wanted.line, actual: actual.line });
  }
  return rejected;
}

export function isSame(a: Termios, b: Termios): boolean {
  return findRejected(a, b).length === 0;
}

/** The error that lists what a device did not take, and what is `stuck` since the rollback. */
export function rejectedError(
  action: string,
  rejected: readonly RejectedSetting[],
  on: Subject,
  syscall: string = "tcsetattr",
  stuck: readonly RejectedSetting[] = [],
): SettingsRejectedError {
  const list = rejected.map(({ name, wanted, actual }) =>
    `${name} (wanted ${spell(name, wanted)}, got ${spell(name, actual)})`
  );
  const outcome = stuck.length === 0
    ? "so nothing was changed"
    : `and it would not take back ${stuck.map(({ name }) => name).join(", ")}`;
  return new SettingsRejectedError(
    `Cannot ${action}: ${nameOf(on)} refused ${list.join(", ")}, ${outcome}`,
    { ...detailsOf(syscall, -target.errno.EINVAL, on), rejected },
  );
}

function compareFlags(
  rejected: RejectedSetting[],
  word: FlagWord,
  wanted: number,
  actual: number,
  ignored: number,
): void {
  let left = (wanted ^ actual) & ~ignored;
  if (left === 0) return;
  const report = (name: string, mask: number): void => {
    rejected.push({ name, wanted: (wanted & mask) >>> 0, actual: (actual & mask) >>> 0 });
    left &= ~mask;
  };
  // The tables list a mask before its values, and a flag before its aliases.
  for (const [name, mask] of Object.entries(target[word])) if (left & mask) report(name, mask);
  if (left !== 0) report(word, left);
}

function compareRates(list: RejectedSetting[], name: string, wanted: number, actual: number): void {
  if (Math.abs(actual - wanted) > wanted * RATE_TOLERANCE) list.push({ name, wanted, actual });
}

/** A value in the terms of its setting: `CS7`, `on`, `0x8000` or `9600`. */
function spell(name: string, value: number): string {
  if (name.endsWith("flag")) return `0x${value.toString(16)}`;
  const flags = { ...target.iflag, ...target.oflag, ...target.cflag, ...target.lflag };
  if (!(name in flags)) return String(value);
  const family = name === "CSIZE" ? "CS" : name.replace(/DLY$/, "");
  const member = Object.entries(flags)
    .find(([other, bits]) => bits === value && other.replace(/\d$/, "#") === `${family}#`);
  return member?.[0] ?? (value === 0 ? "off" : "on");
}
