// The calls that make a pty. A failure names its call, with minus errno.

import { target } from "../platform/mod.ts";
import { close, open, pathOf, TERMINAL_FLAGS } from "./descriptors.ts";
import { retry } from "./libc.ts";

/** Which step of several failed, and minus its errno. */
export interface Failure {
  readonly syscall: string;
  readonly result: number;
}

/** On macOS, two opens at once can pick the same pty, and the loser must try again. */
const MAX_TRIES = 100;

/** Both systems' `posix_openpt` pass every flag on to `open`. */
function openMaster(): number {
  for (let tries = 1;; tries++) {
    const master = retry((c) => c.posix_openpt(TERMINAL_FLAGS));
    if (master !== -target.errno.EAGAIN || tries === MAX_TRIES) return master;
  }
}

/** Opens both ends of a new pty, non-blocking and not inherited. A failure leaves nothing open. */
export function openPtyPair(): { master: number; slave: number; path: string } | Failure {
  const master = openMaster();
  if (master < 0) return { syscall: "posix_openpt", result: master };
  const fail = (syscall: string, result: number): Failure => {
    close(master);
    return { syscall, result };
  };

  for (const syscall of ["grantpt", "unlockpt"] as const) {
    const result = retry((c) => c[syscall](master));
    if (result < 0) return fail(syscall, result);
  }
  const path = pathOf(master, "ptsname_r");
  if (typeof path === "number") return fail("ptsname_r", path);
  const slave = open(path, TERMINAL_FLAGS);
  return slave < 0 ? fail("open", slave) : { master, slave, path };
}
