// cfmakeraw and cfmakecbreak.

import { madeRaw } from "../ffi/settings.ts";
import { target } from "../platform/mod.ts";
import { checkTermios, type Termios } from "./termios.ts";

/**
 * Edits `t` for raw mode with libc's own
 * [cfmakeraw(3)](https://man7.org/linux/man-pages/man3/termios.3.html), and returns it. Input
 * comes byte by byte, with no echo and no signals, and output is not translated.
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
  t.lflag = (t.lflag & ~(target.lflag.ICANON | target.lflag.ECHO)) >>> 0;
  t.cc[target.cc.VMIN] = 1;
  t.cc[target.cc.VTIME] = 0;
  return t;
}
