// Writes a mode's escape sequences. It is synchronous, because it runs as the process ends, and it
// gives up in the end, because nothing may keep the process from ending.

import { reopen } from "../device/open.ts";
import { close, slaveOf, write } from "../ffi/descriptors.ts";
import { nap } from "../ffi/libc.ts";
import { control } from "../ffi/termios.ts";
import { target } from "../platform/mod.ts";

/** After this long without progress, output is taken to be stopped by Ctrl-S, and is restarted. */
const RESTART_MS = 100;
const GIVE_UP_MS = 1000;

/** Returns minus errno for a failure, but 0 for a terminal that just takes nothing. */
export function writeSequence(terminal: number, sequence: string | undefined): number {
  if (!sequence) return 0;
  const bytes = new TextEncoder().encode(sequence);
  // The caller's descriptor may be read-only or blocking, and shared with the shell.
  const own = slaveOf(terminal) === undefined ? reopen(terminal).fd : -1;
  if (own < 0) restartOutput(terminal);
  const result = writeAll(own < 0 ? terminal : own, bytes);
  if (own >= 0) close(own);
  return result;
}

function writeAll(fd: number, bytes: Uint8Array): number {
  let lastProgress = performance.now();
  while (bytes.length > 0) {
    const result = write(fd, bytes);
    if (result < 0 && result !== -target.errno.EAGAIN) return result;
    if (result > 0) [bytes, lastProgress] = [bytes.subarray(result), performance.now()];
    else {
      const stalled = performance.now() - lastProgress;
      if (stalled >= GIVE_UP_MS) break;
      if (stalled >= RESTART_MS) restartOutput(fd);
      nap();
    }
  }
  return 0;
}

/** On Linux, TCOON undoes Ctrl-S only after a TCOOFF. */
function restartOutput(fd: number): void {
  control("tcflow", fd, target.other.TCOOFF);
  control("tcflow", fd, target.other.TCOON);
}
