/**
 * termios(3) for Deno: the man page's functions and constants, bound to libc. It needs
 * `--allow-ffi`.
 *
 * @example
 * ```ts
 * import { cfmakeraw, TCSADRAIN, tcsetattr, updateAttributes } from "@tty/termios";
 *
 * const before = updateAttributes(Deno.stdin, cfmakeraw);
 * try {
 *   Deno.stdin.readSync(new Uint8Array(1));
 * } finally {
 *   tcsetattr(Deno.stdin, TCSADRAIN, before);
 * }
 * ```
 *
 * @module
 */

export * from "./constants/mod.ts";
export { isSupported } from "./platform/mod.ts";
export { tcgetattr, tcsetattr } from "./posix/attributes.ts";
export * from "./posix/errors.ts";
export type { Fd, StandardStream } from "./posix/fd.ts";
export { isatty, tcgetpgrp, tcgetsid, tcsetpgrp, ttyname } from "./posix/identity.ts";
export { tcdrain, tcflow, tcflush, tcsendbreak } from "./posix/line_control.ts";
export { cfmakecbreak, cfmakeraw } from "./posix/presets.ts";
export { cfgetispeed, cfgetospeed, cfsetispeed, cfsetospeed, cfsetspeed } from "./posix/speed.ts";
export { createTermios, type Termios } from "./posix/termios.ts";
export { updateAttributes, type UpdateOptions } from "./posix/update.ts";
export { tcgetwinsize, tcsetwinsize, type WinSize, type WinSizeInit } from "./posix/winsize.ts";
