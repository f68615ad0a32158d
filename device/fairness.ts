// A loop of calls that never have to wait would starve timers and other I/O, because it runs on
// microtasks alone. So now and then a result is delayed for one turn of the event loop.

import { roundTrip } from "../ffi/libc.ts";

/** How long the library may keep the event loop from turning. */
export const SLICE_MS = 4;

/** Reading the clock is slow, so it is read only once in this many steps. */
export const CLOCK_INTERVAL = 16;

let steps = 0;
let lastTurn = 0;
let turn: Promise<void> | undefined;
const delayed: (() => void)[] = [];

/** Notes that the event loop has just turned. */
export function noteTurn(): void {
  steps = 0;
  lastTurn = performance.now();
}

/** Settles after one turn of the event loop. A timer would take a whole millisecond. */
export function nextTurn(): Promise<void> {
  return turn ??= roundTrip().then(() => {
    turn = undefined;
    noteTurn();
    // In this very step, or a later result could slip in before them.
    for (const settle of delayed.splice(0)) settle();
  });
}

/** The turn that results are being delayed for, if any. */
export function pendingTurn(): Promise<void> | undefined {
  return turn;
}

/** Settles a call now, or after the next turn if one is due. Results keep their order. */
export function settleFairly<T>(settle: (outcome: T) => void, outcome: T): void {
  if (++steps % CLOCK_INTERVAL === 0 && performance.now() - lastTurn >= SLICE_MS) nextTurn();
  if (turn) delayed.push(() => settle(outcome));
  else settle(outcome);
}
