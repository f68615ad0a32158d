// Opening a terminal by its path, or again by its descriptor.

import type { RawOpen } from "../ffi/backend/serial.ts";
import { open, slaveOf, TERMINAL_FLAGS } from "../ffi/descriptors.ts";
import { realPath } from "../ffi/files.ts";
import { closeOffThread, pendingCloses } from "../ffi/port.ts";
import { serial } from "../ffi/serial.ts";
import type { Termios } from "../platform/termios.ts";
import { getAttributes } from "../posix/attributes.ts";
import { checkCString, descriptorOf, type Fd } from "../posix/check.ts";
import { openError } from "../posix/open_errors.ts";
import { settlesWithin } from "../runtime/event_loop.ts";
import { checkNotDenied } from "../runtime/permissions.ts";
import { accessAdvice } from "./access_advice.ts";
import { Channel, channelOn } from "./channel.ts";
import { Device } from "./device.ts";
import { checkNoHolder, isSearchable, withHolder } from "./holders.ts";
import { STALL_MS } from "./output.ts";

/**
 * Opens a terminal. This changes no setting, does not wait for carrier, and never makes it the
 * controlling terminal.
 *
 * A descriptor stays the caller's, and keeps its flags.
 *
 * @throws {NotATerminalError} If it is a file, a pipe or a folder.
 * @throws {PortBusyError} If a program has locked it. The message names it, if the system shows it.
 * @throws {TermiosError} If it cannot be opened. The message says what to do.
 * @throws {Deno.errors.NotCapable} If `--deny-read` or `--deny-write` covers the path.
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
    const fd = await openPath(action, target, (fd) => fd);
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

/**
 * Opens a path that must be a terminal, and passes it to `adopt` in the same tick, with the
 * settings that it had. If anything throws, the descriptor is closed again.
 */
export async function openPath<T>(
  action: string,
  path: string,
  adopt: (fd: number, found: Termios) => T,
  raw?: RawOpen,
): Promise<T> {
  checkCString(action, "path", path);
  if (path === "") throw new TypeError(`Cannot ${action}: path is empty`);
  checkPathNotDenied(action, path);
  // Before the open, which would raise the holder's DTR and RTS.
  if (raw?.exclusive && isSearchable(path)) await checkNoHolder(action, path);
  for (let closed; (closed = pendingCloseOf(path));) await closed;
  const opened = raw && serial.openRaw?.(path, raw);
  const fd = opened?.fd ??
    (serial.openOffThread ? await serial.openOffThread(path) : open(path, TERMINAL_FLAGS));
  if (fd < 0) throw await withHolder(action, openError(action, path, fd, accessAdvice));
  try {
    return adopt(fd, opened?.replaced ?? getAttributes(action, fd, path));
  } catch (error) {
    await settlesWithin(closeOffThread(fd), STALL_MS);
    throw await withHolder(action, error);
  }
}

/** A flag may name the link, such as one in /dev/serial/by-id, or the device that it leads to. */
function checkPathNotDenied(action: string, given: string): void {
  for (const path of new Set([given, realPath(given) ?? given])) {
    checkNotDenied(action, { name: "read", path });
    checkNotDenied(action, { name: "write", path });
  }
}

/**
 * A close of this terminal that is still under way. Linux waits up to 30 s in it for a device that
 * has stopped reading, and an `open` meanwhile sleeps despite O_NONBLOCK.
 */
export function pendingCloseOf(path: string): Promise<unknown> | undefined {
  for (const [closed, closing] of pendingCloses) if (closing === realPath(path)) return closed;
}
