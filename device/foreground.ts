// Waiting for the controlling terminal, while another job has it.

import { nap } from "../ffi/threads.ts";
import { blockSignal, ownGroup, sendSignal, SIGNALS } from "../ffi/signals.ts";
import { isBackground } from "../ffi/system.ts";
import { control } from "../ffi/termios.ts";
import { target } from "../platform/mod.ts";

/** How often a job in the background looks whether it has the terminal. `fg` sends it no signal. */
export const FOREGROUND_POLL_MS = 50;

/** The time that a shell gets to take the terminal back from a job that has ended. */
const SHELL_MS = 20;

/**
 * Whether our job has the terminal, after taking it back from a process group that no longer
 * exists. `bash -i -c command` leaves one in the foreground, and our shell, which is still waiting
 * for us, never replaces it.
 */
export function claimForeground(fd: number): boolean {
  if (!isBackground(fd)) return true;
  const group = control("tcgetpgrp", fd);
  if (sendSignal(-group, 0) !== -target.errno.ESRCH) return false;
  nap(SHELL_MS);
  if (control("tcgetpgrp", fd) === group) {
    const unblock = blockSignal(SIGNALS.SIGTTOU);
    control("tcsetpgrp", fd, ownGroup());
    unblock();
  }
  return !isBackground(fd);
}
