// The one loop that waits for output, for as long as the output moves.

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
