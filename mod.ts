/**
 * termios(3) for Deno: the man page's functions and constants, bound to libc. It needs
 * `--allow-ffi`: without that a call throws `Deno.errors.NotCapable`. On a system where
 * `isSupported` is false, it throws `Deno.errors.NotSupported`.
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
export type { Termios } from "./platform/termios.ts";
export { tcgetattr, tcsetattr, updateAttributes, type UpdateOptions } from "./posix/attributes.ts";
export type { Fd, StandardStream } from "./posix/check.ts";
export {
  isatty,
  tcdrain,
  tcflow,
  tcflush,
  tcgetpgrp,
  tcgetsid,
  tcgetwinsize,
  tcsendbreak,
  tcsetpgrp,
  tcsetwinsize,
  ttyname,
  type WinSize,
  type WinSizeInit,
} from "./posix/control.ts";
export {
  DisconnectedError,
  NotATerminalError,
  PortBusyError,
  type RejectedSetting,
  SettingsRejectedError,
  TermiosError,
  type TermiosErrorOptions,
} from "./posix/errors.ts";
export {
  cfgetispeed,
  cfgetospeed,
  cfmakecbreak,
  cfmakeraw,
  cfsetispeed,
  cfsetospeed,
  cfsetspeed,
  createTermios,
} from "./posix/termios.ts";
