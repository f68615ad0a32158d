// For a program that a test starts with a signal ignored.
//
// Half a second after its start, Deno takes over SIGHUP, SIGINT and SIGTERM, and a slow machine may
// still be loading the program then. On a quick one, `ignoreAgain` changes nothing.
import { setAction, SIGNALS } from "../../ffi/signals.ts";

/** Call it with no turn of the event loop between it and the code under test. */
export function ignoreAgain(...signals: string[]): void {
  for (const signal of signals) setAction(SIGNALS[signal], "ignore");
}

/** The same call, for a program that the test writes out. */
export function ignoreAgainSource(...signals: string[]): string {
  return `import { ignoreAgain } from "${import.meta.url}";
    ignoreAgain(...${JSON.stringify(signals)});`;
}
