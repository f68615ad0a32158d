// One mode on one terminal: what it changes, and the calls that undo and redo that.

import { claimForeground } from "../device/foreground.ts";
import type { Terminal } from "../device/terminal.ts";
import { close, duplicate } from "../ffi/descriptors.ts";
import { bindNow } from "../ffi/libc.ts";
import { blockSignal, SIGNALS } from "../ffi/signals.ts";
import { isBackground, settings } from "../ffi/system.ts";
import { control } from "../ffi/termios.ts";
import { target } from "../platform/mod.ts";
import type { Termios } from "../platform/termios.ts";
import { edited, getAttributes, isSame, setVerified } from "../posix/attributes.ts";
import { callError, DisconnectedError, terminalError } from "../posix/errors.ts";
import { askDenoRaw, endOverDenoRaw } from "../runtime/deno_raw.ts";
import { haltIfRescuing } from "../runtime/rescue_flag.ts";
import type { Base, Leaving, ModeInForce, SharedMode } from "../runtime/shared.ts";
import { dropWrites, flushWrites, writeSequence } from "./sequence.ts";

/** A mode's checked arguments. */
export interface ModeSpec {
  readonly edit: (t: Termios) => void;
  readonly when: number;
  readonly enter?: string;
  readonly leave?: string;
  readonly onResume?: () => void;
  /** Called just before it is taken out of force, if it may come back. */
  readonly onSuspend?: (how: Leaving) => void;
  readonly dropInput?: boolean;
}

export const ENTER = "enter the mode";
const LEAVE = "leave the mode";
const STANDARD_STREAMS = 3;
const { TCIFLUSH, TCSAFLUSH, TCSANOW } = target.other;

/** What leaving calls. It must work even if the program has given up its permission by then. */
const FOR_LEAVING = ["close", "getpgrp", "pthread_sigmask", "tcgetpgrp", "tcsetattr"] as const;
const FOR_OUTPUT = ["fcntl", "open", "ptsname_r", "tcflow", "ttyname_r", "write"] as const;
const FOR_INPUT = ["tcflush"] as const;

let firstParent: number | undefined;

export class ModeState implements SharedMode {
  readonly kind = "mode";
  readonly terminalId: string;
  readonly terminal: Terminal;
  inForce: ModeInForce | undefined;
  suspensions: number = 0;
  /** What it builds on, once it has been entered. */
  base: Base | undefined;
  /** What it found when it was first in force, or until then, what it found as it was made. */
  previous: Termios;

  readonly #spec: ModeSpec;
  /** Our own, since the caller may close theirs first, and the number may then be another's. */
  readonly #fd: number;
  /** The mode's settings: its edit of the base, with any change that was made inside it. */
  #settings: Termios | undefined;

  /** Enters the mode, or in the background only checks its edit. If that throws, nothing changed. */
  constructor(terminal: Terminal, fd: number, found: Termios, spec: ModeSpec) {
    bindNow(FOR_LEAVING);
    if (spec.leave) bindNow(FOR_OUTPUT);
    if (spec.dropInput) bindNow(FOR_INPUT);
    this.terminalId = terminal.id;
    this.terminal = terminal;
    this.previous = found;
    this.#spec = spec;
    firstParent ??= Deno.ppid;
    this.#fd = fd < STANDARD_STREAMS ? fd : duplicate(fd);
    if (this.#fd < 0) throw callError(ENTER, "fcntl", this.#fd, { fd });
    try {
      if (this.#hasTerminal()) this.#apply(found, fd);
      else edited(ENTER, found, spec.edit);
    } catch (error) {
      this.#close();
      throw error;
    }
  }

  /** Whether the program has the terminal and its screen, in this mode. */
  get isActive(): boolean {
    const { terminal } = this;
    return this.inForce !== undefined && !terminal.isCovered(this) &&
      !(terminal.isControlling && isBackground(this.#fd));
  }

  enter(isNested: boolean): void {
    if (!this.#hasTerminal()) return;
    unlessHungUp(() => {
      const current = getAttributes(ENTER, this.#fd);
      if (isNested && this.base && !isSame(this.base.settings, current)) {
        this.rebase(this.#baseOf(current));
      }
      this.#apply(current, this.#fd);
    });
  }

  announce(): void {
    if (this.isActive) this.#spec.onResume?.();
  }

  leave(how: Leaving): void {
    const current = settings.get(this.#fd);
    const isOurs = typeof current !== "number" && !how.wasStopped && this.#hasTerminal();
    if (isOurs) this.#settings = current;
    this.#undo(this.base!, how);
  }

  rebase(base: Base): Base {
    this.base = base;
    try {
      this.#settings = edited(ENTER, base.settings, this.#spec.edit);
    } catch {
      // An edit that works only once keeps what it made then.
    }
    if (this.inForce) this.inForce = { ...this.inForce, base, settings: this.#settings! };
    return { ...base, settings: this.#settings ?? base.settings };
  }

  /** Ends it for good. `next` is its base, or what the modes inside it make of that. */
  end(next: Base | undefined): void {
    try {
      if (next && this.inForce) unlessHungUp(() => this.#undo(next));
    } finally {
      this.#close();
    }
  }

  #close(): void {
    if (this.#fd >= STANDARD_STREAMS) close(this.#fd);
  }

  #hasTerminal(): boolean {
    return !this.terminal.isControlling || claimForeground(this.#fd);
  }

  #baseOf(current: Termios): Base {
    const underDenoRaw = this.terminal.isStdin ? askDenoRaw(current) : undefined;
    return { settings: current, underDenoRaw };
  }

  /** Puts the mode in force, or throws and changes nothing. Errors name `callersFd`. */
  #apply(current: Termios, callersFd: number): void {
    const { edit, enter, leave, when } = this.#spec, { terminal } = this, fd = this.#fd;
    haltIfRescuing();
    const wanted = this.#settings ?? edited(ENTER, current, edit);
    const base = this.base ?? this.#baseOf(current);
    setVerified(ENTER, callersFd, when, wanted, current);
    if (when === TCSAFLUSH) terminal.discardInput();
    try {
      if (enter) writeSequence(ENTER, terminal, callersFd, enter);
    } catch (error) {
      settings.set(fd, TCSANOW, current);
      throw error;
    }
    if (!this.base) this.previous = current;
    this.base = base;
    this.#settings = wanted;
    this.inForce = { fd, base, settings: wanted, sequence: leave };
  }

  /**
   * Finishes the output and sets `next`. Without `how`, the mode ends for good. From the background,
   * it only notes that the mode is gone.
   */
  #undo(next: Base, how?: Leaving): void {
    haltIfRescuing();
    this.inForce = undefined;
    // If our wrapper has died, or a signal stops it first, the shell has taken the terminal back, so
    // restore even from the background.
    const isForced = this.terminal.isControlling && (how?.isUrgent || Deno.ppid !== firstParent);
    if (!isForced && !this.#hasTerminal()) return;
    const unblock = isForced ? blockSignal(SIGNALS.SIGTTOU) : undefined;
    let result: number;
    try {
      this.#finishOutput(next.settings, how);
    } finally {
      result = this.#restore(next, how, isForced);
      unblock?.();
    }
    if (result < 0) throw terminalError(LEAVE, "tcsetattr", result, { fd: this.#fd });
  }

  /** Sends the queued writes, which were made for this mode's screen and `oflag`, and then `leave`. */
  #finishOutput(next: Termios, how: Leaving | undefined): void {
    const { terminal } = this, { leave, onSuspend } = this.#spec;
    if (!how && !leave && next.oflag === this.#settings!.oflag) return;
    flushWrites(terminal, this.#fd, how);
    // Drop output that is still queued, or it would print over the shell's prompt.
    if (leave || terminal.isUsers) dropWrites(terminal, how);
    if (how) onSuspend?.(how);
    if (leave) writeSequence(LEAVE, terminal, this.#fd, leave, how);
  }

  /** Returns 0 or minus errno. */
  #restore(next: Base, how: Leaving | undefined, isForced: boolean): number {
    const { terminal } = this, fd = this.#fd;
    // After `leave`, which is what stops a terminal's reports.
    if (this.#spec.dropInput && !how?.isTentative) {
      control("tcflush", fd, TCIFLUSH);
      terminal.discardInput();
    }
    // A shell with a line editor may have put its own settings there.
    const shells = isForced && isBackground(fd) && settings.get(fd);
    if (typeof shells === "object" && !isSame(this.#settings!, shells)) return 0;
    const isLast = !how && terminal.isStdin && next === this.base;
    // TCSADRAIN could wait for ever, and output has been translated by the time it is queued.
    return settings.set(fd, TCSANOW, isLast ? endOverDenoRaw(next) : next.settings);
  }
}

/** A terminal that has hung up needs no mode, and no restoring. */
function unlessHungUp(step: () => void): void {
  try {
    step();
  } catch (error) {
    if (!(error instanceof DisconnectedError)) throw error;
  }
}
