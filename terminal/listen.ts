// Listening for a signal without side effects on the others.

import { isIgnored, setAction, SIGNALS } from "../ffi/signals.ts";

/** Deno's first listener, for any signal, takes these over even if they were being ignored. */
const TAKEN_OVER = [SIGNALS.SIGHUP, SIGNALS.SIGINT, SIGNALS.SIGTERM];

/** Adds a listener, and returns the way to remove it. */
export function listen(signal: Deno.Signal, listener: () => void): () => void {
  const ignored = TAKEN_OVER.filter(isIgnored);
  Deno.addSignalListener(signal, listener);
  for (const number of ignored) setAction(number, "ignore");
  return (): void => Deno.removeSignalListener(signal, listener);
}
