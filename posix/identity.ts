// What a terminal is, and which session and job it belongs to.

import { isTerminal, pathOf } from "../ffi/descriptors.ts";
import { isBackground, sessionOf } from "../ffi/jobs.ts";
import { retry } from "../ffi/libc.ts";
import { target } from "../platform/mod.ts";
import { checkInteger } from "./check.ts";
import { callError, terminalError } from "./failure.ts";
import { descriptorOf, type Fd } from "./fd.ts";

/**
 * Whether a descriptor is a terminal, as
 * [isatty(3)](https://man7.org/linux/man-pages/man3/isatty.3.html) says.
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
  return checked(action, "tcgetpgrp", number, retry((c) => c.tcgetpgrp(number)));
}

/**
 * Puts a process group in the foreground of the caller's controlling terminal, as
 * [tcsetpgrp(3)](https://man7.org/linux/man-pages/man3/tcgetpgrp.3.html) does. A caller in the
 * background gets SIGTTOU.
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
  checked(action, "tcsetpgrp", number, retry((c) => c.tcsetpgrp(number, group)));
}

/**
 * The session of the caller's controlling terminal, as
 * [tcgetsid(3)](https://man7.org/linux/man-pages/man3/tcgetsid.3.html) gives it.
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
