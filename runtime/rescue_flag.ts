// Keeping the main thread still while a watchdog's thread is ending the process.

import { nap } from "../ffi/threads.ts";

/** The states of the first cell that the two threads share. The second counts the updates. */
export const STATES = { starting: 0, watching: 1, noticed: 2, rescuing: 3, stopped: 4 } as const;

/** The shared cells of each watchdog that is running. */
export const watchdogs: Set<Int32Array> = new Set();

/** Longer than a rescue takes. */
const RESCUE_MS = 30_000;

/** Call it before a write or a change of mode. Once a rescue has begun, it waits for the end. */
export function haltIfRescuing(): void {
  for (const cells of watchdogs) if (Atomics.load(cells, 0) === STATES.rescuing) nap(RESCUE_MS);
}
