// The controlling terminal as a device.

import { Channel } from "../device/channel.ts";
import { Device } from "../device/device.ts";
import { openPath } from "../device/open.ts";
import { CONTROLLING_PATH } from "../posix/open_errors.ts";

/**
 * Opens the controlling terminal, even when stdin is a pipe. A process that has none gets a
 * `NotATerminalError`.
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
  const fd = openPath("open the terminal", CONTROLLING_PATH);
  return new Device(new Channel(fd, CONTROLLING_PATH, "terminal"));
}
