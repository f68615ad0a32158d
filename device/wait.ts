// How long a call may wait: timeouts, abort signals, and output that has stalled.

import { checkOptions, wrongNumber, wrongType } from "../posix/check.ts";

/** Limits on how long a call may wait. */
export interface Wait {
  /**
   * Milliseconds for the whole call, after which it rejects with a `DOMException` named
   * `TimeoutError`. It never expires early, and bytes that are waiting win over it, so 0 polls.
   */
  timeout?: number;
  /** Makes the call reject with the signal's reason. */
  signal?: AbortSignal;
}

/** Includes the keys of every subtype of `Wait`, since the types allow those wherever one goes. */
const KEYS = ["timeout", "signal", "limit", "end"];

/** One listener for each signal, because Deno takes linear time to add or remove a listener. */
const aborts = new WeakMap<AbortSignal, { callbacks: Set<() => void>; listener: () => void }>();

/** Throws unless this is a `Wait`, which may also have `keys`. */
export function checkWait(action: string, wait?: Wait, keys?: readonly string[]): void {
  if (wait === undefined) return;
  checkOptions(action, wait, keys ? [...KEYS, ...keys] : KEYS);
  if (wait.timeout !== undefined) checkMilliseconds(action, "timeout", wait.timeout);
  checkSignal(action, wait.signal);
}

export function checkSignal(action: string, signal: unknown): void {
  if (signal === undefined || signal instanceof AbortSignal) return;
  throw wrongType(action, "signal", "an AbortSignal", signal);
}

export function checkMilliseconds(action: string, name: string, value: unknown): void {
  if (typeof value === "number" && value >= 0) return;
  throw wrongNumber(action, name, "a number of milliseconds, 0 or more", value);
}

export function timeoutError(action: string, timeout: number, more: string = ""): DOMException {
  return new DOMException(`Cannot ${action}: timed out after ${timeout} ms${more}`, "TimeoutError");
}

export function isTimeout(error: unknown, signal?: AbortSignal): boolean {
  return error instanceof DOMException && error.name === "TimeoutError" && error !== signal?.reason;
}

/** Calls back when the signal aborts. Returns a function that cancels that. */
export function onAbort(signal: AbortSignal, callback: () => void): () => void {
  if (!aborts.has(signal)) {
    const callbacks = new Set<() => void>();
    aborts.set(signal, { callbacks, listener: () => callbacks.forEach((call) => call()) });
  }
  const { callbacks, listener } = aborts.get(signal)!;
  if (callbacks.add(callback).size === 1) signal.addEventListener("abort", listener);
  return (): void => {
    callbacks.delete(callback);
    if (callbacks.size === 0) signal.removeEventListener("abort", listener);
  };
}

/**
 * Calls `push` until no output is left, or until the count of bytes that it returns has not changed
 * for `stallMs`. Between calls it yields the milliseconds since the last change, and the caller
 * pauses in its own way: with a timer, or where the event loop cannot run, by blocking.
 */
export function* whileProgressing(push: () => number, stallMs: number): Generator<number, void> {
  for (let last = 0, lastChange = 0;;) {
    // Try first and judge afterwards: it may be this process that stood still, and not the device.
    const left = push();
    const now = performance.now();
    if (left !== last) [last, lastChange] = [left, now];
    if (left === 0 || now - lastChange >= stallMs) return;
    yield now - lastChange;
  }
}
