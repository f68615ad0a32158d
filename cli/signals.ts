// Keeps a command that runs for long alive under nohup.

import { restoreOnSignals } from "../terminal/mod.ts";

/**
 * Deno's first listener replaces SIG_IGN for SIGHUP, SIGINT and SIGTERM, and after half a second Deno
 * adds one by itself. So call this before the command's first `await`.
 */
export function keepIgnoredSignals(): void {
  // The guard adds that first listener, and keeps the signals in its list ignored.
  // SIGALRM is in the list so that it has one to add even if all three are ignored.
  restoreOnSignals(["SIGALRM", "SIGHUP", "SIGINT", "SIGTERM"])[Symbol.dispose]();
}
