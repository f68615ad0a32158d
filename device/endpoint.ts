// What both directions of a device need: its descriptor, and helpers that never block.

import { getFlags, open, pathOf, setFlags, TERMINAL_FLAGS } from "../ffi/descriptors.ts";
import { yieldCore } from "../ffi/threads.ts";
import { unreadBytes, unsentBytes } from "../ffi/port.ts";
import { isControlling, settings } from "../ffi/system.ts";
import { target } from "../platform/mod.ts";
import { CONTROLLING_PATH } from "../posix/open_errors.ts";
import type { Terminal } from "./terminal.ts";

/** An open descriptor of a terminal. */
export interface Endpoint {
  readonly fd: number;
  readonly path: string;
  /**
   * A "port" throws when it has hung up, where the others read the end of input. An "inherited"
   * descriptor shares its flags with the shell's.
   */
  readonly kind: "terminal" | "inherited" | "master" | "port";
  readonly terminal: Terminal;
  readonly isOpen: boolean;
  /** Whether others have the descriptor, and so may have cleared O_NONBLOCK. Children do that. */
  readonly mayBlock: boolean;
  /** Words about the damaged bytes that a port's driver has counted, for a read that times out. */
  readonly describeDamage?: () => string;
}

/** The count of bytes that the system has for a read, or minus errno. */
export function readableBytes({ fd, kind }: Endpoint): number {
  return kind === "master" && settings.masterActsOnSlave ? unsentBytes(fd) : unreadBytes(fd);
}

/** Makes a descriptor non-blocking. If it was not, returns a function that restores its flags. */
export function unblock(fd: number): (() => void) | undefined {
  const flags = getFlags(fd);
  if (flags < 0 || flags & target.system.O_NONBLOCK) return undefined;
  setFlags(fd, flags | target.system.O_NONBLOCK);
  return (): void => void setFlags(fd, flags);
}

/**
 * Opens a terminal, which is no master, again. The new descriptor has its own flags, so it can be
 * non-blocking where the old one is shared with a shell. `fd` is minus errno on failure.
 */
export function reopen(original: number): { fd: number; path?: string } {
  const name = pathOf(original);
  const named = typeof name === "string"
    ? { fd: open(name, TERMINAL_FLAGS), path: name }
    : { fd: name };
  if (named.fd >= 0 || !isControlling(original)) return named;
  // After `su`, or in a container, our own terminal's name may be closed to us.
  return { fd: open(CONTROLLING_PATH, TERMINAL_FLAGS), path: CONTROLLING_PATH };
}

const SPIN_MS = 0.05;
/** A spin this long has yielded a whole time slice to some other program: the machine is busy. */
const BUSY_MS = 1;
const MAX_SKIPS = 255;
/** A machine that is found busy again within this many spins is likely to stay so. */
const STILL_BUSY_SPINS = 16;
const STILL_BUSY_SKIPS = 4095;

/** What a call returns when it would have to wait. */
export const WOULD_BLOCK: number = -target.errno.EAGAIN;

/**
 * Going through the shared wait costs two thread switches. When the other end is likely to answer
 * sooner than that, trying again for a moment is both quicker and cheaper. After each spin that
 * finds nothing, twice as many calls go without one.
 */
export class Spinner {
  /** How many more calls go without a spin. */
  #skips = 0;
  #backoff = 0;
  #spinsSinceBusy = Infinity;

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
      yieldCore();
      result = call(fd, bytes);
      took = performance.now() - start;
    } while (result === WOULD_BLOCK && took < SPIN_MS);
    if (took >= BUSY_MS) {
      this.#backoff = this.#spinsSinceBusy < STILL_BUSY_SPINS ? STILL_BUSY_SKIPS : MAX_SKIPS;
      this.#spinsSinceBusy = 0;
    } else {
      this.#backoff = result === WOULD_BLOCK ? Math.min(this.#backoff * 2 + 1, MAX_SKIPS) : 0;
      this.#spinsSinceBusy++;
    }
    this.#skips = this.#backoff;
    return result;
  }
}
