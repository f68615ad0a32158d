// All that copies of the library in one runtime share: one list of small objects.
//
// It relies on `Symbol.for` giving every copy the same key. A published copy must work beside every
// later one, so a later version may add kinds and optional members to this file, and no more.

import type { Termios } from "../platform/termios.ts";

const KEY = Symbol.for("@tty/termios/entries");

/** Why a mode is left before its end. A copy that does not know a member can ignore it. */
export interface Leaving {
  /** A signal came: output gets one second, and the mode is left even from the background. */
  readonly isUrgent?: boolean;
  /** An error came that the program may yet handle, so no input is dropped. */
  readonly isTentative?: boolean;
  /** The job was stopped without our knowledge, so the terminal's settings are not the mode's. */
  readonly wasStopped?: boolean;
}

/** What something needs done when the runtime ends. Both steps are synchronous. */
export interface Cleanup {
  /**
   * Undoes what others can see, such as a mode or a lock, and leaves the thing usable. It may be
   * called twice. Returns a function that redoes it, in case the runtime lives on.
   */
  undo?(how: Leaving): () => void;
  /** Frees it for good, after the program's last listener, if the process outlives the runtime. */
  release?(): void;
}

/** What a mode builds on: the settings, and those under Deno's raw mode if that was on. */
export interface Base {
  readonly settings: Termios;
  readonly underDenoRaw?: Termios;
}

/** How to leave a mode that has made `settings` of `base`: write `sequence`, and set the base. */
export interface ModeInForce {
  readonly fd: number;
  readonly base: Base;
  readonly settings: Termios;
  readonly sequence: string | undefined;
}

export interface SharedMode {
  readonly kind: "mode";
  readonly terminalId: string;
  readonly inForce: ModeInForce | undefined;
  /** How many stops and hand-overs are keeping it out of force. */
  suspensions: number;
  /**
   * Puts it in force, unless the job is in the background. A nested mode builds on the settings
   * that it finds. The outermost keeps its first base, whatever a crashed editor has left.
   */
  enter(isNested: boolean): void;
  /** Takes it out of force, to come back later. */
  leave(how: Leaving): void;
  /** Makes it build on another base, and returns what it makes of that. */
  rebase(base: Base): Base;
  /** Tells the program that it is back, if it is active. */
  announce(): void;
}

/** A request to borrow a terminal, which pauses its other readers from the time that it starts. */
export interface SharedLoan {
  readonly kind: "loan";
  readonly terminalId: string;
  /** The one device that may read. Without one, it is a hand-over, and new devices may read. */
  readonly borrower?: object;
  /** Whether the modes from before it are not active meanwhile. */
  readonly takesScreen?: boolean;
  hasStarted: boolean;
  /** Starts it, unless another loan is in the way. */
  tryStart(): void;
}

/** A guard listens for this signal. Only the first one for each signal acts. */
export interface SharedGuard {
  readonly kind: "guard";
  readonly signal: Deno.Signal;
}

export interface Observer {
  readonly kind: "observer";
  /** Called after any mode has been entered or left. */
  onModes?(): void;
  /** Called after a loan of this terminal has started or ended. */
  onLoans?(terminalId: string): void;
}

type Entry = Cleanup & { kind: "cleanup" } | SharedMode | SharedLoan | SharedGuard | Observer;
type OfKind<K> = Extract<Entry, { kind: K }>;

let list: Set<Entry> | undefined;

/** Every entry, oldest first. The first use makes the list, so that importing does nothing. */
export function shared(): Set<Entry> {
  if (!list && !(KEY in globalThis)) Reflect.defineProperty(globalThis, KEY, { value: new Set() });
  return list ??= Reflect.get(globalThis, KEY) as Set<Entry>;
}

/** Adds an entry, and returns a function that removes it. */
export function share(entry: Entry): () => void {
  shared().add(entry);
  return (): void => void shared().delete(entry);
}

/** The entries of one kind, oldest first. */
export function entries<K extends Entry["kind"]>(kind: K): OfKind<K>[] {
  const found: OfKind<K>[] = [];
  for (const entry of shared()) if (entry.kind === kind) found.push(entry as OfKind<K>);
  return found;
}
