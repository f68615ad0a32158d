// The window size. Of the supported libcs none has these two functions, so they are ioctls.

import { ioctl } from "../ffi/descriptors.ts";
import { Struct } from "../ffi/memory.ts";
import { target } from "../platform/mod.ts";
import { checkInteger, checkKeys } from "./check.ts";
import { terminalError } from "./failure.ts";
import { descriptorOf, type Fd } from "./fd.ts";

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
  const result = ioctl(number, target.system.TIOCGWINSZ, scratch.bytes);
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
  const result = ioctl(number, target.system.TIOCSWINSZ, scratch.bytes);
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
