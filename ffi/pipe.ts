// Waiting on a pipe that we write to. Deno has no call for that.

import { target } from "../platform/mod.ts";
import { libc } from "./libc.ts";
import { Struct } from "./memory.ts";

/** Settles once nobody reads a descriptor any more, and otherwise never. It cannot be cancelled. */
export async function untilUnread(fd: number): Promise<void> {
  const { structs: { pollfd }, system: { POLLERR, POLLHUP } } = target;
  // macOS reports a hang-up only if asked to.
  const entry = new Struct(pollfd).set(pollfd.fd, fd).set(pollfd.events, POLLHUP);
  // It fails only when a signal interrupts it.
  while (await libc().pollOffThread(entry.bytes, 1, -1) < 0);
  if ((entry.get(pollfd.revents) & (POLLERR | POLLHUP)) === 0) await new Promise(() => {});
}
