// The one record through which all copies of the library in a runtime find each other.
//
// A copy that is published today must work beside every later one, and cannot learn anything new.
// So a later version only ever adds to this record, and to `Cleanup`, `Terminal` and what those
// name. It raises `VERSION` when it does, and uses its additions only where they are present.

import type { Cleanup } from "./endings.ts";

const KEY = Symbol.for("@tty/termios");
const VERSION = 1;

export interface Shared {
  /** The version of the copy that made the record. */
  readonly version: number;
  /** The owner of each terminal that is in use, by a name that all its descriptors share. */
  readonly terminals: Map<string, unknown>;
  /** What to do when the runtime ends, oldest first. */
  readonly cleanups: Set<Cleanup>;
  /** What the runtime has only one of, by name, with the count of those who use it. */
  readonly singletons: Map<string, { readonly value: unknown; users: number }>;
}

let record: Shared | undefined;

/** The record. The first use makes it, so that importing does nothing. */
export function shared(): Shared {
  if (record) return record;
  if (!(KEY in globalThis)) {
    const value: Shared = {
      version: VERSION,
      terminals: new Map(),
      cleanups: new Set(),
      singletons: new Map(),
    };
    Object.defineProperty(globalThis, KEY, { value });
  }
  return record = Reflect.get(globalThis, KEY) as Shared;
}

/** Something that the first to ask makes, and that stays for the rest of the runtime. */
export function singleton<T>(name: string, make: () => T): T {
  const { singletons } = shared();
  if (!singletons.has(name)) singletons.set(name, { value: make(), users: 1 });
  return singletons.get(name)!.value as T;
}

/**
 * Something that runs while anyone uses it. `start` returns the way to stop it, and this returns
 * the way to cease using it.
 */
export function useSingleton(name: string, start: () => () => void): () => void {
  const { singletons } = shared();
  const entry = singletons.get(name) ?? { value: start(), users: 0 };
  singletons.set(name, entry);
  entry.users++;
  return (): void => {
    if (--entry.users > 0) return;
    singletons.delete(name);
    (entry.value as () => void)();
  };
}
