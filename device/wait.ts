// How long a call may wait.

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

const KEYS = ["timeout", "signal"];
const LONGEST_TIMER = 2 ** 31 - 1;

/** Throws unless this is a `Wait`, which may have `keys` in all. */
export function checkWait(action: string, wait?: Wait, keys: readonly string[] = KEYS): void {
  if (wait === undefined) return;
  checkOptions(action, wait, keys);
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

export function timeoutError(action: string, timeout: number): DOMException {
  return new DOMException(`Cannot ${action}: timed out after ${timeout} ms`, "TimeoutError");
}

/**
 * Calls back once `performance.now()` has reached a time, and returns the way to cancel. A bare
 * timer can fire early, and overflows after 24 days.
 */
export function callAt(time: number, callback: () => void): () => void {
  const start = (): ReturnType<typeof setTimeout> =>
    setTimeout(() => {
      if (performance.now() >= time) callback();
      else timer = start();
    }, Math.min(Math.max(Math.ceil(time - performance.now()), 0), LONGEST_TIMER));
  let timer = start();
  return () => clearTimeout(timer);
}

export function sleep(ms: number): Promise<void> {
  return new Promise((resolve) => setTimeout(resolve, ms));
}

/** Waits for a promise, but no longer than `ms`. Returns whether it settled. */
export function settlesWithin(promise: Promise<unknown>, ms: number): Promise<boolean> {
  return new Promise((resolve) => {
    const cancel = callAt(performance.now() + ms, () => resolve(false));
    const done = (): void => {
      cancel();
      resolve(true);
    };
    promise.then(done, done);
  });
}
