// One direction of a device: its calls are served one at a time, in order.
//
// A call is a generator that makes only calls which cannot block, and yields when it must wait. So
// a timeout, an abort or a close always finds it at rest, with no byte in flight.

import { closedError } from "../posix/check.ts";
import { callAt, CLOCK_INTERVAL, nextTurn, settleFairly, SLICE_MS } from "../runtime/event_loop.ts";
import { type Direction, whenReady, withdraw } from "./poller.ts";
import { onAbort, timeoutError, type Wait } from "./wait.ts";

/** What a call waits for. It may be resumed sooner, so it looks again at what it wants. */
export type Pause =
  /** The descriptor to be ready, or `performance.now()` to reach `until`. */
  | { readonly kind: "ready"; readonly until?: number }
  /** `performance.now()` to reach `until`. */
  | { readonly kind: "time"; readonly until: number }
  /** A call of `retry`. */
  | { readonly kind: "parked" }
  /** Nothing: the call is making progress, and can give way to the event loop here. */
  | { readonly kind: "more" }
  /** Nothing, and it does not give way: the user's code has run, and may have ended the call. */
  | { readonly kind: "recheck" };

export const READY: Pause = { kind: "ready" };
export const PARKED: Pause = { kind: "parked" };
export const MORE: Pause = { kind: "more" };
export const RECHECK: Pause = { kind: "recheck" };

/** What a call can tell its queue besides its steps. */
export interface CallHooks {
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
  readonly hooks: CallHooks | undefined;
  readonly promise: Promise<unknown>;
  readonly resolve: (value: never) => void;
  readonly reject: (reason: unknown) => void;
  previous: Call | undefined;
  next: Call | undefined;
  done: boolean;
  cleanUp: (() => void) | undefined;
}

export class CallQueue {
  readonly #fd: number;
  readonly #direction: Direction;
  #first: Call | undefined;
  #last: Call | undefined;
  /** The call that is taking a step. */
  #running: Call | undefined;
  #isWatching = false;
  #isGivingWay = false;
  #cancelTimer: (() => void) | undefined;
  #idleWork: (() => Pause) | undefined;

  constructor(fd: number, direction: Direction) {
    this.#fd = fd;
    this.#direction = direction;
  }

  get isIdle(): boolean {
    return this.#first === undefined;
  }

  /** Queues a call, and starts it at once if it is the first. `wait` has been checked. */
  run<T>(action: string, steps: Steps<T>, wait?: Wait, hooks?: CallHooks): Promise<T> {
    const { promise, resolve, reject } = Promise.withResolvers<T>();
    const start = wait?.timeout ? performance.now() : 0;
    const previous = this.#last;
    const call: Call = {
      action,
      steps,
      signal: wait?.signal,
      hooks,
      promise,
      resolve,
      reject,
      previous,
      next: undefined,
      done: false,
      cleanUp: undefined,
    };
    this.#last = call;
    if (previous) previous.next = call;
    else {
      if (this.#idleWork) this.#stopWaiting();
      this.#first = call;
      this.#advance();
    }
    if (wait && !call.done) this.#limit(call, start, wait.timeout);
    return promise;
  }

  /** Keeps the failure of the calls that are queued now from being an unhandled rejection. */
  markHandled(): void {
    for (let call = this.#first; call; call = call.next) call.promise.catch(() => {});
  }

  /** Resumes the first call now, because what it waits for may have happened. */
  readonly retry = (): void => {
    if (this.#running) return;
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
    while (this.#first) this.#end(this.#first, false, closedError(this.#first.action));
  }

  #advance(): void {
    if (this.#running) return;
    let count = 0, sliceEnd = 0;
    for (let call = this.#first; call; call = this.#first) {
      const pause = this.#step(call);
      if (pause === undefined || pause.kind === "recheck") continue;
      if (pause.kind !== "more") return;
      if (++count % CLOCK_INTERVAL !== 0) continue;
      sliceEnd ||= performance.now() + SLICE_MS;
      if (performance.now() >= sliceEnd) return this.#giveWay();
    }
    if (this.#idleWork) this.#idle(this.#idleWork);
  }

  #idle(work: () => Pause): void {
    try {
      this.#startWaiting("wait", work());
    } catch {
      // Nobody has asked for this work. The next call meets the same failure, and reports it.
    }
  }

  /** Runs a call up to its next pause, and starts that wait. `undefined` if the call has ended. */
  #step(call: Call): Pause | undefined {
    this.#running = call;
    try {
      // The abort may have come before the call began to listen, or be reaching earlier calls first.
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

  #giveWay(): void {
    if (this.#isGivingWay) return;
    this.#isGivingWay = true;
    nextTurn().then(() => {
      this.#isGivingWay = false;
      this.retry();
    });
  }

  #startWaiting(action: string, pause: Pause): Pause {
    if (pause.kind === "ready") {
      whenReady(action, this.#fd, this.#direction, this.retry);
      this.#isWatching = true;
    }
    if ("until" in pause && pause.until !== undefined) {
      this.#cancelTimer = callAt(pause.until, this.retry);
    }
    return pause;
  }

  #stopWaiting(): void {
    // Not unconditionally: after a close, the descriptor's number may be another device's.
    if (this.#isWatching) withdraw(this.#fd, this.#direction);
    this.#isWatching = false;
    this.#cancelTimer?.();
    this.#cancelTimer = undefined;
  }

  #limit(call: Call, start: number, timeout: number = Infinity): void {
    const { signal } = call;
    const abort = (): void => this.#cancel(call, signal?.reason);
    const expire = (): void => {
      // Bytes that are waiting win over a timeout. A first call with no timeout has just tried.
      if (timeout > 0 || call !== this.#first) this.retry();
      if (!call.done) {
        this.#cancel(call, timeoutError(call.action, timeout, call.hooks?.explain?.()));
      }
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

  #cancel(call: Call, reason: unknown): void {
    const wasFirst = call === this.#first;
    this.#end(call, false, reason);
    if (wasFirst) this.retry();
  }

  #end(call: Call, succeeded: boolean, outcome: unknown): void {
    if (call.done) return;
    call.done = true;
    const { previous, next } = call;
    if (previous) previous.next = next;
    else this.#first = next;
    if (next) next.previous = previous;
    else this.#last = previous;
    call.cleanUp?.();
    call.hooks?.onEnd?.();
    // Runs the call's `finally`. For one that is taking a step, `#step` does so afterwards.
    if (call !== this.#running) call.steps.return(undefined);
    settleFairly(succeeded ? call.resolve : call.reject, outcome as never);
  }
}

/**
 * For a method that gives its caller the queue's own promise, which keeps its place among the others
 * and can be marked as handled. An async method would wrap that in a new one.
 */
export function rejectingOnThrow<T>(start: () => Promise<T>): Promise<T> {
  try {
    return start();
  } catch (error) {
    return Promise.reject(error);
  }
}
