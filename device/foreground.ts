// Whether another job has the controlling terminal.

import { nap } from "../ffi/libc.ts";
import { ownGroup, sendSignal, setAction, SIGNALS } from "../ffi/signals.ts";
import { isBackground } from "../ffi/system.ts";
import { control } from "../ffi/termios.ts";
import { target } from "../platform/mod.ts";

/** How often a job in the background looks whether it has the terminal. `fg` sends it no signal. */
export const FOREGROUND_POLL_MS = 50;

/** The time that a shell gets to take the terminal back from a job that has ended. */
const SHELL_MS = 20;

/**
 * As `isBackground`, but it first takes the terminal back from a process group that no longer
 * exists. `bash -i -c command` leaves one in the foreground, and our shell, which is still waiting
 * for us, never replaces it.
 */
export function isLeftInBackground(fd: number): boolean {
  if (!isBackground(fd)) return false;
  const group = control("tcgetpgrp", fd);
  if (sendSignal(-group, 0) !== -target.errno.ESRCH) return true;
  nap(SHELL_MS);
  if (control("tcgetpgrp", fd) === group) {
    const putBack = setAction(SIGNALS.SIGTTOU, "ignore");
    control("tcsetpgrp", fd, ownGroup());
    putBack();
  }
  return isBackground(fd);
}
