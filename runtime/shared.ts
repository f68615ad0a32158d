// The one record through which all copies of the library in a runtime find each other.
//
// It relies on `Symbol.for` giving every copy the same key. A published copy must work beside every
// later one, so a later version only adds to the names in this file. Should one ever have to change
// them, it raises `VERSION`: a copy that finds another version works alone.

import type { Termios } from "../platform/termios.ts";

const KEY = Symbol.for("@tty/termios/shared");
const VERSION = 1;

/** Why things are being undone: the runtime ends, or it will unless a listener handles an error. */
export type Ending = "exit" | "error";

/** Why a mode is left: it ends, another program gets the terminal, or a signal or `Ending` came. */
export type Reason = "end" | "hand-over" | "signal" | Ending;

/** What something needs done when the runtime ends. Both steps are synchronous. */
export interface Cleanup {
  /**
   * Undoes what others can see, such as a mode or a lock, and leaves the thing usable. It may be
   * called twice. Returns a function that redoes it, in case the runtime lives on.
   */
  undo?(why: Ending): () => void;
  /** Frees it for good, after the program's last listener, if the process outlives the runtime. */
  release?(): void;
}

/** A mode on the terminal whose id is `terminal`. */
export interface SharedMode {
  readonly terminal: string;
  /** What leaving it takes, while it is in force. */
  readonly inForce: ModeInForce | undefined;
  /** How many stops and hand-overs are keeping it out of force. */
  suspensions: number;
  /**
   * Puts it in force, and returns a function that tells the program so. In the background it does
   * nothing. A nested mode builds on the settings that it finds. The outermost keeps its first base,
   * whatever a crashed editor has left.
   */
  enter(isNested: boolean): (() => void) | undefined;
  /** Takes it out of force, to come back later. */
  leave(why: Reason): void;
  /** Makes it build on other settings, and returns what it makes of them. */
  rebase(base: Termios): Termios;
}

/** A mode has made `settings` of `base` on descriptor `fd`, and `sequence` is its `leave` option. */
export interface ModeInForce {
  readonly fd: number;
  readonly base: Termios;
  readonly settings: Termios;
  readonly sequence: string | undefined;
}

/** An open device that reads the terminal whose id is `terminal`. */
export interface Reader {
  readonly terminal: string;
  /** Takes no input from the system until the returned function is called. */
  pause(): () => void;
}

/** A request for all the input of a terminal. The oldest one for each terminal holds the lock. */
export interface LockRequest {
  readonly terminal: string;
  /** Pauses every other reader. It is called when the lock is granted, and for each new reader. */
  enforce(): void;
}

/** Each list has its oldest item first. */
interface Shared {
  readonly version: number;
  readonly cleanups: Set<Cleanup>;
  readonly modes: SharedMode[];
  readonly readers: Set<Reader>;
  readonly locks: LockRequest[];
  /** What the runtime has only one of, by name, with the count of those who use it. */
  readonly singletons: Map<string, { readonly value: unknown; users: number }>;
}

let record: Shared | undefined;

/** The record. The first use makes it, so that importing does nothing. */
export function shared(): Shared {
  return record ??= join();
}

function join(): Shared {
  const found = Reflect.get(globalThis, KEY) as Shared | undefined;
  if (found?.version === VERSION) return found;
  const value: Shared = {
    version: VERSION,
    cleanups: new Set(),
    modes: [],
    readers: new Set(),
    locks: [],
    singletons: new Map(),
  };
  if (!(KEY in globalThis)) Reflect.defineProperty(globalThis, KEY, { value });
  return value;
}

/** A value that the first caller makes, and that stays for the rest of the runtime. */
export function singleton<T>(name: string, make: () => T): T {
  const { singletons } = shared();
  if (!singletons.has(name)) singletons.set(name, { value: make(), users: 1 });
  return singletons.get(name)!.value as T;
}

/**
 * Something that runs while it has users. `start` returns a function that stops it. This returns a
 * function that ends the caller's use, and does nothing the second time.
 */
export function useSingleton(name: string, start: () => () => void): () => void {
  const { singletons } = shared();
  const entry = singletons.get(name) ?? { value: start(), users: 0 };
  singletons.set(name, entry);
  entry.users++;
  let isUsing = true;
  return (): void => {
    if (!isUsing) return;
    isUsing = false;
    if (--entry.users > 0) return;
    singletons.delete(name);
    (entry.value as () => void)();
  };
}
