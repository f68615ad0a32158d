// Pausing this thread, and making a trip to another.

import { libc } from "./libc.ts";

/** Blocks the thread for a moment, where the event loop cannot run. */
export function nap(ms: number = 2): void {
  Atomics.wait(new Int32Array(new SharedArrayBuffer(4)), 0, 0, ms);
}

/** Lets another thread have this core. */
export function yieldCore(): void {
  libc().sched_yield();
}

/** Settles after a trip to another thread, which mostly takes one turn of the event loop. */
export function roundTrip(): Promise<unknown> {
  return libc().nothingOffThread();
}
