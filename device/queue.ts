// One direction of a device: its calls are served one at a time, in order.
//
// A call is a generator that makes only system calls which cannot block, and yields when it must
// wait. So a timeout, an abort or a close always finds it suspended, with no byte in flight.

import { closedError } from "../posix/check.ts";
import { nameOf } from "../posix/errors.ts";
import { callAt, CLOCK_INTERVAL, nextTurn, settleFairly, SLICE_MS } from "../runtime/event_loop.ts";
import type { Endpoint } from "./endpoint.ts";
import { type Direction, whenReady, withdraw } from "./poller.ts";
import { isTimeout, onAbort, timeoutError, type Wait } from "./wait.ts";

/** What a call waits for. It may be resumed sooner, so it must check its condition again. */
export type Pause =
  /** The descriptor to be ready, or `performance.now()` to reach `until`. */
  | { readonly kind: "ready"; readonly until?: number }
  /** `performance.now()` to reach `until`. */
  | { readonly kind: "time"; readonly until: number }
  /** A call of `retry`. */
  | { readonly kind: "parked" }
  /** Nothing: the call is making progress, but the event loop may have a turn here. */
  | { readonly kind: "more" }
  /** Continue at once, but first check that the user's delimiter function has not ended the call. */
  | { readonly kind: "recheck" };

export const READY: Pause = { kind: "ready" };
export const PARKED: Pause = { kind: "parked" };
export const MORE: Pause = { kind: "more" };
export const RECHECK: Pause = { kind: "recheck" };

export function after(ms: number): Pause {
  return { kind: "time", until: performance.now() + ms };
}

export interface CallOptions {
  /** Whether it goes ahead of all calls that are not urgent, even one that has started. */
  readonly isUrgent?: boolean;
  /** Words to add to the error if it times out. */
  explain?(): string;
  /** Called as it ends, however it ends, even if it never started. */
  onEnd?(): void;
}

export type Steps<T> = Generator<Pause, T, void>;

interface Call {
  readonly action: string;
  readonly steps: Steps<unknown>;
  readonly signal: AbortSignal | undefined;
  readonly options: CallOptions | undefined;
  readonly promise: Promise<unknown>;
  readonly resolve: (value: never) => void;
  readonly reject: (reason: unknown) => void;
  previous: Call | undefined;
  next: Call | undefined;
  done: boolean;
  cleanUp: (() => void) | undefined;
}

export class CallQueue {
  /** Whether the newest call has timed out or was aborted. */
  hasGivenUp: boolean = false;

  readonly #endpoint: Endpoint;
  readonly #direction: Direction;
  #first: Call | undefined;
  #last: Call | undefined;
  /** The call that is taking a step. */
  #running: Call | undefined;
  /** What the first call is waiting for. */
  #pause: Pause | undefined;
  /** Set during `rejectAll`, where the end of one call must not start the next. */
  #isRejecting = false;
  #isAwaitingTurn = false;
  #cancelTimer: (() => void) | undefined;
  #idleWork: (() => Pause) | undefined;
  /** The error of the call that ended last, if it failed. */
  #lastError: unknown;

  constructor(endpoint: Endpoint, direction: Direction) {
    this.#endpoint = endpoint;
    this.#direction = direction;
  }

  get isIdle(): boolean {
    return this.#first === undefined;
  }

  /** Queues a call, and starts it at once if it is the first. `wait` has been checked. */
  run<T>(action: string, steps: Steps<T>, wait?: Wait, options?: CallOptions): Promise<T> {
    const { promise, resolve, reject } = Promise.withResolvers<T>();
    const start = wait?.timeout ? performance.now() : 0;
    let previous = this.#last;
    if (options?.isUrgent) {
      while (previous && !previous.options?.isUrgent) previous = previous.previous;
    }
    const next = previous ? previous.next : this.#first;
    const call: Call = {
      action,
      steps,
      signal: wait?.signal,
      options,
      promise: promise.catch(rethrowAtCaller.bind(undefined, action, wait?.signal)),
      resolve,
      reject,
      previous,
      next,
      done: false,
      cleanUp: undefined,
    };
    this.hasGivenUp = false;
    this.#link(previous, call);
    this.#link(call, next);
    if (!previous) this.retry();
    if (wait && !call.done) this.#applyLimits(call, start, wait.timeout);
    return call.promise as Promise<T>;
  }

  /**
   * Blocks until the call that was just queued has ended, and throws its error if it fails. `pause`
   * runs between tries.
   */
  finishSync(pause: () => void): void {
    const call = this.#last;
    while (call && !call.done) {
      if (this.#pause === PARKED) {
        const why = `an earlier call (${this.#first!.action}) needs the event loop; await it first`;
        this.#interrupt(call, false, new Deno.errors.Busy(`Cannot ${call.action}: ${why}`));
      } else {
        pause();
        this.retry();
      }
    }
    if (this.#lastError) throw this.#lastError;
  }

  /** Ends the call that has these steps, if it is queued, with no result. Cheaper than a signal. */
  withdraw(steps: Steps<void>): void {
    let call = this.#first;
    while (call && call.steps !== steps) call = call.next;
    if (call) this.#interrupt(call, true, undefined);
  }

  /** Keeps the failure of the calls that are queued now from being an unhandled rejection. */
  markHandled(): void {
    for (let call = this.#first; call; call = call.next) call.promise.catch(() => {});
  }

  /** Resumes the first call now, because what it waits for may have happened. */
  readonly retry = (): void => {
    if (this.#running || this.#isRejecting) return;
    this.#stopWaiting();
    this.#advance();
  };

  /** Sets what to do whenever no call is queued, or with `undefined` ends that. */
  whenIdle(work: (() => Pause) | undefined): void {
    this.#idleWork = work;
    if (this.isIdle) this.retry();
  }

  /** Rejects every call, as closed. */
  rejectAll(): void {
    this.#idleWork = undefined;
    this.#stopWaiting();
    this.#isRejecting = true;
    while (this.#first) this.#end(this.#first, false, closedError(this.#first.action));
    this.#isRejecting = false;
  }

  /** Makes two calls neighbours. `undefined` stands for either end of the queue. */
  #link(before: Call | undefined, after: Call | undefined): void {
    if (before) before.next = after;
    else this.#first = after;
    if (after) after.previous = before;
    else this.#last = before;
  }

  /** Runs calls until one has to wait, or until the event loop is due for a turn. */
  #advance(): void {
    let count = 0, sliceEnd = 0;
    for (let call = this.#first; call; call = this.#first) {
      const pause = this.#step(call);
      if (pause === undefined || pause.kind === "recheck") continue;
      if (pause.kind !== "more") return;
      if (++count % CLOCK_INTERVAL !== 0) continue;
      sliceEnd ||= performance.now() + SLICE_MS;
      if (performance.now() >= sliceEnd) return this.#resumeAfterTurn();
    }
    try {
      if (this.#idleWork) this.#startWaiting("wait", this.#idleWork());
    } catch {
      // Nobody has asked for this work. The next call meets the same failure, and reports it.
    }
  }

  /** Runs a call up to its next pause, and starts that wait. `undefined` if the call has ended. */
  #step(call: Call): Pause | undefined {
    this.#running = call;
    try {
      // The signal may have aborted before the call began to listen, or its event may still be
      // going through the listeners of earlier calls.
      call.signal?.throwIfAborted();
      const { done, value } = call.steps.next();
      if (done) this.#end(call, true, value);
      else if (!call.done) return this.#startWaiting(call.action, value);
    } catch (error) {
      this.#end(call, false, error);
    } finally {
      this.#running = undefined;
    }
    call.steps.return(undefined);
    return undefined;
  }

  #resumeAfterTurn(): void {
    if (this.#isAwaitingTurn) return;
    this.#isAwaitingTurn = true;
    nextTurn().then(() => {
      this.#isAwaitingTurn = false;
      this.retry();
    });
  }

  #startWaiting(action: string, pause: Pause): Pause {
    if (pause.kind === "ready") whenReady(action, this.#endpoint.fd, this.#direction, this.retry);
    if ("until" in pause && pause.until !== undefined) {
      this.#cancelTimer = callAt(pause.until, this.retry);
    }
    return this.#pause = pause;
  }

  #stopWaiting(): void {
    // Not unconditionally: after a close, the descriptor's number may be another device's.
    if (this.#pause?.kind === "ready") withdraw(this.#endpoint.fd, this.#direction);
    this.#cancelTimer?.();
    this.#pause = this.#cancelTimer = undefined;
  }

  /** Makes the call end at its timeout, or when its signal aborts. */
  #applyLimits(call: Call, start: number, timeout: number = Infinity): void {
    const { signal } = call;
    const abort = (): void => this.#interrupt(call, false, signal?.reason);
    const expire = (): void => {
      // Bytes that are waiting win over a timeout. With a timeout of 0, the first call just tried.
      if (timeout > 0 || call !== this.#first) this.retry();
      if (call.done) return;
      const damage = this.#direction === "read" && this.#endpoint.describeDamage?.();
      const detail = (call.options?.explain?.() ?? "") + (damage ? `; ${damage}` : "");
      const where = detail || this.#endpoint.kind === "port" ? ` on ${nameOf(this.#endpoint)}` : "";
      this.#interrupt(call, false, timeoutError(call.action, timeout, where + detail));
    };
    if (signal?.aborted) return abort();
    if (timeout === 0) return expire();
    const cancelTimer = timeout === Infinity ? undefined : callAt(start + timeout, expire);
    const stopListening = signal && onAbort(signal, abort);
    call.cleanUp = (): void => {
      cancelTimer?.();
      stopListening?.();
    };
  }

  #interrupt(call: Call, succeeded: boolean, outcome: unknown): void {
    const wasFirst = call === this.#first;
    this.#end(call, succeeded, outcome);
    if (wasFirst) this.retry();
  }

  #end(call: Call, succeeded: boolean, outcome: unknown): void {
    if (call.done) return;
    call.done = true;
    this.#link(call.previous, call.next);
    this.#lastError = succeeded ? undefined : outcome;
    if (!succeeded && !call.next) this.hasGivenUp ||= call.signal?.aborted || isTimeout(outcome);
    call.cleanUp?.();
    settleFairly(succeeded ? call.resolve : call.reject, outcome as never);
    // Runs the call's `finally`. For one that is taking a step, `#step` does so afterwards.
    if (call !== this.#running) call.steps.return(undefined);
    call.options?.onEnd?.();
  }
}

/**
 * An error that is made in a callback of the event loop has none of the program's lines in its
 * stack, and recording a stack at each call would be slow. But in a promise's handler, V8 lists the
 * async functions that await the promise, so only a call that fails has to pay.
 */
function rethrowAtCaller(action: string, signal: AbortSignal | undefined, error: unknown): never {
  // An abort's reason, and what a delimiter function throws, are the user's and stay as they are.
  const isOurs = error instanceof Error && error.message.startsWith(`Cannot ${action}: `);
  if (isOurs && error !== signal?.reason) Error.captureStackTrace(error, rethrowAtCaller);
  throw error;
}

/**
 * Turns a throw into a rejection, as an async method would, but without wrapping the result in a
 * new promise. The queue's own promise settles in order, and `markHandled` can reach it.
 */
export function rejectingOnThrow<T>(start: () => Promise<T>): Promise<T> {
  try {
    return start();
  } catch (error) {
    return Promise.reject(error);
  }
}
