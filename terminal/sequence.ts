// Writing a mode's `enter` or `leave` sequence. This blocks, because it runs as the process ends, and
// it gives up in the end, because nothing may keep the process from ending.

import { reopen, unblock, WOULD_BLOCK } from "../device/endpoint.ts";
import type { Terminal } from "../device/terminal.ts";
import { whileProgressing } from "../device/wait.ts";
import { close, getFlags, slaveOf, write } from "../ffi/descriptors.ts";
import { nap } from "../ffi/libc.ts";
import { control } from "../ffi/termios.ts";
import { target } from "../platform/mod.ts";

/** The pause between tries at output. It is short because a Mac's pty takes only 1 KB each time. */
const RETRY_MS = 0.2;
/** After this long without progress, output is taken to be stopped by Ctrl-S, and is restarted. */
const RESTART_MS = 100;
/** The time that queued writes get in all, and that a sequence gets without progress. */
export const GIVE_UP_MS = 1000;

/** Sends a terminal's queued writes, as far as their time allows. */
export function flushWrites(terminal: Terminal, fd: number): void {
  if (terminal.unwritten === 0) return;
  const deadline = performance.now() + GIVE_UP_MS;
  pushOutput(terminal, fd, () => performance.now() < deadline ? terminal.unwritten : 0);
}

/** Returns minus errno for a failure, but 0 if the terminal just takes nothing. */
export function writeSequence(terminal: Terminal, original: number, sequence: string): number {
  const { O_ACCMODE, O_NONBLOCK, O_RDWR } = target.system;
  // The caller's descriptor may be read-only or blocking, and shared with the shell.
  const isFit = (getFlags(original) & (O_ACCMODE | O_NONBLOCK)) === (O_RDWR | O_NONBLOCK);
  const own = isFit || slaveOf(original) !== undefined ? -1 : reopen(original).fd;
  const fd = own < 0 ? original : own;
  let bytes = new TextEncoder().encode(sequence), failure = 0;
  pushOutput(terminal, fd, () => {
    const putFlagsBack = unblock(fd);
    const result = write(fd, bytes);
    putFlagsBack?.();
    if (result > 0) bytes = bytes.subarray(result);
    else if (result !== WOULD_BLOCK) failure = result;
    return failure < 0 ? 0 : bytes.length;
  });
  if (own >= 0) close(own);
  return failure;
}

/** Repeats `push`, which returns the count of bytes that are left, for as long as that falls. */
function pushOutput(terminal: Terminal, fd: number, push: () => number): void {
  for (const stalledMs of whileProgressing(push, GIVE_UP_MS)) {
    if (stalledMs >= RESTART_MS) {
      // On Linux, TCOON undoes Ctrl-S only after a TCOOFF.
      control("tcflow", fd, target.other.TCOOFF);
      control("tcflow", fd, target.other.TCOON);
    }
    if (stalledMs > 0) nap(RETRY_MS);
    terminal.pump();
  }
}
