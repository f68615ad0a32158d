// Where this process stands with a terminal's job control.

import { target } from "../platform/mod.ts";
import { ioctl } from "./descriptors.ts";
import { libc, retry } from "./libc.ts";
import { INT, Struct } from "./memory.ts";

/**
 * A terminal's session, or minus errno. Once any device has answered EINVAL, glibc's `tcgetsid`
 * guesses from the foreground group for the rest of the process's life, so Linux is asked directly.
 */
export function sessionOf(fd: number): number {
  if (target.os !== "linux") return retry((c) => c.tcgetsid(fd));
  const session = new Struct(INT);
  return ioctl(fd, target.system.TIOCGSID, session.bytes) || session.get(INT);
}

/** Whether this is our controlling terminal. On Linux, also true of its pty master. */
export function isControlling(fd: number): boolean {
  const session = sessionOf(fd);
  return session >= 0 && session === libc().getsid(0);
}

/** Whether this is our controlling terminal and another job has it, so that using it stops us. */
export function isBackground(fd: number): boolean {
  const c = libc();
  const group = c.tcgetpgrp(fd);
  return group > 0 && group !== c.getpgrp() && isControlling(fd);
}
