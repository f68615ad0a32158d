// Opening a terminal again, given a descriptor for it.

import { duplicate, open, pathOf, TERMINAL_FLAGS } from "../ffi/descriptors.ts";
import { isControlling } from "../ffi/system.ts";
import { target } from "../platform/mod.ts";
import { CONTROLLING_PATH, openError } from "../posix/open_errors.ts";
import { Channel } from "./channel.ts";

/** A channel on the terminal of a descriptor that stays the caller's. */
export function channelOn(action: string, original: number): Channel {
  const { fd, path = `/dev/fd/${original}` } = reopen(original);
  if (fd >= 0) return new Channel(fd, path, "terminal");
  if (fd === -target.errno.EBUSY) throw openError(action, path, fd);
  // Under `su -c` the terminal can be used, but not opened.
  const copy = duplicate(original);
  if (copy < 0) throw openError(action, path, copy);
  return new Channel(copy, path, "inherited");
}

/**
 * Opens a terminal, which is no master, again. The new descriptor has its own flags, so it can be
 * non-blocking where the old one is shared with a shell. `fd` is minus errno on failure.
 */
export function reopen(original: number): { fd: number; path?: string } {
  const name = pathOf(original);
  const named = typeof name === "string"
    ? { fd: open(name, TERMINAL_FLAGS), path: name }
    : { fd: name };
  if (named.fd >= 0 || !isControlling(original)) return named;
  // After `su`, or in a container, our own terminal's name may be closed to us.
  return { fd: open(CONTROLLING_PATH, TERMINAL_FLAGS), path: CONTROLLING_PATH };
}
