// Timers, and turns of the event loop.
//
// It relies on these behaviours of Deno:
// - A timer can fire up to 2 ms early, and one of more than 2 ** 31 - 1 ms fires at once.
// - Microtasks keep the event loop from turning. Calls on another thread mostly let it turn, in far
//   less time than a timer takes.

import { roundTrip } from "../ffi/threads.ts";

const MAX_TIMER_MS = 2 ** 31 - 1;

/** A real timer fires at most this early, because it counts in whole milliseconds. */
const TIMER_SLACK_MS = 2;

/**
 * Calls back once `performance.now()` has reached a time, and returns a function that cancels.
 * A timer that fires far too early is a test's mock, so the time is then taken to have come.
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
    timer = left > MAX_TIMER_MS
      ? setTimeout(() => start(left - MAX_TIMER_MS), MAX_TIMER_MS)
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

/** If this many microtasks ran before a result arrived, the queue drained, so the loop has turned. */
const MICROTASKS_BEFORE_TURN = 8;
/** The maximum of trips to another thread that are made for one turn. */
const MAX_TRIPS = 1000;

let steps = 0;
let lastTurn = 0;
let turn: Promise<void> | undefined;
const delayed: (() => void)[] = [];

/**
 * Takes the result of a call on another thread, and notes whether the event loop turned for it. If
 * that thread is done before Deno first looks, as is usual on one core, it has not.
 */
function afterOffThread<T>(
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
    if (hasTurned) {
      steps = 0;
      lastTurn = performance.now();
    }
    return then(value, hasTurned);
  });
}

/** Calls back with the result of a wait on another thread, after a turn of the loop if one is due. */
export function afterWait<T>(result: Promise<T>, then: (value: T) => void): Promise<void> {
  return afterOffThread(result, (value, hasTurned) => {
    if (hasTurned || performance.now() - lastTurn < SLICE_MS) return then(value);
    return nextTurn().then(() => then(value));
  });
}

/** Settles after one turn of the event loop. A timer would take a whole millisecond. */
export function nextTurn(): Promise<void> {
  return turn ??= tripUntilTurn(MAX_TRIPS);
}

function tripUntilTurn(tripsLeft: number): Promise<void> {
  return afterOffThread(roundTrip(), (_, hasTurned) => {
    if (!hasTurned && tripsLeft > 1) return tripUntilTurn(tripsLeft - 1);
    turn = undefined;
    // At once, or a later result could be settled before the delayed ones.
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
