// Applying words, to a `Termios` or to a device.

import { settings } from "../ffi/system.ts";
import { target } from "../platform/mod.ts";
import type { Termios } from "../platform/termios.ts";
import {
  edited,
  getAttributes,
  rejectedError,
  setVerified,
  type UpdateOptions,
  whenOf,
} from "../posix/attributes.ts";
import { checkOptions, descriptorOf, type Fd } from "../posix/check.ts";
import { tcgetwinsize, tcsetwinsize } from "../posix/control.ts";
import { checkTermios, copyTermios } from "../posix/termios.ts";
import { parseWords, type Plan, type Words } from "./parse.ts";

const ACTION = "apply settings";

/**
 * Applies stty's words to a terminal. All of them hold, the window size included, or none does and
 * it throws.
 *
 * @param fd The terminal.
 * @param words The words, from left to right.
 * @param options `when` is as for `tcsetattr`, and `TCSADRAIN` by default. The words `drain` and
 * `-drain` override it.
 * @returns The settings from before.
 * @throws {TypeError} If a word is unknown, malformed or without its value, or this system lacks it.
 * @throws {RangeError} If a value is out of range.
 * @throws {SettingsRejectedError} If the device refused a setting. It names each one.
 * @throws {NotATerminalError} If `fd` is not a terminal.
 * @throws {TermiosError} If the system fails in another way, as for a device that was unplugged.
 *
 * @example
 * ```ts
 * import { stty } from "@tty/termios/stty";
 *
 * stty(Deno.stdin, "-ixon erase ^H rows 50 cols 132");
 * ```
 */
export function stty(fd: Fd, words: Words, options?: UpdateOptions): Termios {
  const number = descriptorOf(ACTION, fd);
  checkOptions(ACTION, options, ["when"]);
  const when = whenOf(ACTION, options);
  const plan = parseWords(words);
  const path = pathOf(fd);

  const before = getAttributes(ACTION, number, path);
  const wanted = edited(ACTION, before, (t) => plan.edits.forEach((edit) => edit(t)));
  if (plan.namesExtproc) checkExtproc(number, path, wanted, before);
  setVerified(ACTION, number, plan.when ?? when, wanted, before, path);
  // The size comes last, because the SIGWINCH that it sends cannot be taken back.
  try {
    if (Object.keys(plan.size).length > 0) resize(number, path, plan.size);
  } catch (error) {
    setVerified(ACTION, number, target.other.TCSANOW, before, wanted, path);
    throw error;
  }
  return before;
}

/**
 * Applies stty's words to `t` in place, and returns it. It touches no device, so it refuses `rows`
 * and `cols`. If it throws, `t` is as it was.
 *
 * @param t The settings to edit.
 * @param words The words, from left to right.
 * @returns `t`.
 * @throws {TypeError} If a word is bad or sets the window size, or `t` is not a `Termios`.
 * @throws {RangeError} If a value, or a field of `t`, is out of range.
 *
 * @example
 * ```ts
 * import { enterMode } from "@tty/termios/terminal";
 * import { applyWords } from "@tty/termios/stty";
 *
 * using _ = enterMode(Deno.stdin, (t) => applyWords(t, "cbreak -echo -ixon"));
 * ```
 */
export function applyWords(t: Termios, words: Words): Termios {
  checkTermios("apply words", t);
  const { edits, size } = parseWords(words);
  const [key] = Object.keys(size);
  if (key !== undefined) {
    throw new TypeError(
      `Cannot apply "${key}": the window size (rows and cols) is no part of a Termios; ` +
        "use stty(fd, words)",
    );
  }
  // A saved string with no rate in it can still fail here.
  const copy = copyTermios(t);
  for (const edit of edits) edit(copy);
  return Object.assign(t, copy, { cc: Object.assign(t.cc, copy.cc) });
}

/**
 * Throws the error that {@linkcode stty} would throw for a bad word, and does nothing else. Use it
 * on a user's words before you open a port, since opening one can reset the board behind it.
 *
 * @param words The words to check.
 * @throws {TypeError} If a word is unknown, malformed or without its value, or this system lacks it.
 * @throws {RangeError} If a value is out of range.
 *
 * @example
 * ```ts
 * import { checkWords } from "@tty/termios/stty";
 *
 * checkWords(Deno.args);
 * ```
 */
export function checkWords(words: Words): void {
  parseWords(words);
}

/** A `Device` has a path, which says more in a message than its descriptor does. */
function pathOf(fd: Fd): string | undefined {
  const path = typeof fd === "object" && "path" in fd ? fd.path : undefined;
  return typeof path === "string" ? path : undefined;
}

/** macOS keeps EXTPROC whatever `tcsetattr` says, so the read-back passes over it. */
function checkExtproc(fd: number, path: string | undefined, t: Termios, before: Termios): void {
  const mask = target.lflag.EXTPROC & settings.unstable.lflag;
  const [wanted, actual] = [t.lflag & mask, before.lflag & mask];
  if (wanted === actual) return;
  throw rejectedError(ACTION, [{ name: "EXTPROC", wanted, actual }], { fd, path });
}

function resize(fd: number, path: string | undefined, size: Plan["size"]): void {
  const before = tcgetwinsize(fd);
  const wanted = { ...before, ...size };
  tcsetwinsize(fd, wanted);
  // A console can settle on another size than the one asked for.
  const actual = tcgetwinsize(fd);
  const rejected = (["rows", "columns"] as const)
    .filter((name) => actual[name] !== wanted[name])
    .map((name) => ({ name, wanted: wanted[name], actual: actual[name] }));
  if (rejected.length === 0) return;
  tcsetwinsize(fd, before);
  throw rejectedError(ACTION, rejected, { fd, path }, "ioctl");
}
