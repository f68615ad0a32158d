// Lending the terminal to another program.

import { type Channel, openChannels } from "../device/channel.ts";
import { checkSupported } from "../ffi/libc.ts";
import { checkType } from "../posix/check.ts";
import { hasMode, stepOut } from "./stack.ts";

/**
 * Leaves every mode, pauses each `Device`'s reads of the terminal, calls `run`, and comes back when
 * that has ended, however it ends. It cannot pause a pending `Deno.stdin.read`.
 *
 * A device that `run` opens, and a mode that it enters, work as usual.
 *
 * @example
 * ```ts
 * import { handOver } from "@tty/termios/terminal";
 *
 * const status = await handOver(() => new Deno.Command("vi", { args: ["notes"] }).spawn().status);
 * ```
 */
export async function handOver<T>(run: () => T | Promise<T>): Promise<T> {
  checkSupported();
  checkType("hand over", "run", run, "function");
  const resumeReads = pauseReads(({ fd, isControlling }) => isControlling || hasMode(fd));
  const comeBack = stepOut();
  try {
    return await run();
  } finally {
    for (const channel of openChannels) channel.reclaim();
    try {
      comeBack();
    } finally {
      resumeReads();
    }
  }
}

/** Pauses the reads of some devices, never of a pty master. Returns the way to resume them. */
export function pauseReads(chosen: (channel: Channel) => boolean): () => void {
  const resumes = [...openChannels]
    .filter((channel) => channel.kind !== "master" && chosen(channel))
    .map((channel) => channel.pause());
  return (): void => resumes.forEach((resume) => resume());
}
