// Breaks, draining, flushing and flow: the man page's "line control".

import { retry } from "../ffi/libc.ts";
import { target } from "../platform/mod.ts";
import { checkConstant, checkInteger } from "./check.ts";
import { terminalError } from "./failure.ts";
import { descriptorOf, type Fd } from "./fd.ts";

const { TCIFLUSH, TCIOFF, TCIOFLUSH, TCION, TCOFLUSH, TCOOFF, TCOON } = target.other;

/** glibc adds 99 to the duration in an `int`. */
const LONGEST_BREAK = 2 ** 31 - 100;

/**
 * Sends a break, as [tcsendbreak(3)](https://man7.org/linux/man-pages/man3/termios.3.html) does.
 * It blocks the thread meanwhile; a `SerialPort`'s `sendBreak` does not.
 *
 * @param duration On Linux, milliseconds, rounded up to 100; 0 means 250. macOS always sends 400.
 *
 * @example
 * ```ts
 * import { tcsendbreak } from "@tty/termios";
 *
 * tcsendbreak(Deno.stdout);
 * ```
 */
export function tcsendbreak(fd: Fd, duration: number = 0): void {
  const action = "send a break";
  const number = descriptorOf(action, fd);
  checkInteger(action, "duration", duration, 0, LONGEST_BREAK);
  const result = retry((c) => c.tcsendbreak(number, duration));
  if (result < 0) throw terminalError(action, "tcsendbreak", result, { fd: number });
}

/**
 * Waits until all output is sent, as
 * [tcdrain(3)](https://man7.org/linux/man-pages/man3/termios.3.html) does. It blocks the thread
 * meanwhile; a `Device`'s `drain` does not.
 *
 * @example
 * ```ts
 * import { tcdrain } from "@tty/termios";
 *
 * tcdrain(Deno.stdout);
 * ```
 */
export function tcdrain(fd: Fd): void {
  const action = "drain";
  const number = descriptorOf(action, fd);
  const result = retry((c) => c.tcdrain(number));
  if (result < 0) throw terminalError(action, "tcdrain", result, { fd: number });
}

/**
 * Drops queued bytes, as [tcflush(3)](https://man7.org/linux/man-pages/man3/termios.3.html) does.
 *
 * @param queue `TCIFLUSH` for unread input, `TCOFLUSH` for unsent output, `TCIOFLUSH` for both.
 *
 * @example
 * ```ts
 * import { tcflush, TCIFLUSH } from "@tty/termios";
 *
 * tcflush(Deno.stdin, TCIFLUSH);
 * ```
 */
export function tcflush(fd: Fd, queue: number): void {
  const action = "flush";
  const number = descriptorOf(action, fd);
  checkConstant(action, "queue", queue, { TCIFLUSH, TCOFLUSH, TCIOFLUSH });
  const result = retry((c) => c.tcflush(number, queue));
  if (result < 0) throw terminalError(action, "tcflush", result, { fd: number });
}

/**
 * Stops or restarts the flow of bytes, as
 * [tcflow(3)](https://man7.org/linux/man-pages/man3/termios.3.html) does.
 *
 * @param action `TCOOFF` and `TCOON` stop and restart our output. `TCIOFF` and `TCION` send the
 * STOP and START characters, which ask the other end to do so.
 *
 * @example
 * ```ts
 * import { tcflow, TCOON } from "@tty/termios";
 *
 * tcflow(Deno.stdout, TCOON);
 * ```
 */
export function tcflow(fd: Fd, action: number): void {
  const doing = "control flow";
  const number = descriptorOf(doing, fd);
  checkConstant(doing, "action", action, { TCOOFF, TCOON, TCIOFF, TCION });
  const result = retry((c) => c.tcflow(number, action));
  if (result < 0) throw terminalError(doing, "tcflow", result, { fd: number });
}
