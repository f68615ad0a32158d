// The speed helpers. They never call libc's, whose `speed_t` changed its meaning in glibc 2.42.

import { checkInteger } from "./check.ts";
import { checkTermios, MAX_RATE, type Termios } from "./termios.ts";

/**
 * The input rate in bits a second, as
 * [cfgetispeed(3)](https://man7.org/linux/man-pages/man3/termios.3.html) gives it.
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
