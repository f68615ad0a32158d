// Going through the shared wait costs two thread switches. When the other end is likely to answer
// sooner than that, trying again for a moment is both quicker and cheaper.

import { libc } from "../ffi/libc.ts";
import { target } from "../platform/mod.ts";

const SPIN_MS = 0.05;
/** A spin this long has yielded a whole time slice to some other program: the machine is busy. */
const BUSY_MS = 1;
const MOST_SKIPS = 255;

/** What a call returns when it would have to wait. */
export const WOULD_BLOCK: number = -target.errno.EAGAIN;

/** Spins while that pays. Each miss doubles the number of chances that it lets go by. */
export class Spinner {
  #skips = 0;
  #penalty = 0;

  /** Repeats a call that would block. Returns its first other result, or `WOULD_BLOCK`. */
  spin(call: (fd: number, bytes: Uint8Array) => number, fd: number, bytes: Uint8Array): number {
    if (this.#skips > 0) {
      this.#skips--;
      return WOULD_BLOCK;
    }
    const start = performance.now();
    let result: number, took: number;
    do {
      // The other end, or the kernel's worker, may be waiting for this very core.
      libc().sched_yield();
      result = call(fd, bytes);
      took = performance.now() - start;
    } while (result === WOULD_BLOCK && took < SPIN_MS);
    if (took >= BUSY_MS) this.#penalty = MOST_SKIPS;
    else this.#penalty = result === WOULD_BLOCK ? Math.min(this.#penalty * 2 + 1, MOST_SKIPS) : 0;
    this.#skips = this.#penalty;
    return result;
  }
}
