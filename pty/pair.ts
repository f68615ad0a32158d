// A new pty, as two devices.

import { Channel } from "../device/channel.ts";
import { Device } from "../device/device.ts";
import { close } from "../ffi/descriptors.ts";
import { openPtyPair } from "../ffi/pty.ts";
import { checkedSize, tcsetwinsize, type WinSizeInit } from "../posix/control.ts";
import { callError } from "../posix/errors.ts";

/** Both ends of a pseudo-terminal. */
export interface Pty extends AsyncDisposable {
  /** The keyboard and the screen: what it writes is typed, and it reads what is shown. */
  readonly master: Device;
  /** The end that a program sees as its terminal. */
  readonly slave: Device;
  /** The slave's path. */
  readonly path: string;
  /**
   * Closes both ends, and rejects their pending reads. It never throws, and a second call does
   * nothing more. `await using` calls it.
   *
   * @example
   * ```ts
   * import { openPty } from "@tty/termios/pty";
   *
   * const pty = openPty();
   * await pty.close();
   * ```
   */
  close(): Promise<void>;
}

/** The path by which every master is opened. */
export const MASTER_PATH = "/dev/ptmx";

/**
 * Opens a new pseudo-terminal, with the system's default settings.
 *
 * @param size The terminal's size. The default is 0 by 0, which programs take as unknown.
 * @throws {TypeError | RangeError} If `size` is not valid.
 * @throws {TermiosError} If the system has no pty or descriptor left.
 *
 * @example
 * ```ts
 * import { openPty } from "@tty/termios/pty";
 *
 * await using pty = openPty({ rows: 24, columns: 80 });
 * await pty.master.write("hello\r");
 * const line = await pty.slave.readUntil("\n");
 * ```
 */
export function openPty(size?: WinSizeInit): Pty {
  const action = "open a pty";
  const pair = openPair(action, size === undefined ? size : checkedSize(action, size));
  const master = new Device(new Channel(pair.master, MASTER_PATH, "master"));
  const slave = new Device(new Channel(pair.slave, pair.path, "terminal"));
  const close = async (): Promise<void> => void await Promise.all([slave.close(), master.close()]);
  return { master, slave, path: pair.path, close, [Symbol.asyncDispose]: close };
}

/** The descriptors of a new pty, after `prepare` has had the slave. A failure leaves none open. */
export function openPair(
  action: string,
  size?: WinSizeInit,
  prepare?: (slave: number, path: string) => void,
): { master: number; slave: number; path: string } {
  const pair = openPtyPair();
  if ("syscall" in pair) throw callError(action, pair.syscall, pair.result, {});
  try {
    if (size) tcsetwinsize(pair.slave, size);
    prepare?.(pair.slave, pair.path);
    return pair;
  } catch (error) {
    close(pair.slave);
    close(pair.master);
    throw error;
  }
}
