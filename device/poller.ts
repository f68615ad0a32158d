// The one wait that all descriptors of this thread share. It exists from the first wait until the
// last descriptor that waited is closed, and it runs only while someone is waiting.

import type { Waiter } from "../ffi/backend/mod.ts";
import { openWaiter } from "../ffi/system.ts";
import { callError } from "../posix/errors.ts";
import { onRuntimeEnd } from "../runtime/endings.ts";
import { afterWait } from "../runtime/event_loop.ts";

export type Direction = "read" | "write";

/** The callbacks that wait for one descriptor. */
type Callbacks = Record<Direction, (() => void) | undefined>;

let current: Poller | undefined;

/** Calls back once, when the descriptor may be ready. That can be a false alarm. */
export function whenReady(
  action: string,
  fd: number,
  direction: Direction,
  then: () => void,
): void {
  (current ??= new Poller(action)).add(action, fd, direction, then);
}

/** Withdraws a `whenReady`, if there is one. */
export function withdraw(fd: number, direction: Direction): void {
  current?.remove(fd, direction);
}

/** Stops watching a descriptor. If it returns a promise, close the descriptor only after that. */
export function release(fd: number): Promise<void> | undefined {
  return current?.release(fd);
}

class Poller {
  readonly #waiter: Waiter;
  readonly #forgetCleanup: () => void;
  readonly #watched = new Map<number, Callbacks>();
  #callbackCount = 0;
  /** The call that is blocked on the other thread, if any. */
  #waiting: Promise<void> | undefined;
  #isWoken = false;

  constructor(action: string) {
    const waiter = openWaiter();
    if (typeof waiter === "number") throw callError(action, "epoll_create1", waiter, {});
    this.#waiter = waiter;
    this.#forgetCleanup = onRuntimeEnd({ release: () => this.#abandon() });
  }

  add(action: string, fd: number, direction: Direction, callback: () => void): void {
    let callbacks = this.#watched.get(fd);
    if (!callbacks) this.#watched.set(fd, callbacks = { read: undefined, write: undefined });
    const reads = direction === "read" || callbacks.read !== undefined;
    const writes = direction === "write" || callbacks.write !== undefined;
    const result = this.#waiter.watch(fd, reads, writes);
    if (result < 0) throw callError(action, "epoll_ctl", result, { fd });
    callbacks[direction] = callback;
    this.#callbackCount++;
    if (!this.#waiter.isLive) this.#wake();
    this.#wait();
  }

  remove(fd: number, direction: Direction): void {
    // End the wait, which would otherwise keep the process alive.
    if (this.#take(fd, direction) && this.#callbackCount === 0) this.#wake();
  }

  release(fd: number): Promise<void> | undefined {
    this.remove(fd, "read");
    this.remove(fd, "write");
    if (!this.#watched.delete(fd)) return undefined;
    this.#waiter.forget(fd);
    if (this.#waiter.isLive && this.#callbackCount > 0) return undefined;
    this.#wake();
    this.#closeIfUnused();
    return this.#waiting;
  }

  #take(fd: number, direction: Direction): (() => void) | undefined {
    const callbacks = this.#watched.get(fd);
    const callback = callbacks?.[direction];
    if (!callback) return undefined;
    callbacks[direction] = undefined;
    this.#callbackCount--;
    return callback;
  }

  #wait(): void {
    if (this.#callbackCount === 0 || this.#waiting) return;
    this.#waiting = afterWait(this.#waiter.wait(), this.#dispatch);
  }

  #wake(): void {
    if (!this.#waiting || this.#isWoken) return;
    this.#isWoken = true;
    this.#waiter.wake();
  }

  readonly #dispatch = (count: number): void => {
    if (current !== this) return;
    // A failed wait has lost its errno. It was a signal or a bad descriptor, so every call retries.
    const reported = this.#waiter.collect(count);
    const ready = count < 0 ? [...this.#watched.keys()] : reported;
    // Until the last callback has run, none of them may wake this wait or start the next.
    this.#isWoken = true;
    for (const fd of ready) {
      if (count < 0) this.#waiter.forget(fd);
      const onRead = this.#take(fd, "read"), onWrite = this.#take(fd, "write");
      onRead?.();
      onWrite?.();
    }
    this.#isWoken = false;
    this.#waiting = undefined;
    this.#wait();
    this.#closeIfUnused();
  };

  #closeIfUnused(): void {
    if (this.#watched.size === 0 && !this.#waiting) this.#close();
  }

  #close(): void {
    current = undefined;
    this.#waiter.close();
    this.#forgetCleanup();
  }

  /** Ends the other thread's wait, since a restart under `--watch` reuses the descriptors' numbers. */
  #abandon(): void {
    this.#watched.clear();
    this.#wake();
    if (this.#waiting) this.#waiter.settle();
    this.#close();
  }
}
