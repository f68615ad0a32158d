// Where this process stands with a terminal's job control.

import { libc } from "./libc.ts";

/** Whether this is our controlling terminal. On Linux, also true of its pty master. */
export function isControlling(fd: number): boolean {
  const c = libc();
  const session = c.tcgetsid(fd);
  return session >= 0 && session === c.getsid(0);
}

/** Whether this is our controlling terminal and another job has it, so that using it stops us. */
export function isBackground(fd: number): boolean {
  const c = libc();
  const group = c.tcgetpgrp(fd);
  return group > 0 && group !== c.getpgrp() && isControlling(fd);
}
