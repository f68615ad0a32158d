// Writing a mode's `enter` or `leave` sequence. This blocks, because it runs as the process ends.
//
// The user's terminal gets all the time it needs, as `console.log` would give it. Any other is given
// up on once it has taken nothing for a second. At a signal, each step gets one second in all.

import { reopen, unblock, WOULD_BLOCK } from "../device/endpoint.ts";
import { notSent } from "../device/output.ts";
import type { Terminal } from "../device/terminal.ts";
import { whileProgressing } from "../device/wait.ts";
import { close, getFlags, slaveOf, write } from "../ffi/descriptors.ts";
import { nap } from "../ffi/threads.ts";
import { getModemLines } from "../ffi/port.ts";
import { control } from "../ffi/termios.ts";
import { target } from "../platform/mod.ts";
import { terminalError } from "../posix/errors.ts";
import type { Leaving } from "../runtime/shared.ts";

/** The pause between tries at output grows up to this. A Mac's pty takes only 1 KB each time. */
const MAX_RETRY_MS = 10;
/** After this long without progress, output is taken to be stopped by Ctrl-S, and is restarted. */
const CTRL_S_MS = 100;
const GIVE_UP_MS = 1000;
const STALLED = "the terminal has stopped taking output";

/** Sends a terminal's queued writes, as far as their time allows. */
export function flushWrites(terminal: Terminal, fd: number, how: Leaving = {}): void {
  // Writes behind a drain may need the event loop, so they cannot be waited for without a limit.
  const mayWait = (): boolean => terminal.hasWriteBefore(Infinity);
  pushOutput(terminal, fd, how, () => terminal.unwritten, mayWait);
}

/** Rejects the writes that are still queued. Only a signal may keep that from being noticed. */
export function dropWrites(terminal: Terminal, how: Leaving = {}): void {
  for (const { output } of terminal.slaves) {
    if (how.isUrgent) output.queue.markHandled();
    if (output.unwritten > 0) output.discard(STALLED);
  }
}

/** Writes a sequence after the queued writes. Throws unless all of it was written. */
export function writeSequence(
  action: string,
  terminal: Terminal,
  original: number,
  sequence: string,
  how: Leaving = {},
): void {
  flushWrites(terminal, original, how);
  const { O_ACCMODE, O_NONBLOCK, O_RDWR } = target.system;
  // The caller's descriptor may be read-only or blocking, and shared with the shell.
  const isFit = (getFlags(original) & (O_ACCMODE | O_NONBLOCK)) === (O_RDWR | O_NONBLOCK);
  const own = isFit || slaveOf(original) !== undefined ? -1 : reopen(original).fd;
  const fd = own < 0 ? original : own;
  let bytes = new TextEncoder().encode(sequence), failure = 0;
  pushOutput(terminal, fd, how, () => {
    const putFlagsBack = unblock(fd);
    const result = write(fd, bytes);
    putFlagsBack?.();
    if (result > 0) bytes = bytes.subarray(result);
    else if (result !== WOULD_BLOCK) failure = result;
    return failure < 0 ? 0 : bytes.length;
  });
  if (own >= 0) close(own);
  if (failure < 0) throw terminalError(action, "write", failure, { fd: original });
  if (bytes.length === 0) return;
  throw new DOMException(`Cannot ${action}: ${STALLED}; ${notSent(bytes.length)}`, "TimeoutError");
}

/** Repeats `push`, which returns the count of bytes that are left, until that is 0 or time is up. */
function pushOutput(
  terminal: Terminal,
  fd: number,
  { isUrgent }: Leaving,
  push: () => number,
  mayWait: () => boolean = () => true,
): void {
  const deadline = isUrgent ? performance.now() + GIVE_UP_MS : Infinity;
  for (const stalledMs of whileProgressing(push, Infinity)) {
    if (performance.now() > deadline) return;
    if (stalledMs >= GIVE_UP_MS && !(terminal.isUsers && mayWait())) return;
    // A board's XOFF is obeyed. On Linux, TCOON undoes Ctrl-S only after a TCOOFF.
    if (stalledMs >= CTRL_S_MS && (terminal.isUsers || getModemLines(fd) < 0)) {
      control("tcflow", fd, target.other.TCOOFF);
      control("tcflow", fd, target.other.TCOON);
    }
    nap(Math.min(stalledMs, MAX_RETRY_MS));
    terminal.pushWrites();
  }
}
