// For a program whose test relies on the action that it inherited for a signal.
//
// Half a second after its start, Deno takes over SIGHUP, SIGINT and SIGTERM, and a slow machine may
// still be loading the program then. On a quick one these calls change nothing. Let no turn of the
// event loop come between a call and the code under test.
import { setAction, SIGNALS } from "../../ffi/signals.ts";

/** The import of this file, for a program that a test writes out. */
export const INHERITED = `import { defaultAgain, ignoreAgain } from "${import.meta.url}";`;

export function ignoreAgain(...signals: string[]): void {
  for (const signal of signals) setAction(SIGNALS[signal], "ignore");
}

/** The signal then kills at once, and not from Deno's thread. Add no listener for it afterwards. */
export function defaultAgain(signal: string): void {
  setAction(SIGNALS[signal], "default");
}
