// The user's terminal as a device.

import { Channel } from "../device/channel.ts";
import { Device } from "../device/device.ts";
import { channelOn, openPath } from "../device/open.ts";
import { getFlags, isTerminal, slaveOf } from "../ffi/descriptors.ts";
import { target } from "../platform/mod.ts";
import { TermiosError } from "../posix/errors.ts";
import { CONTROLLING_PATH } from "../posix/open_errors.ts";

/**
 * Opens the user's terminal, even when stdin is a pipe. That is the controlling terminal, or where
 * there is none, as under `su -c`, the terminal of a standard stream.
 *
 * @throws {NotATerminalError} If the process has neither.
 *
 * @example
 * ```ts
 * import { openTerminal } from "@tty/termios/terminal";
 *
 * await using terminal = openTerminal();
 * await terminal.write("Name: ");
 * const line = await terminal.readUntil("\n");
 * ```
 */
export function openTerminal(): Device {
  return new Device(openUsersChannel());
}

export function openUsersChannel(): Channel {
  const action = "open the terminal";
  try {
    return new Channel(openPath(action, CONTROLLING_PATH), CONTROLLING_PATH, "terminal");
  } catch (error) {
    if (!(error instanceof TermiosError)) throw error;
    const { O_ACCMODE, O_RDWR } = target.system;
    const streams = [0, 2, 1].filter((fd) => isTerminal(fd) && slaveOf(fd) === undefined);
    if (streams.length === 0) throw error;
    const twoWay = streams.find((fd) => (getFlags(fd) & O_ACCMODE) === O_RDWR);
    return channelOn(action, twoWay ?? streams[0]);
  }
}
