/**
 * termios for Deno, bound straight to libc on Linux and macOS: raw mode that always gives the terminal
 * back, serial ports at any rate, ptys, and all of the man page.
 *
 * | Import | For |
 * | --- | --- |
 * | `@tty/termios/terminal` | Raw mode, passwords and the window's size, for a TUI |
 * | `@tty/termios/serial` | Opening, listing and watching serial ports |
 * | `@tty/termios/pty` | Running and testing a program on a pty |
 * | `@tty/termios/stty` | Settings as the words of `stty` |
 * | `@tty/termios/web-serial`, `@tty/termios/serialport` | Programs written for those two APIs |
 * | `@tty/termios` | The functions and constants of termios(3) |
 *
 * It needs `--allow-ffi` and no other permission: without that a call throws
 * `Deno.errors.NotCapable`. Where `isSupported` is false, it throws `Deno.errors.NotSupported`.
 *
 * @example Read keys in raw mode
 * ```ts
 * import { openTerminal, raw, restoreOnSignals } from "@tty/termios/terminal";
 *
 * await using _guard = restoreOnSignals(); // also restore at a kill, a hang-up or a stop
 * await using terminal = openTerminal();
 * using _mode = raw(terminal);
 *
 * for await (const bytes of terminal.readable) {
 *   if (bytes[0] === 3) break; // Ctrl-C
 *   console.log(bytes);
 * }
 * ```
 *
 * @example Talk to a serial port
 * ```ts
 * import { openSerial } from "@tty/termios/serial";
 *
 * await using port = await openSerial("/dev/ttyUSB0", { baud: 115200 });
 * await port.write("M105\n");
 * console.log(await port.readLine({ timeout: 1000 }));
 * ```
 *
 * @example Use the man page's functions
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
