// The one owner of a terminal in this runtime: its modes, its readers and its queued output.
//
// The first copy of the library to use a terminal makes the owner, and every copy then calls it. So
// its public members and the two interfaces are part of the record in shared.ts.

import { isControlling, settings } from "../ffi/system.ts";
import type { Termios } from "../platform/termios.ts";
import { type Ending, onRuntimeEnd } from "../runtime/endings.ts";
import { shared } from "../runtime/shared.ts";

/** How often a job in the background looks whether it has the terminal. `fg` sends it no signal. */
export const FOREGROUND_POLL_MS = 50;

/** Why a mode is left: it ends, another program gets the terminal, or a signal or `Ending` came. */
export type Reason = "end" | "hand-over" | "signal" | Ending;

/** An open device, as its terminal sees it. */
export interface AttachedDevice {
  readonly fd: number;
  readonly isMaster: boolean;
  /** The count of bytes that writes have yet to give to the system. */
  readonly unwritten: number;
  /** Moves output on without waiting: a slave writes what is queued, and a master reads. */
  pump(): void;
  /** Fails the queued writes. */
  dropOutput(): void;
  /** Takes no input from the system until the returned function is called. */
  pause(): () => void;
  /** Gives up the input in its read buffer, unless a pending read is collecting it. */
  takeInput(): Uint8Array;
  unread(bytes: Uint8Array): void;
  dropInput(): void;
}

/** A mode, as its terminal sees it. */
export interface StackedMode {
  /** Whether its settings are in force. */
  readonly isEntered: boolean;
  /** The settings that it sits on, once it has been entered. */
  readonly base: Termios | undefined;
  /**
   * Puts it in force, or from the background returns false. A nested mode sits on what it finds.
   * The outermost keeps its first base, whatever a crashed editor has left.
   */
  enter(isNested: boolean): boolean;
  /** Tells the program that the mode is back. */
  announce(): void;
  /** Takes it out of force, to come back later. */
  stepOut(why: Reason): void;
  /** Makes it sit on other settings, and returns what it makes of them. */
  rebase(base: Termios): Termios;
  /** Frees it. If it is in force, it first leaves, and sets `next`. */
  end(next: Termios | undefined): void;
}

interface Entry {
  readonly mode: StackedMode;
  /** The device that it was entered through, if any. */
  readonly device: AttachedDevice | undefined;
  /** How many stops and hand-overs are keeping it out of force. */
  absences: number;
}

const CONTROLLING = "controlling";
let standardIds: string[] | undefined;

/** The owner of a descriptor's terminal. It lasts at least as long as it has a mode or a device. */
export function terminalOf(fd: number): Terminal {
  const id = idOf(fd);
  return shared().terminals.get(id) as Terminal ?? new Terminal(id);
}

/** Every terminal that has a mode or an open device, of any copy of the library. */
export function allTerminals(): Terminal[] {
  return [...shared().terminals.values()] as Terminal[];
}

/** Runs every step even if one throws, and then throws the first error. */
export function runAll(steps: readonly (() => void)[]): void {
  const errors: unknown[] = [];
  for (const step of steps) {
    try {
      step();
    } catch (error) {
      errors.push(error);
    }
  }
  if (errors.length > 0) throw errors[0];
}

function idOf(fd: number): string {
  return isControlling(fd) ? CONTROLLING : settings.identityOf(fd) ?? `descriptor ${fd}`;
}

export class Terminal {
  /** Whether job control guards it. */
  readonly isControlling: boolean;
  readonly isStdin: boolean;
  /** Whether it is the user's: the controlling terminal, or that of a standard stream. */
  readonly isUsers: boolean;

  readonly #id: string;
  /** Outermost first. */
  readonly #entries: Entry[] = [];
  readonly #devices = new Set<AttachedDevice>();
  /** The devices that want all input to themselves, in order. The first has it. */
  readonly #turns: AttachedDevice[] = [];
  #resumeWaiting: (() => void)[] = [];
  /** Input that was given back while no device was open. */
  #typeAhead: Uint8Array | undefined;
  #foregroundTimer: ReturnType<typeof setTimeout> | undefined;
  #forgetCleanup: (() => void) | undefined;

  constructor(id: string) {
    standardIds ??= [0, 1, 2].map(idOf);
    this.#id = id;
    this.isControlling = id === CONTROLLING;
    this.isStdin = id === standardIds[0];
    this.isUsers = this.isControlling || standardIds.includes(id);
  }

  get hasModes(): boolean {
    return this.#entries.length > 0;
  }

  /** Starts a mode on `fd`: now, or for a job in the background, when it has the terminal. */
  push(mode: StackedMode, fd: number): void {
    if (this.#foregroundTimer !== undefined) this.#comeBack();
    if (!mode.enter(this.#hasModeInForce())) this.#awaitForeground();
    let device: AttachedDevice | undefined;
    for (const other of this.#devices) if (other.fd === fd) device = other;
    this.#entries.push({ mode, device, absences: 0 });
    this.#forgetCleanup ??= onRuntimeEnd({
      undo: (why) => this.stepOut(why),
      release: () => this.#entries.splice(0).forEach(({ mode }) => mode.end(undefined)),
    });
    this.#register();
  }

  /** Ends a mode, if it has not ended. The modes inside it stay, as if it had never been entered. */
  remove(mode: StackedMode): void {
    const index = this.#entries.findLastIndex((entry) => entry.mode === mode);
    if (index < 0) return;
    const [{ absences }] = this.#entries.splice(index, 1);
    let next = mode.base;
    for (const inner of this.#entries.slice(index)) {
      const movesWithIt = inner.mode.isEntered === mode.isEntered && inner.absences === absences;
      if (next && movesWithIt) next = inner.mode.rebase(next);
    }
    try {
      mode.end(next);
    } finally {
      if (!this.hasModes) {
        this.#forgetCleanup?.();
        this.#forgetCleanup = undefined;
        this.#stopAwaitingForeground();
        this.#register();
      }
    }
  }

  /** Takes every mode out of force, innermost first. Returns the way to bring them back. */
  stepOut(why: Reason): () => void {
    const entries = this.#entries.slice();
    for (const entry of entries) entry.absences++;
    stepOutOf(entries, why);
    return (): void => {
      for (const entry of entries) entry.absences--;
      this.#comeBack();
    };
  }

  /** Takes note of an open device. Returns what to call just before its descriptor is closed. */
  attach(device: AttachedDevice): () => void {
    this.#devices.add(device);
    const typeAhead = this.#typeAhead;
    this.#typeAhead = undefined;
    if (typeAhead) this.unread(typeAhead);
    if (this.#turns.length > 0) this.#giveTurn();
    this.#register();
    return (): void => {
      this.#devices.delete(device);
      this.#register();
      // A mode has a descriptor of its own, which would keep the other end from seeing a hang-up.
      if (this.isUsers || this.#devicesAt(device).length > 0) return;
      const stranded = this.#entries.filter((entry) => entry.device?.isMaster === device.isMaster);
      runAll(stranded.reverse().map(({ mode }) => () => this.remove(mode)));
    };
  }

  /** Pauses the reads of the devices that are open now. Returns the way to resume them. */
  pauseReads(): () => void {
    const resumes = this.#slaves().map((device) => device.pause());
    return (): void => resumes.forEach((resume) => resume());
  }

  /** Gives a device all input, once those who asked earlier are done. Returns the way to be done. */
  takeTurn(device: AttachedDevice): () => void {
    this.#turns.push(device);
    this.#giveTurn();
    return (): void => {
      this.#turns.splice(this.#turns.indexOf(device), 1);
      this.#giveTurn();
    };
  }

  hasTurn(device: AttachedDevice): boolean {
    return this.#turns[0] === device;
  }

  /** Moves into one device the input that others have read ahead. */
  gatherInput(into: AttachedDevice): void {
    for (const device of this.#slaves()) if (device !== into) into.unread(device.takeInput());
  }

  /** Keeps input for whoever reads next. */
  unread(bytes: Uint8Array): void {
    if (bytes.length === 0) return;
    const heir = this.#turns[1] ?? this.#slaves().find((device) => device !== this.#turns[0]);
    if (heir) heir.unread(bytes);
    else this.#typeAhead = bytes;
  }

  /** Drops the input that the library holds. */
  dropInput(): void {
    this.#typeAhead = undefined;
    for (const device of this.#slaves()) device.dropInput();
  }

  /** The count of bytes that writes have yet to give to the system. */
  get unwritten(): number {
    let count = 0;
    for (const device of this.#devices) if (!device.isMaster) count += device.unwritten;
    return count;
  }

  /** Moves queued output on, where the event loop cannot run. */
  pump(): void {
    for (const device of this.#devices) device.pump();
  }

  dropOutput(): void {
    for (const device of this.#slaves()) device.dropOutput();
  }

  #slaves(): AttachedDevice[] {
    return this.#devicesAt({ isMaster: false });
  }

  #devicesAt(side: { isMaster: boolean }): AttachedDevice[] {
    return [...this.#devices].filter(({ isMaster }) => isMaster === side.isMaster);
  }

  #giveTurn(): void {
    const resumes = this.#resumeWaiting;
    const waiting = this.#turns.length === 0 ? [] : this.#slaves().filter((d) => !this.hasTurn(d));
    this.#resumeWaiting = waiting.map((device) => device.pause());
    for (const resume of resumes) resume();
  }

  #register(): void {
    // The controlling terminal is one for the life of the process, and modes come and go on it often.
    const isUsed = this.isControlling || this.hasModes || this.#devices.size > 0 ||
      this.#typeAhead !== undefined;
    if (isUsed) shared().terminals.set(this.#id, this);
    else shared().terminals.delete(this.#id);
  }

  #hasModeInForce(): boolean {
    return this.#entries.some(({ mode }) => mode.isEntered);
  }

  /** Puts in force each mode that nothing keeps out, outermost first. */
  #comeBack(): void {
    this.#stopAwaitingForeground();
    const entered: StackedMode[] = [];
    for (const [index, { mode, absences }] of this.#entries.slice().entries()) {
      if (mode.isEntered || absences > 0) continue;
      // Modes that were entered while this one was out go on top of it.
      stepOutOf(this.#entries.slice(index + 1), "hand-over");
      if (mode.enter(this.#hasModeInForce())) entered.push(mode);
      else this.#awaitForeground();
    }
    for (const mode of entered) if (mode.isEntered) mode.announce();
  }

  #awaitForeground(): void {
    if (!this.isControlling || this.#foregroundTimer !== undefined) return;
    this.#foregroundTimer = setTimeout(() => this.#comeBack(), FOREGROUND_POLL_MS);
    Deno.unrefTimer(this.#foregroundTimer);
  }

  #stopAwaitingForeground(): void {
    if (this.#foregroundTimer !== undefined) clearTimeout(this.#foregroundTimer);
    this.#foregroundTimer = undefined;
  }
}

function stepOutOf(entries: readonly Entry[], why: Reason): void {
  for (const { mode } of entries.toReversed()) {
    try {
      if (mode.isEntered) mode.stepOut(why);
    } catch {
      // The process may be ending. One mode that fails must not cost the others their turn.
    }
  }
}
