// tcgetattr and tcsetattr.

import { settings } from "../ffi/settings.ts";
import { constants } from "../platform/mod.ts";
import { checkConstant } from "./check.ts";
import { terminalError } from "./failure.ts";
import { descriptorOf, type Fd } from "./fd.ts";
import { checkTermios, type Termios } from "./termios.ts";

const { TCSADRAIN, TCSAFLUSH, TCSANOW, TCSASOFT = 0 } = constants.other;

/**
 * Reads a terminal's settings into a new object, as
 * [tcgetattr(3)](https://man7.org/linux/man-pages/man3/termios.3.html) does. A job in the
 * background may call it.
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

/** `tcgetattr`, with the caller's words in its error. */
export function getAttributes(action: string, fd: number, path?: string): Termios {
  const t = settings.get(fd);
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
