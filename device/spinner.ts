// Going through the shared wait costs two thread switches. When the other end is likely to answer
// sooner than that, trying again for a moment is both quicker and cheaper.

import { target } from "../platform/mod.ts";

const SPIN_MS = 0.05;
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
    const end = performance.now() + SPIN_MS;
    let result: number;
    do result = call(fd, bytes); while (result === WOULD_BLOCK && performance.now() < end);
    if (result !== WOULD_BLOCK) this.#penalty = 0;
    else this.#skips = this.#penalty = Math.min(this.#penalty * 2 + 1, MOST_SKIPS);
    return result;
  }
}
