// Waiting where the event loop cannot run.

const NAP_MS = 2;

/** Blocks the thread for a moment. */
export function nap(ms: number = NAP_MS): void {
  Atomics.wait(new Int32Array(new SharedArrayBuffer(4)), 0, 0, ms);
}
