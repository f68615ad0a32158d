// One mode on one terminal: what it changes, and the calls that undo and redo that.

import { unblock, WOULD_BLOCK } from "../device/endpoint.ts";
import { reopen } from "../device/reopen.ts";
import type { Reason, StackedMode, Terminal } from "../device/terminal.ts";
import { close, duplicate, getFlags, slaveOf, write } from "../ffi/descriptors.ts";
import { bindNow, nap } from "../ffi/libc.ts";
import { setAction, SIGNALS } from "../ffi/signals.ts";
import { isBackground, settings } from "../ffi/system.ts";
import { control } from "../ffi/termios.ts";
import { target } from "../platform/mod.ts";
import type { Termios } from "../platform/termios.ts";
import { edited, getAttributes, isSame, setVerified } from "../posix/attributes.ts";
import { callError, DisconnectedError, terminalError } from "../posix/errors.ts";
import { countStdinModes } from "./deno_raw.ts";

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

export const ENTER = "enter the mode";
const LEAVE = "leave the mode";
const STANDARD_STREAMS = 3;
const { TCIFLUSH, TCOOFF, TCOON, TCSANOW } = target.other;

/** The pause between tries at output. It is short because a Mac's pty takes only 1 KB each time. */
const ROUND_MS = 0.2;
/** After this long without progress, output is taken to be stopped by Ctrl-S, and is restarted. */
const RESTART_MS = 100;
/** The time that queued writes get in all, and that a sequence gets without progress. */
export const GIVE_UP_MS = 1000;

/** What leaving calls. It must work even if the program has given up its permission by then. */
const FOR_LEAVING = ["close", "getpgrp", "sigaction", "tcflush", "tcgetpgrp", "tcsetattr"] as const;
const FOR_SEQUENCES = ["fcntl", "open", "ptsname_r", "tcflow", "ttyname_r", "write"] as const;

export class ModeState implements StackedMode {
  readonly #terminal: Terminal;
  readonly #spec: ModeSpec;
  /** Our own, since the caller may close theirs first, and the number may then be another's. */
  readonly #fd: number;
  readonly #parent: number;
  /** The caller's descriptor and what was found on it, until the first attempt to enter. */
  #start: { fd: number; found: Termios } | undefined;
  #isEntered = false;
  #leftFor: Reason | undefined;
  #previous: Termios | undefined;
  #base: Termios | undefined;
  /** The mode's settings: its edit of the base, with any change that was made inside it. */
  #inside: Termios | undefined;

  constructor(terminal: Terminal, fd: number, found: Termios, spec: ModeSpec) {
    bindNow(FOR_LEAVING);
    if (spec.leave) bindNow(FOR_SEQUENCES);
    this.#fd = fd < STANDARD_STREAMS ? fd : duplicate(fd);
    if (this.#fd < 0) throw callError(ENTER, "fcntl", this.#fd, { fd });
    this.#terminal = terminal;
    this.#spec = spec;
    this.#start = { fd, found };
    this.#parent = terminal.isControlling ? Deno.ppid : 0;
  }

  get isEntered(): boolean {
    return this.#isEntered;
  }

  /** Whether the program has the terminal, in this mode. */
  get isActive(): boolean {
    return this.#isEntered && !this.#isInBackground();
  }

  get base(): Termios | undefined {
    return this.#base;
  }

  /** What it found when it was first in force. */
  get previous(): Termios | undefined {
    return this.#previous;
  }

  enter(isNested: boolean): boolean {
    const start = this.#start;
    this.#start = undefined;
    if (this.#isInBackground()) {
      // A bad edit is the caller's to hear about, even if the mode has to wait.
      if (start) edited(ENTER, start.found, this.#spec.edit);
      return false;
    }
    try {
      const current = start && !isNested ? start.found : getAttributes(ENTER, this.#fd);
      if (isNested && this.#base && !isSame(this.#base, current)) this.rebase(current);
      this.#apply(current, start?.fd ?? this.#fd);
    } catch (error) {
      if (start || !(error instanceof DisconnectedError)) throw error;
    }
    return true;
  }

  announce(): void {
    if (!this.#isSilent) this.#spec.onResume?.();
  }

  stepOut(why: Reason): void {
    const current = settings.get(this.#fd);
    if (typeof current !== "number" && !this.#isInBackground()) this.#inside = current;
    this.#leave(this.#base!, why);
  }

  rebase(base: Termios): Termios {
    this.#base = base;
    try {
      this.#inside = edited(ENTER, base, this.#spec.edit);
    } catch {
      // An edit that works only once keeps what it made then.
    }
    return this.#inside ?? base;
  }

  end(next: Termios | undefined): void {
    try {
      if (this.#isEntered && next) this.#leave(next, "end");
    } catch (error) {
      // A terminal that has hung up needs no restoring.
      if (!(error instanceof DisconnectedError)) throw error;
    } finally {
      if (this.#fd >= STANDARD_STREAMS) close(this.#fd);
    }
  }

  /** A prompt that steps out for an error which is then handled goes on as if it never had. */
  get #isSilent(): boolean {
    return this.#spec.isPrompt === true && this.#leftFor === "error";
  }

  #isInBackground(): boolean {
    return this.#terminal.isControlling && isBackground(this.#fd);
  }

  /** Puts the mode in force, or throws and changes nothing. Errors name `fd`. */
  #apply(current: Termios, fd: number): void {
    const { edit, enter, when } = this.#spec;
    const base = this.#base ?? current;
    const inside = this.#inside ?? edited(ENTER, base, edit);
    if (this.#terminal.isStdin) countStdinModes(1);
    try {
      setVerified(ENTER, fd, when, inside, current);
      const result = enter && !this.#isSilent ? this.#send(enter, false) : 0;
      if (result < 0) {
        settings.set(this.#fd, TCSANOW, current);
        throw terminalError(ENTER, "write", result, { fd });
      }
    } catch (error) {
      if (this.#terminal.isStdin) countStdinModes(-1);
      throw error;
    }
    this.#previous ??= base;
    this.#base = base;
    this.#inside = inside;
    this.#isEntered = true;
  }

  /**
   * Writes `leave` and sets `next`. From the background, it only notes that the mode is gone.
   *
   * But a signal to the whole job can stop or end our parent first, and the shell then takes the
   * terminal before we have left it. So at a signal, or with the parent gone, it leaves even then.
   */
  #leave(next: Termios, why: Reason): void {
    const terminal = this.#terminal;
    this.#isEntered = false;
    this.#leftFor = why;
    if (terminal.isStdin) countStdinModes(-1);
    const isRacing = terminal.isControlling && (why === "signal" || Deno.ppid !== this.#parent);
    if (!isRacing && this.#isInBackground()) return;
    // The shell may take the terminal at any moment, and using it would then stop us halfway.
    const putBack = isRacing ? setAction(SIGNALS.SIGTTOU, "ignore") : undefined;
    try {
      this.#finishOutput(next, why);
      const { dropInput, isPrompt } = this.#spec;
      // After `leave`, which is what stops a terminal's reports.
      if (why !== "error" && (dropInput || (isPrompt && why !== "end"))) {
        control("tcflush", this.#fd, TCIFLUSH);
        terminal.dropInput();
      }
      if (isRacing && this.#wasReplaced()) return;
      // TCSADRAIN could wait for ever, and output has been translated by the time it is queued.
      const result = settings.set(this.#fd, TCSANOW, next);
      if (result < 0) throw terminalError(LEAVE, "tcsetattr", result, { fd: this.#fd });
    } finally {
      putBack?.();
    }
  }

  /** Sends the queued writes, where they must not come after the mode, and then `leave`. */
  #finishOutput(next: Termios, why: Reason): void {
    const leave = this.#isSilent ? undefined : this.#spec.leave;
    const isLast = why !== "error" && (why !== "end" || next.oflag !== this.#inside!.oflag);
    // The rest of a frame is not for the shell's screen, but a prompt's new line ends no frame.
    const cuts = why !== "error" && !this.#spec.isPrompt && (!!leave || this.#terminal.isUsers);
    if (leave || (isLast && this.#terminal.unwritten > 0)) this.#send(leave ?? "", cuts);
  }

  /** Whether a shell with a line editor has the terminal, and has put its own settings there. */
  #wasReplaced(): boolean {
    return isBackground(this.#fd) && !isSame(this.#inside!, getAttributes(LEAVE, this.#fd));
  }

  #send(sequence: string, cuts: boolean): number {
    const fd = this.#fd, { O_ACCMODE, O_NONBLOCK, O_RDWR } = target.system;
    // The caller's descriptor may be read-only or blocking, and shared with the shell.
    const isFit = (getFlags(fd) & (O_ACCMODE | O_NONBLOCK)) === (O_RDWR | O_NONBLOCK);
    const own = isFit || slaveOf(fd) !== undefined ? -1 : reopen(fd).fd;
    try {
      return sendInOrder(this.#terminal, own < 0 ? fd : own, sequence, cuts);
    } finally {
      if (own >= 0) close(own);
    }
  }
}

/**
 * Writes a sequence behind a terminal's queued writes. If those run out of time, it `cuts` them off
 * or goes ahead of them. Returns minus errno for a failure, but 0 if the terminal just takes nothing.
 *
 * It is synchronous, because it runs as the process ends, and it gives up in the end, because
 * nothing may keep the process from ending.
 */
function sendInOrder(terminal: Terminal, fd: number, sequence: string, cuts: boolean): number {
  let bytes = new TextEncoder().encode(sequence);
  const start = performance.now();
  for (let left = Infinity, lastProgress = start;; nap(ROUND_MS)) {
    if (left !== Infinity || terminal.unwritten > 0) terminal.pump();
    const now = performance.now();
    const isLate = now - start >= GIVE_UP_MS;
    if (isLate && cuts) terminal.dropOutput();
    const queued = isLate ? 0 : terminal.unwritten;
    let result = 0;
    if (queued === 0 && bytes.length > 0) {
      const putFlagsBack = unblock(fd);
      result = write(fd, bytes);
      putFlagsBack?.();
      if (result < 0 && result !== WOULD_BLOCK) return result;
      if (result > 0) bytes = bytes.subarray(result);
    }
    if (queued + bytes.length === 0) return 0;
    if (result > 0 || (queued > 0 && queued < left)) lastProgress = now;
    left = queued;
    if (isLate && now - lastProgress >= GIVE_UP_MS) return 0;
    if (now - lastProgress >= RESTART_MS) {
      // On Linux, TCOON undoes Ctrl-S only after a TCOOFF.
      control("tcflow", fd, TCOOFF);
      control("tcflow", fd, TCOON);
    }
  }
}
