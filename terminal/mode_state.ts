// One mode on one terminal: what it changes, and the calls that undo and redo that.

import { isLeftInBackground, type Terminal } from "../device/terminal.ts";
import { dropHeldInput } from "../device/terminal_input.ts";
import { close, duplicate } from "../ffi/descriptors.ts";
import { bindNow } from "../ffi/libc.ts";
import { setAction, SIGNALS } from "../ffi/signals.ts";
import { isBackground, settings } from "../ffi/system.ts";
import { control } from "../ffi/termios.ts";
import { target } from "../platform/mod.ts";
import type { Termios } from "../platform/termios.ts";
import { edited, getAttributes, isSame, setVerified } from "../posix/attributes.ts";
import { callError, DisconnectedError, terminalError } from "../posix/errors.ts";
import { afterStdinMode, beforeStdinMode } from "../runtime/deno_raw.ts";
import type { ModeInForce, Reason, SharedMode } from "../runtime/shared.ts";
import { flushWrites, writeSequence } from "./sequence.ts";

/** A mode's checked arguments. */
export interface ModeSpec {
  readonly edit: (t: Termios) => void;
  readonly when: number;
  readonly enter?: string;
  readonly leave?: string;
  readonly onResume?: () => void;
  readonly dropInput?: boolean;
  /** Whether it asks for a secret, whose unread part must not go to whoever has the terminal next. */
  readonly isPrompt?: boolean;
}

/** What a mode does as it is left. */
interface Leaving {
  /** Sends the queued writes first. Otherwise only `leave` or a change of `oflag` waits for them. */
  readonly flushes: boolean;
  /** Drops the writes that run out of time, and obeys `dropInput`. */
  readonly discards: boolean;
  /** An "abandoned" prompt drops unread input. A "paused" one goes on as if it had never left. */
  readonly prompt: "answered" | "abandoned" | "paused";
  /** Acts even from the background: a signal can stop our parent first, and wake the shell. */
  readonly forced: boolean;
  /** The mode will not be back. */
  readonly final: boolean;
}

// deno-fmt-ignore
const LEAVING: Readonly<Record<Reason, Leaving>> = {
  "end":       { flushes: false, discards: true,  prompt: "answered",  forced: false, final: true },
  "hand-over": { flushes: true,  discards: true,  prompt: "abandoned", forced: false, final: false },
  "signal":    { flushes: true,  discards: true,  prompt: "abandoned", forced: true,  final: false },
  "exit":      { flushes: true,  discards: true,  prompt: "abandoned", forced: false, final: true },
  "error":     { flushes: false, discards: false, prompt: "paused",    forced: false, final: false },
};

export const ENTER = "enter the mode";
const LEAVE = "leave the mode";
const STANDARD_STREAMS = 3;
const { TCIFLUSH, TCSAFLUSH, TCSANOW } = target.other;

/** What leaving calls. It must work even if the program has given up its permission by then. */
const FOR_LEAVING = ["close", "getpgrp", "sigaction", "tcgetpgrp", "tcsetattr"] as const;
const FOR_OPTIONS = [
  "fcntl",
  "open",
  "ptsname_r",
  "tcflow",
  "tcflush",
  "ttyname_r",
  "write",
] as const;

export class ModeState implements SharedMode {
  readonly terminal: string;
  inForce: ModeInForce | undefined;
  suspensions: number = 0;
  /** The settings that it builds on, once it has been entered. */
  base: Termios | undefined;
  /** What it found when it was first in force. */
  previous: Termios | undefined;

  readonly #terminal: Terminal;
  readonly #spec: ModeSpec;
  /** Our own, since the caller may close theirs first, and the number may then be another's. */
  readonly #fd: number;
  readonly #parent: number;
  /** The caller's descriptor and what was found on it, until the first attempt to enter. */
  #start: { fd: number; found: Termios } | undefined;
  /** The mode's settings: its edit of the base, with any change that was made inside it. */
  #settings: Termios | undefined;
  /** Whether this is a paused prompt, which writes no sequence and is not announced. */
  #isSilent = false;

  constructor(terminal: Terminal, fd: number, found: Termios, spec: ModeSpec) {
    bindNow(FOR_LEAVING);
    if (spec.leave || spec.dropInput) bindNow(FOR_OPTIONS);
    this.#fd = fd < STANDARD_STREAMS ? fd : duplicate(fd);
    if (this.#fd < 0) throw callError(ENTER, "fcntl", this.#fd, { fd });
    this.terminal = terminal.id;
    this.#terminal = terminal;
    this.#spec = spec;
    this.#start = { fd, found };
    this.#parent = terminal.isControlling ? Deno.ppid : 0;
  }

  /** Whether the program has the terminal, in this mode. */
  get isActive(): boolean {
    return this.inForce !== undefined && !this.#isInBackground();
  }

  enter(isNested: boolean): (() => void) | undefined {
    const start = this.#start;
    this.#start = undefined;
    if (this.#isInBackground()) {
      // A bad edit is the caller's to hear about, even if the mode has to wait.
      if (start) edited(ENTER, start.found, this.#spec.edit);
      return undefined;
    }
    try {
      const current = start && !isNested ? start.found : getAttributes(ENTER, this.#fd);
      if (isNested && this.base && !isSame(this.base, current)) this.rebase(current);
      this.#apply(current, start?.fd ?? this.#fd);
    } catch (error) {
      if (start || !(error instanceof DisconnectedError)) throw error;
    }
    return (): void => {
      if (this.inForce && !this.#isSilent) this.#spec.onResume?.();
    };
  }

  leave(why: Reason): void {
    const current = settings.get(this.#fd);
    if (typeof current !== "number" && !this.#isInBackground()) this.#settings = current;
    this.#leave(this.base!, LEAVING[why], false);
  }

  rebase(base: Termios): Termios {
    this.base = base;
    try {
      this.#settings = edited(ENTER, base, this.#spec.edit);
    } catch {
      // An edit that works only once keeps what it made then.
    }
    if (this.inForce) this.inForce = { ...this.inForce, base, settings: this.#settings! };
    return this.#settings ?? base;
  }

  /** Leaves for good, if it is in force, and sets `next`. */
  end(next: Termios, isOutermost: boolean): void {
    try {
      if (this.inForce) this.#leave(next, LEAVING.end, isOutermost);
    } catch (error) {
      // A terminal that has hung up needs no restoring.
      if (!(error instanceof DisconnectedError)) throw error;
    }
  }

  close(): void {
    if (this.#fd >= STANDARD_STREAMS) close(this.#fd);
  }

  #isInBackground(): boolean {
    return this.#terminal.isControlling && isLeftInBackground(this.#fd);
  }

  /** Puts the mode in force, or throws and changes nothing. Errors name `callersFd`. */
  #apply(current: Termios, callersFd: number): void {
    const { edit, enter, leave, when } = this.#spec, terminal = this.#terminal, fd = this.#fd;
    const base = this.base ?? current;
    const wanted = this.#settings ?? edited(ENTER, base, edit);
    if (terminal.isStdin) beforeStdinMode();
    setVerified(ENTER, callersFd, when, wanted, current);
    if (when === TCSAFLUSH) dropHeldInput(terminal);
    if (enter && !this.#isSilent) {
      flushWrites(terminal, fd);
      const result = writeSequence(terminal, fd, enter);
      if (result < 0) {
        settings.set(fd, TCSANOW, current);
        throw terminalError(ENTER, "write", result, { fd: callersFd });
      }
    }
    this.previous ??= base;
    this.base = base;
    this.#settings = wanted;
    this.inForce = { fd, base, settings: wanted, sequence: leave };
  }

  /** Writes `leave` and sets `next`. From the background, it only notes that the mode is gone. */
  #leave(next: Termios, how: Leaving, isOutermost: boolean): void {
    const { dropInput, isPrompt = false } = this.#spec, terminal = this.#terminal, fd = this.#fd;
    this.inForce = undefined;
    this.#isSilent = isPrompt && how.prompt === "paused";
    // A parent that has died has woken the shell too.
    const isForced = terminal.isControlling && (how.forced || Deno.ppid !== this.#parent);
    if (!isForced && this.#isInBackground()) return;
    // The shell may take the terminal at any moment, and using it would then stop us halfway.
    const putBack = isForced ? setAction(SIGNALS.SIGTTOU, "ignore") : undefined;
    try {
      this.#finishOutput(next, how);
      // After `leave`, which is what stops a terminal's reports.
      if ((dropInput && how.discards) || (isPrompt && how.prompt === "abandoned")) {
        control("tcflush", fd, TCIFLUSH);
        dropHeldInput(terminal);
      }
      if (isForced && this.#wasReplacedByShell()) return;
      if (how.final && terminal.isStdin) next = afterStdinMode(next, isOutermost);
      // TCSADRAIN could wait for ever, and output has been translated by the time it is queued.
      const result = settings.set(fd, TCSANOW, next);
      if (result < 0) throw terminalError(LEAVE, "tcsetattr", result, { fd });
    } finally {
      putBack?.();
    }
  }

  /** Sends the queued writes, where they must not come after the mode, and then `leave`. */
  #finishOutput(next: Termios, how: Leaving): void {
    const { leave, isPrompt } = this.#spec, terminal = this.#terminal;
    if (this.#isSilent || !(how.flushes || leave || next.oflag !== this.#settings!.oflag)) return;
    flushWrites(terminal, this.#fd);
    // The rest of a frame is not for the shell's screen, but a prompt's new line ends no frame.
    const endsFrame = !isPrompt && (!!leave || terminal.isUsers);
    if (how.discards && endsFrame && terminal.unwritten > 0) terminal.dropOutput();
    if (leave) writeSequence(terminal, this.#fd, leave);
  }

  /** Whether a shell with a line editor has the terminal, and has put its own settings there. */
  #wasReplacedByShell(): boolean {
    return isBackground(this.#fd) && !isSame(this.#settings!, getAttributes(LEAVE, this.#fd));
  }
}
