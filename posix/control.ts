// What a terminal has besides its settings: a line to control, a name, a job and a window size.

import { isTerminal, pathOf } from "../ffi/descriptors.ts";
import { Struct } from "../ffi/memory.ts";
import { isBackground, sessionOf, settings } from "../ffi/system.ts";
import { control, windowSize } from "../ffi/termios.ts";
import { target } from "../platform/mod.ts";
import { checkConstant, checkInteger, checkKeys, descriptorOf, type Fd } from "./check.ts";
import { callError, terminalError } from "./errors.ts";

const { TCIFLUSH, TCIOFF, TCIOFLUSH, TCION, TCOFLUSH, TCOOFF, TCOON } = target.other;

/** glibc adds 99 to the duration in an `int`. */
const MAX_BREAK_MS = 2 ** 31 - 100;

/**
 * Sends a break, as [tcsendbreak(3)](https://man7.org/linux/man-pages/man3/termios.3.html) does.
 * It blocks the thread meanwhile; a `SerialPort`'s `sendBreak` does not.
 *
 * @param duration On Linux, milliseconds, rounded up to 100; 0, the default, means 250. macOS
 * always sends 400.
 * @throws {NotATerminalError} If `fd` is a file or a pipe.
 * @throws {DisconnectedError} If the terminal has hung up.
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
  checkInteger(action, "duration", duration, 0, MAX_BREAK_MS);
  const result = control("tcsendbreak", number, duration);
  if (result < 0) throw terminalError(action, "tcsendbreak", result, { fd: number });
}

/**
 * Waits until all output is sent, as
 * [tcdrain(3)](https://man7.org/linux/man-pages/man3/termios.3.html) does. It blocks the thread
 * meanwhile; a `Device`'s `drain` does not.
 *
 * @throws {NotATerminalError} If `fd` is a file or a pipe.
 * @throws {DisconnectedError} If the terminal has hung up.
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
  // As on Linux, it does not wait for a pty's master, which only the caller may be able to read.
  const result = settings.awaitsMaster?.(number) ? 0 : control("tcdrain", number);
  if (result < 0) throw terminalError(action, "tcdrain", result, { fd: number });
}

/**
 * Drops queued bytes, as [tcflush(3)](https://man7.org/linux/man-pages/man3/termios.3.html) does.
 *
 * @param queue `TCIFLUSH` for unread input, `TCOFLUSH` for unsent output, `TCIOFLUSH` for both.
 * @throws {NotATerminalError} If `fd` is a file or a pipe.
 * @throws {DisconnectedError} If the terminal has hung up.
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
  const result = control("tcflush", number, queue);
  if (result < 0) throw terminalError(action, "tcflush", result, { fd: number });
}

/**
 * Stops or restarts the flow of bytes, as
 * [tcflow(3)](https://man7.org/linux/man-pages/man3/termios.3.html) does.
 *
 * @param action `TCOOFF` and `TCOON` stop and restart our output. `TCIOFF` and `TCION` send the
 * STOP and START characters, which ask the other end to do so.
 * @throws {NotATerminalError} If `fd` is a file or a pipe.
 * @throws {DisconnectedError} If the terminal has hung up.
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
  const result = settings.flow?.(number, action) ?? control("tcflow", number, action);
  if (result < 0) throw terminalError(doing, "tcflow", result, { fd: number });
}

/**
 * Whether a descriptor is a terminal, as
 * [isatty(3)](https://man7.org/linux/man-pages/man3/isatty.3.html) says.
 *
 * @throws {RangeError} If `fd` is a number that no descriptor can have. A closed one gives `false`.
 *
 * @example
 * ```ts
 * import { isatty } from "@tty/termios";
 *
 * const interactive = isatty(Deno.stdin);
 * ```
 */
export function isatty(fd: Fd): boolean {
  return isTerminal(descriptorOf("test for a terminal", fd));
}

/**
 * The path of a terminal, as [ttyname(3)](https://man7.org/linux/man-pages/man3/ttyname.3.html)
 * gives it.
 *
 * @throws {NotATerminalError} If `fd` is a file or a pipe.
 * @throws {TermiosError} If the terminal has no path here.
 *
 * @example
 * ```ts
 * import { ttyname } from "@tty/termios";
 *
 * console.log(ttyname(Deno.stdin));
 * ```
 */
export function ttyname(fd: Fd): string {
  const action = "get the terminal's name";
  const number = descriptorOf(action, fd);
  const path = pathOf(number);
  if (typeof path === "string") return path;
  // glibc says ENODEV for a terminal of another mount namespace, and macOS ERANGE for a pty master.
  const { ENODEV, ERANGE } = target.errno;
  if ((path === -ENODEV || path === -ERANGE) && isTerminal(number)) {
    const why = `descriptor ${number} has no path here`;
    throw callError(action, "ttyname_r", path, { fd: number }, why);
  }
  throw terminalError(action, "ttyname_r", path, { fd: number });
}

/**
 * The foreground process group of the caller's controlling terminal, as
 * [tcgetpgrp(3)](https://man7.org/linux/man-pages/man3/tcgetpgrp.3.html) gives it.
 *
 * As in C, a pty with no session gives 0. Check for that before `Deno.kill(-group)`, which would
 * then signal the caller's own job.
 *
 * @throws {NotATerminalError} If `fd` is a file or a pipe.
 * @throws {TermiosError} If it is not the controlling terminal.
 *
 * @example
 * ```ts
 * import { tcgetpgrp } from "@tty/termios";
 *
 * console.log(tcgetpgrp(Deno.stdin));
 * ```
 */
export function tcgetpgrp(fd: Fd): number {
  const action = "get the foreground group";
  const number = descriptorOf(action, fd);
  return checked(action, "tcgetpgrp", number, control("tcgetpgrp", number));
}

/**
 * Puts a process group in the foreground of the caller's controlling terminal, as
 * [tcsetpgrp(3)](https://man7.org/linux/man-pages/man3/tcgetpgrp.3.html) does. A caller in the
 * background gets SIGTTOU.
 *
 * @throws {NotATerminalError} If `fd` is a file or a pipe.
 * @throws {TermiosError} If it is not the controlling terminal, or the group is in another session.
 *
 * @example
 * ```ts
 * import { tcsetpgrp } from "@tty/termios";
 *
 * tcsetpgrp(Deno.stdin, Deno.pid);
 * ```
 */
export function tcsetpgrp(fd: Fd, group: number): void {
  const action = "set the foreground group";
  const number = descriptorOf(action, fd);
  checkInteger(action, "group", group, 1, 2 ** 31 - 1);
  checked(action, "tcsetpgrp", number, control("tcsetpgrp", number, group));
}

/**
 * The session of the caller's controlling terminal, as
 * [tcgetsid(3)](https://man7.org/linux/man-pages/man3/tcgetsid.3.html) gives it.
 *
 * @throws {NotATerminalError} If `fd` is a file or a pipe.
 * @throws {TermiosError} If it is not the controlling terminal.
 *
 * @example
 * ```ts
 * import { tcgetsid } from "@tty/termios";
 *
 * const leadsTheSession = tcgetsid(Deno.stdin) === Deno.pid;
 * ```
 */
export function tcgetsid(fd: Fd): number {
  const action = "get the session";
  const number = descriptorOf(action, fd);
  return checked(action, "tcgetsid", number, sessionOf(number));
}

function checked(action: string, syscall: string, fd: number, result: number): number {
  if (result >= 0) return result;
  if (result === -target.errno.ENOTTY && isTerminal(fd) && !isBackground(fd)) {
    const why = `descriptor ${fd} is a terminal, but not the controlling terminal of this process`;
    throw callError(action, syscall, result, { fd }, why);
  }
  throw terminalError(action, syscall, result, { fd });
}

/** The size of a terminal's window. Each field is from 0 to 65535, and 0 means unknown. */
export interface WinSize {
  /** The height in characters. */
  rows: number;
  /** The width in characters. */
  columns: number;
  /** The width in pixels. */
  xpixel: number;
  /** The height in pixels. */
  ypixel: number;
}

/** A size to set. Pixel fields that are left out are 0. */
export type WinSizeInit = Pick<WinSize, "rows" | "columns"> & Partial<WinSize>;

const layout = target.structs.winsize;
const scratch = new Struct(layout);

/**
 * Reads the size of a terminal's window, as
 * [TIOCGWINSZ](https://man7.org/linux/man-pages/man2/ioctl_tty.2.html) does.
 *
 * @throws {NotATerminalError} If `fd` is a file or a pipe.
 * @throws {DisconnectedError} If the terminal has hung up.
 *
 * @example
 * ```ts
 * import { tcgetwinsize } from "@tty/termios";
 *
 * const { rows, columns } = tcgetwinsize(Deno.stdout);
 * ```
 */
export function tcgetwinsize(fd: Fd): WinSize {
  const action = "get the window size";
  const number = descriptorOf(action, fd);
  const result = windowSize(number, "get", scratch.bytes);
  if (result < 0) throw terminalError(action, "ioctl", result, { fd: number });
  return {
    rows: scratch.get(layout.ws_row),
    columns: scratch.get(layout.ws_col),
    xpixel: scratch.get(layout.ws_xpixel),
    ypixel: scratch.get(layout.ws_ypixel),
  };
}

/**
 * Sets the size of a terminal's window, as
 * [TIOCSWINSZ](https://man7.org/linux/man-pages/man2/ioctl_tty.2.html) does. If it is a new size,
 * the terminal's foreground job gets SIGWINCH.
 *
 * @throws {NotATerminalError} If `fd` is a file or a pipe.
 * @throws {DisconnectedError} If the terminal has hung up.
 * @throws {RangeError} Unless each field is an integer from 0 to 65535.
 *
 * @example
 * ```ts
 * import { tcsetwinsize } from "@tty/termios";
 *
 * tcsetwinsize(Deno.stdout, { rows: 24, columns: 80 });
 * ```
 */
export function tcsetwinsize(fd: Fd, size: WinSizeInit): void {
  const action = "set the window size";
  const number = descriptorOf(action, fd);
  const { rows, columns, xpixel, ypixel } = checkedSize(action, size);
  scratch.set(layout.ws_row, rows).set(layout.ws_col, columns);
  scratch.set(layout.ws_xpixel, xpixel).set(layout.ws_ypixel, ypixel);
  const result = windowSize(number, "set", scratch.bytes);
  if (result < 0) throw terminalError(action, "ioctl", result, { fd: number });
}

/** A size with all four fields, checked. */
export function checkedSize(action: string, size: WinSizeInit): WinSize {
  checkKeys(action, "size", size, ["rows", "columns", "xpixel", "ypixel"]);
  const { rows, columns, xpixel = 0, ypixel = 0 } = size;
  const whole = { rows, columns, xpixel, ypixel };
  for (const [name, value] of Object.entries(whole)) checkInteger(action, name, value, 0, 0xffff);
  return whole;
}
