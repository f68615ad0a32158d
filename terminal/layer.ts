// One mode on one terminal: what it changed, and the means to undo and redo that.

import { close, duplicate, pathOf, slaveOf } from "../ffi/descriptors.ts";
import { setAction, SIGNALS } from "../ffi/signals.ts";
import { isBackground, isControlling, settings } from "../ffi/system.ts";
import { control } from "../ffi/termios.ts";
import { target } from "../platform/mod.ts";
import type { Termios } from "../platform/termios.ts";
import { edited, findRejected, getAttributes, setVerified } from "../posix/attributes.ts";
import { callError, terminalError } from "../posix/errors.ts";
import { CONTROLLING_PATH } from "../posix/open_errors.ts";
import { writeSequence } from "./sequences.ts";

/** A mode's checked arguments. */
export interface Recipe {
  readonly edit: (t: Termios) => void;
  readonly when: number;
  readonly enter?: string;
  readonly leave?: string;
  readonly onResume?: () => void;
  /** Whether unread input is a secret, which whoever has the terminal next must not get. */
  readonly isSecret?: boolean;
}

export const ENTER = "enter the mode";
const LEAVE = "leave the mode";
const STANDARD_STREAMS = 3;

/** A name that is the same for every descriptor of one terminal, if it has any. */
export function identityOf(fd: number): string | undefined {
  if (isControlling(fd)) return CONTROLLING_PATH;
  const path = slaveOf(fd) ?? pathOf(fd);
  return typeof path === "string" ? path : undefined;
}

export class Layer {
  readonly fd: number;
  readonly recipe: Recipe;
  readonly #parent = Deno.ppid;
  #identity: string | undefined;

  /** Whether its settings and its `enter` sequence are in force. */
  isActive: boolean = false;
  /** How many stops and hand-overs are keeping it out of force. */
  holds: number = 0;
  /** What it found when it first took hold. */
  previous: Termios | undefined;
  /** What leaving goes back to, and what coming back sets. Each is worked out if unknown. */
  before: Termios | undefined;
  after: Termios | undefined;

  constructor(fd: number, recipe: Recipe) {
    // The caller may close its descriptor first, and the number may then be another terminal's.
    this.fd = fd < STANDARD_STREAMS ? fd : duplicate(fd);
    if (this.fd < 0) throw callError(ENTER, "fcntl", this.fd, { fd });
    this.recipe = recipe;
  }

  get identity(): string | undefined {
    return this.#identity ??= identityOf(this.fd);
  }

  /** Puts the mode in force, or throws and changes nothing. `shownAs` names the descriptor. */
  enter(current: Termios, shownAs: number = this.fd): void {
    const { edit, enter, when } = this.recipe;
    const before = this.before ?? current;
    const after = this.after ?? edited(ENTER, before, edit);
    setVerified(ENTER, shownAs, when, after, current);
    const result = writeSequence(this.fd, enter);
    if (result < 0) {
      settings.set(this.fd, target.other.TCSANOW, current);
      throw terminalError(ENTER, "write", result, { fd: shownAs });
    }
    this.previous ??= before;
    this.before = before;
    this.after = after;
    this.isActive = true;
  }

  /** Works out its settings on top of others. Returns them. */
  rebase(base: Termios): Termios {
    this.before = base;
    try {
      this.after = edited(ENTER, base, this.recipe.edit);
    } catch {
      // An edit that works only once keeps what it made then.
    }
    return this.after ?? base;
  }

  /**
   * Writes `leave` and sets `next`. From the background, it only notes that the mode is gone.
   *
   * But a signal to the whole job can stop or end our parent first, and the shell then takes the
   * terminal before we have left it. So at a signal, or with the parent gone, it leaves even then.
   */
  leave(next: Termios, atSignal: boolean = false, dropsInput: boolean = false): void {
    this.isActive = false;
    const isRacing = atSignal || Deno.ppid !== this.#parent;
    if (!isRacing && isBackground(this.fd)) return;
    // The shell may take the terminal at any moment, and using it would then stop us halfway.
    const putBack = isRacing ? setAction(SIGNALS.SIGTTOU, "ignore") : undefined;
    try {
      if (dropsInput) control("tcflush", this.fd, target.other.TCIFLUSH);
      writeSequence(this.fd, this.recipe.leave);
      if (isRacing && this.#wasReplaced()) return;
      // TCSADRAIN could wait for ever, and output has been translated by the time it is queued.
      const result = settings.set(this.fd, target.other.TCSANOW, next);
      if (result < 0) throw terminalError(LEAVE, "tcsetattr", result, { fd: this.fd });
    } finally {
      putBack?.();
    }
  }

  /** Leaves in order to come back, with any change made since the mode was entered. */
  stepOut(atSignal: boolean): void {
    this.isActive = false;
    const current = getAttributes(LEAVE, this.fd);
    if (!isBackground(this.fd)) this.after = current;
    this.leave(this.before!, atSignal, this.recipe.isSecret);
  }

  close(): void {
    if (this.fd >= STANDARD_STREAMS) close(this.fd);
  }

  /** Whether a shell with a line editor has the terminal, and has put its own settings there. */
  #wasReplaced(): boolean {
    return isBackground(this.fd) && !isSame(this.after!, getAttributes(LEAVE, this.fd));
  }
}

export function isSame(a: Termios, b: Termios): boolean {
  return findRejected(a, b).length === 0;
}
