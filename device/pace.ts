// Reading a steady stream on a timer, as network drivers do.
//
// A UART hands over a few bytes at a time, and each arrival through the shared wait takes three
// wake-ups. A tick takes one, and collects several arrivals. Keys and replies must not wait for it.

import { noteTurn } from "../runtime/event_loop.ts";

/** The period of Deno's shortest timer. Arrivals that are further apart gain nothing from it. */
const TICK_MS = 2;
/** A stream has lasted this long, with no pause as long, and has more bytes than a short reply. */
const MIN_MS = 20, MIN_BYTES = 256;
/** About 1.3 Mbaud, in bytes a millisecond. A faster sender may be waiting for room. */
const MAX_RATE = 128;
/** After this long with no byte, the shared wait takes over. */
const MAX_SILENCE_MS = 4;
/** A stream is steady while its score is above half of this. */
const MAX_SCORE = 32;

/** Tells a steady stream from other input. */
export class Pace {
  #start = 0;
  #last = -Infinity;
  #bytes = 0;
  /** Rises with each arrival that a tick could collect, and falls with each late one. */
  #score = 0;
  /** Whether the device has been waiting for a tick since it last read. */
  #usesTick = false;

  /** Notes a read of `count` bytes. */
  note(count: number): void {
    const now = performance.now(), gap = now - this.#last;
    // A sender that waits for each read falls far behind its earlier rate.
    const isSlowed = this.#usesTick && count < this.#rate * TICK_MS / 4;
    if (isSlowed || gap > MIN_MS) {
      this.#start = now;
      this.#bytes = this.#score = 0;
    }
    const change = this.#usesTick || gap < TICK_MS ? 1 : -2;
    this.#score = Math.max(Math.min(this.#score + change, MAX_SCORE), 0);
    this.#bytes += count;
    this.#last = now;
    this.#usesTick = false;
  }

  /** Decides whether a read that found nothing waits for the next tick. */
  chooseTick(): boolean {
    return this.#usesTick = this.#score > MAX_SCORE / 2 && this.#bytes > MIN_BYTES &&
      this.#last - this.#start > MIN_MS && this.#rate < MAX_RATE &&
      performance.now() - this.#last < MAX_SILENCE_MS && isTicking();
  }

  /** Forgets the stream, so the next bytes are not delayed. True if a read is waiting for a tick. */
  reset(): boolean {
    const usedTick = this.#usesTick;
    this.#usesTick = false;
    this.#last = -Infinity;
    this.#score = 0;
    return usedTick;
  }

  get #rate(): number {
    return this.#bytes / (this.#last - this.#start);
  }
}

/** The callbacks for the next tick. One shared interval costs half as much CPU as new timeouts. */
let waiting = new Set<() => void>();
let timer: { hasFired: boolean; readonly clear: () => void } | undefined;

/** Starts the timer if need be. It is false until that has fired, which a test's mock may never do. */
function isTicking(): boolean {
  if (timer) return timer.hasFired;
  const id = setInterval(() => {
    noteTurn();
    if (started.hasFired && waiting.size === 0) return stopTicking();
    started.hasFired = true;
    wakeWaiting();
  }, 1);
  const started = { hasFired: false, clear: clearInterval.bind(globalThis, id) };
  timer = started;
  return false;
}

/** For a close, after which no timer may be left. A stream that goes on starts it again. */
export function stopTicking(): void {
  timer?.clear();
  timer = undefined;
  wakeWaiting();
}

function wakeWaiting(): void {
  const due = waiting;
  waiting = new Set();
  for (const callback of due) callback();
}

/** Calls back once, at the tick that `chooseTick` has promised. */
export function onNextTick(callback: () => void): void {
  waiting.add(callback);
}
