// Waiting on a pipe that we write to. Deno has no call for that.

import { libc } from "./libc.ts";

// These, and the layout of `struct pollfd`, are the same on every system.
const POLLERR = 0x08, POLLHUP = 0x10;

/** Settles once nobody reads a descriptor any more, and otherwise never. It cannot be cancelled. */
export async function untilUnread(fd: number): Promise<void> {
  // An int and two shorts: fd, events and revents. macOS reports a hang-up only if asked to.
  const entry = Int16Array.of(fd, 0, POLLHUP, 0);
  // It fails only when a signal interrupts it.
  while (await libc().pollOffThread(entry, 1, -1) < 0);
  if ((entry[3] & (POLLERR | POLLHUP)) === 0) await new Promise(() => {});
}
