// Timers, and turns of the event loop.

import { roundTrip } from "../ffi/libc.ts";

const LONGEST_TIMER = 2 ** 31 - 1;

/** A real timer fires at most this early, because it counts in whole milliseconds. */
const TIMER_SLACK_MS = 2;

/**
 * Calls back once `performance.now()` has reached a time, and returns the way to cancel. A bare
 * timer can fire early, and overflows after 24 days. One that fires far too early is a test's mock,
 * and is believed.
 */
export function callAt(time: number, callback: () => void): () => void {
  let timer: ReturnType<typeof setTimeout>, isCancelled = false;
  const finish = (): void => {
    if (isCancelled) return;
    const left = time - performance.now();
    // Not by another timer, which a mock would hold back.
    if (left > 0 && left <= TIMER_SLACK_MS) nextTurn().then(finish);
    else callback();
  };
  const start = (left: number): void => {
    timer = left > LONGEST_TIMER
      ? setTimeout(() => start(left - LONGEST_TIMER), LONGEST_TIMER)
      : setTimeout(finish, Math.max(Math.ceil(left), 0));
  };
  start(time - performance.now());
  return (): void => {
    isCancelled = true;
    clearTimeout(timer);
  };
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

// A loop of calls that never have to wait would starve timers and other I/O, because it runs on
// microtasks alone. So now and then a result is delayed for one turn of the event loop.

/** How long the library may keep the event loop from turning. */
export const SLICE_MS = 4;

/** Reading the clock is slow, so it is read only once in this many steps. */
export const CLOCK_INTERVAL = 16;

/** A result that needs no turn comes within fewer microtasks than this. A turn comes after all. */
const MICROTASKS_BEFORE_TURN = 8;
/** The most trips to another thread that are made for one turn. */
const MOST_TRIPS = 1000;

let steps = 0;
let lastTurn = 0;
let turn: Promise<void> | undefined;
const delayed: (() => void)[] = [];

/**
 * Takes the result of a call on another thread, and notes whether the event loop turned for it. If
 * that thread is done before Deno first looks, as is usual on one core, it has not.
 */
export function afterOffThread<T>(
  result: Promise<T>,
  then: (value: T, hasTurned: boolean) => void | Promise<void>,
): Promise<void> {
  let microtasks = 0;
  const count = (): void => {
    if (++microtasks < MICROTASKS_BEFORE_TURN) Promise.resolve().then(count);
  };
  count();
  return result.then((value) => {
    const hasTurned = microtasks === MICROTASKS_BEFORE_TURN;
    if (hasTurned) noteTurn();
    return then(value, hasTurned);
  });
}

function noteTurn(): void {
  steps = 0;
  lastTurn = performance.now();
}

/** Settles after one turn of the event loop. A timer would take a whole millisecond. */
export function nextTurn(): Promise<void> {
  return turn ??= takeTurn(MOST_TRIPS);
}

function takeTurn(tripsLeft: number): Promise<void> {
  return afterOffThread(roundTrip(), (_, hasTurned) => {
    if (!hasTurned && tripsLeft > 1) return takeTurn(tripsLeft - 1);
    turn = undefined;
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
