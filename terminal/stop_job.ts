// Stopping every process of the job, so that the shell takes the terminal.

import { close, open, TERMINAL_FLAGS } from "../ffi/descriptors.ts";
import { libc, nap } from "../ffi/libc.ts";
import { setAction, SIGNALS } from "../ffi/signals.ts";
import { isBackground } from "../ffi/system.ts";
import { CONTROLLING_PATH } from "../posix/open_errors.ts";

/** How long a parent gets to stop by itself. */
const PARENT_MS = 250;

/**
 * Returns when the job is continued. SIGTSTP must have its default action.
 *
 * `deno task` catches SIGTSTP and never stops. If we stopped under it, the shell would go on
 * waiting, and no key could bring us back. So a parent that does not stop gets SIGSTOP.
 */
export function stopJob(): void {
  const c = libc();
  const terminal = hasParentInJob() ? open(CONTROLLING_PATH, TERMINAL_FLAGS) : -1;
  if (terminal < 0) return void c.kill(0, SIGNALS.SIGTSTP);

  const putBack = setAction(SIGNALS.SIGTSTP, "ignore");
  c.kill(0, SIGNALS.SIGTSTP);
  const end = performance.now() + PARENT_MS;
  while (!isBackground(terminal) && performance.now() < end) nap();
  if (!isBackground(terminal)) {
    c.kill(0, SIGNALS.SIGSTOP);
    putBack();
  } else {
    putBack();
    c.raise(SIGNALS.SIGTSTP);
  }
  close(terminal);
}

/** Whether a shell that could continue the job is waiting for our parent, and not for us. */
function hasParentInJob(): boolean {
  const c = libc();
  const group = c.getpgrp();
  if (group === c.getsid(0)) return false;
  // A shell with job control leads a group of its own.
  return group === Deno.ppid || c.kill(-Deno.ppid, 0) < 0;
}
