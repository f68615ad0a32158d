// The user's terminal as a device.

import { Channel, channelOn } from "../device/channel.ts";
import { Device } from "../device/device.ts";
import { close, getFlags, isTerminal, open, slaveOf, TERMINAL_FLAGS } from "../ffi/descriptors.ts";
import { settings } from "../ffi/system.ts";
import { target } from "../platform/mod.ts";
import { CONTROLLING_PATH, openError } from "../posix/open_errors.ts";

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
  const fd = open(CONTROLLING_PATH, TERMINAL_FLAGS);
  if (typeof settings.get(fd) !== "number") return new Channel(fd, CONTROLLING_PATH, "terminal");
  // A sandbox may bind another device, such as /dev/null, to that name.
  if (fd >= 0) close(fd);
  const streams = [0, 2, 1].filter((fd) => isTerminal(fd) && slaveOf(fd) === undefined);
  if (streams.length === 0) {
    throw openError(action, CONTROLLING_PATH, fd < 0 ? fd : -target.errno.ENXIO);
  }
  const { O_ACCMODE, O_RDWR } = target.system;
  const twoWay = streams.find((fd) => (getFlags(fd) & O_ACCMODE) === O_RDWR);
  return channelOn(action, twoWay ?? streams[0]);
}
