// Listening for signals through Deno.
//
// It relies on these behaviours of Deno:
// - The first listener for any signal installs handlers for SIGHUP, SIGINT and SIGTERM too, even
//   where they were ignored. The first use of `process.stdout` or of readline adds such a listener.
//   Since Deno 2.9.2, so does Deno itself, half a second after its start. After that, nothing
//   shows that a signal was ignored.
// - A handler is installed only once, and stays. With no listener it takes the default action.
// - All listeners of a signal are called before any microtask, and none keeps the process alive.
// - Microtasks and `process.nextTick` come next, then unhandled rejections, then `setImmediate`.
// - A signal reaches its listeners by way of another thread, in order, and only if the event loop
//   turns. One that is still on its way when the listeners are removed, or when the script ends, is lost.
// - The script's end fires `beforeunload`, and cancelling that event keeps the event loop running.

import { isIgnored, raiseSignal, setAction, SIGNALS } from "../ffi/signals.ts";
import { nextTurn } from "./event_loop.ts";

const TAKEN_OVER = ["SIGHUP", "SIGINT", "SIGTERM"] as const;

/** The longest wait for a signal of our own to come back. It never does if it is blocked. */
const MARKER_MS = 500;
/** A callback that is due at once, and has not come in this time, is held by a mock. */
const MOCKED_MS = 200;

const ignoredByListener = new Set<Deno.Signal>();
let hasDenoHandlers = false;

/**
 * Adds a listener, and returns a function that removes it. Signals that were ignored stay so.
 *
 * With SIG_IGN put back, a later listener would be dead. That is right only for a signal that the
 * program has said it leaves `unhandled`. Any other gets a listener that does nothing, though
 * children cannot inherit that.
 */
export function listen(
  signal: Deno.Signal,
  listener: () => void,
  unhandled: readonly Deno.Signal[] = [],
): () => void {
  const ignored = TAKEN_OVER.filter((name) => isIgnored(SIGNALS[name]));
  Deno.addSignalListener(signal, listener);
  for (const name of ignored.filter((name) => !isIgnored(SIGNALS[name]))) {
    if (unhandled.includes(name)) setAction(SIGNALS[name], "ignore");
    else {
      Deno.addSignalListener(name, () => {});
      ignoredByListener.add(name);
    }
  }
  return (): void => Deno.removeSignalListener(signal, listener);
}

/**
 * From a listener: calls back after the signal's other listeners, and after what they put off until an
 * `await`, `process.nextTick` or `setImmediate`. If they reject a promise, as a prompt library does,
 * it calls back before that can end the program with an error.
 */
export function afterListeners(callback: () => void): void {
  let isDue = true;
  const finish = (): void => {
    removeEventListener("unhandledrejection", finish);
    if (isDue) callback();
    isDue = false;
  };
  addEventListener("unhandledrejection", finish);
  queueMicrotask(async () => {
    // Before Deno 2.4, `setImmediate` is no global. A test's mock timers may hold back either one.
    (Reflect.get(globalThis, "setImmediate") ?? setTimeout)(finish);
    await nextTurn();
    for (const end = performance.now() + MOCKED_MS; isDue && performance.now() < end;) {
      await nextTurn();
    }
    finish();
  });
}

/**
 * Settles once the signals that have come have reached their listeners. It sends SIGURG after them,
 * which programs ignore, and waits for that.
 */
export async function pendingSignals(): Promise<void> {
  let end = performance.now() + MARKER_MS;
  const stopListening = listen("SIGURG", () => end = 0);
  raiseSignal(SIGNALS.SIGURG);
  while (performance.now() < end) await nextTurn();
  await nextTurn();
  stopListening();
}

/** Puts off the script's end until `wait` has settled. Returns a function that withdraws this. */
export function beforeScriptEnds(wait: () => Promise<void>): () => void {
  let hasWaited = false;
  const listener = (event: Event): void => {
    hasWaited = !hasWaited && !event.defaultPrevented;
    if (!hasWaited) return;
    // The event comes again after the wait, and the listeners after ours are to see it only once.
    event.preventDefault();
    event.stopImmediatePropagation();
    wait();
  };
  addEventListener("beforeunload", listener);
  return (): void => removeEventListener("beforeunload", listener);
}

/** Whether a signal is ignored, or was until `listen` took it over. */
export function staysIgnored(signal: Deno.Signal): boolean {
  return isIgnored(SIGNALS[signal]) || ignoredByListener.has(signal);
}

/** Whether a new listener leaves the other signals as they are, for children too. */
export function canListenHarmlessly(): boolean {
  return !TAKEN_OVER.some((name) => isIgnored(SIGNALS[name]));
}

/** Has Deno install its handlers now, so that it does not do so later, over one of ours. */
export function installDenoHandlers(): void {
  if (hasDenoHandlers || !canListenHarmlessly()) return;
  hasDenoHandlers = true;
  listen("SIGWINCH", () => {})();
}
