// Opening a terminal by its path, or again by its descriptor.

import { close, open, slaveOf, TERMINAL_FLAGS } from "../ffi/descriptors.ts";
import { serial } from "../ffi/serial.ts";
import { settings } from "../ffi/system.ts";
import { accessAdvice } from "../posix/access_advice.ts";
import { getAttributes } from "../posix/attributes.ts";
import { checkCString, descriptorOf, type Fd } from "../posix/check.ts";
import { terminalError } from "../posix/errors.ts";
import { openError } from "../posix/open_errors.ts";
import { Channel } from "./channel.ts";
import { Device } from "./device.ts";
import { channelOn } from "./reopen.ts";

/**
 * Opens a terminal. This changes no setting, does not wait for carrier, and never makes it the
 * controlling terminal.
 *
 * A descriptor stays the caller's, and keeps its flags.
 *
 * @throws {NotATerminalError} If it is a file, a pipe or a folder.
 * @throws {PortBusyError} If another program has locked it.
 * @throws {TermiosError} If it cannot be opened. The message says what to do.
 * @throws {TypeError} For the descriptor of a pty master, which cannot be opened again.
 *
 * @example
 * ```ts
 * import { openDevice } from "@tty/termios/device";
 *
 * await using device = await openDevice(Deno.stdin);
 * const line = await device.readUntil("\n", { timeout: 5000 });
 * ```
 */
export async function openDevice(target: string | Fd): Promise<Device> {
  const action = "open the device";
  if (typeof target === "string") {
    const fd = await openPathAsync(action, target);
    return new Device(new Channel(fd, target, slaveOf(fd) === undefined ? "terminal" : "master"));
  }
  const original = descriptorOf(action, target);
  getAttributes(action, original);
  if (slaveOf(original) !== undefined) {
    throw new TypeError(
      `Cannot ${action}: descriptor ${original} is a pty master, which cannot be opened again`,
    );
  }
  return new Device(channelOn(action, original));
}

/** Opens a path that must be a terminal. A failure leaves nothing open. */
export async function openPathAsync(action: string, path: string): Promise<number> {
  checkPath(action, path);
  const fd = serial.openOffThread ? await serial.openOffThread(path) : open(path, TERMINAL_FLAGS);
  return checkOpened(action, path, fd);
}

function checkPath(action: string, path: string): void {
  checkCString(action, "path", path);
  if (path === "") throw new TypeError(`Cannot ${action}: path is empty`);
}

function checkOpened(action: string, path: string, fd: number): number {
  if (fd < 0) throw openError(action, path, fd, accessAdvice);
  const result = settings.get(fd);
  if (typeof result !== "number") return fd;
  const error = terminalError(action, "tcgetattr", result, { fd, path });
  close(fd);
  throw error;
}
