// The ways to enter a mode.

import { terminalOf } from "../device/terminal.ts";
import { settings } from "../ffi/system.ts";
import { target } from "../platform/mod.ts";
import type { Termios } from "../platform/termios.ts";
import { whenOf } from "../posix/attributes.ts";
import { checkOptional, checkOptions, checkType, descriptorOf, type Fd } from "../posix/check.ts";
import { callError, NotATerminalError, terminalError } from "../posix/errors.ts";
import { cfmakecbreak, cfmakeraw, copyTermios } from "../posix/termios.ts";
import { onRuntimeEnd } from "../runtime/endings.ts";
import { type Leaving, shared } from "../runtime/shared.ts";
import { addMode, catchUp, removeMode, suspendModes } from "./mode_stack.ts";
import { ENTER, type ModeSpec, ModeState } from "./mode_state.ts";

/** Options of every mode. */
export interface ModeOptions {
  /** An escape sequence to write each time the mode takes hold, such as one to hide the cursor. */
  enter?: string;
  /** The sequence that undoes `enter`, written each time the mode is left. */
  leave?: string;
  /** Called when the mode is back after a stop, a `handOver`, a password or the background. */
  onResume?: () => void;
  /**
   * As for `tcsetattr`, for entering. The default discards no typed key.
   *
   * @default {TCSADRAIN}
   */
  when?: number;
  /**
   * Whether to drop unread input each time the mode is left, such as mouse reports that the shell
   * would take for keys.
   *
   * @default {false}
   */
  dropInput?: boolean;
}

/**
 * A change of a terminal's settings that ends with its scope, at `Deno.exit`, or before an uncaught
 * error is printed. Modes nest, and may end in any order.
 */
export interface Mode extends Disposable {
  /** The settings from before the mode. */
  readonly previous: Termios;
  /** Draw only while this is true: not in a hand-over, a password, the background, or after the end. */
  readonly active: boolean;
  /**
   * Ends the mode, after the writes that are queued. A second call does nothing, and a terminal that
   * has hung up is no error.
   *
   * @throws {DOMException} Named `TimeoutError`, with the settings restored, if a terminal that is
   * not the user's takes nothing of `leave` for a second.
   *
   * @example
   * ```ts
   * import { raw } from "@tty/termios/terminal";
   *
   * const mode = raw();
   * mode.restore();
   * ```
   */
  restore(): void;
}

const KEYS = ["enter", "leave", "onResume", "when", "dropInput"];
const { ECHO, ECHONL } = target.lflag;

/**
 * Enters a mode of your own. As with `updateAttributes`, all of `edit` holds or it throws. `edit`
 * runs again if a mode outside this one ends first, so it should only change its argument.
 *
 * @throws {NotATerminalError} If `fd` is a file or a pipe.
 * @throws {SettingsRejectedError} If the terminal does not take all of the edit.
 *
 * @example
 * ```ts
 * import { cfmakeraw } from "@tty/termios";
 * import { enterMode, restoreOnSignals } from "@tty/termios/terminal";
 *
 * await using _guard = restoreOnSignals();
 * using _ = enterMode(Deno.stdin, cfmakeraw);
 * ```
 */
export function enterMode(fd: Fd, edit: (t: Termios) => void, options: ModeOptions = {}): Mode {
  const number = descriptorOf(ENTER, fd);
  checkType(ENTER, "edit", edit, "function");
  checkOptions(ENTER, options, KEYS);
  const { enter, leave, onResume, dropInput } = options;
  checkOptional(ENTER, "enter", enter, "string");
  checkOptional(ENTER, "leave", leave, "string");
  checkOptional(ENTER, "onResume", onResume, "function");
  checkOptional(ENTER, "dropInput", dropInput, "boolean");
  const when = whenOf(ENTER, options);
  return startMode(number, { edit, when, enter, leave, onResume, dropInput });
}

/** `enterMode`, for arguments that are known to be good. */
export function startMode(fd: number, spec: ModeSpec): Mode {
  const terminal = terminalOf(fd);
  catchUp(terminal);
  const state = new ModeState(terminal, fd, settingsToChange(fd), spec);
  addMode(state);
  const restore = (): void => {
    if (!shared().has(state)) return;
    forgetCleanup();
    forgetDevice?.();
    removeMode(state);
  };
  const undo = (how: Leaving): () => void => suspendModes(how, [terminal]);
  const forgetCleanup = onRuntimeEnd({ undo, release: restore });
  // A mode has a descriptor of its own, which would keep the other end from seeing a hang-up.
  const forgetDevice = terminal.isUsers ? undefined : terminal.onLastClose(fd, restore);
  return new Handle(state, restore);
}

function settingsToChange(fd: number): Termios {
  const found = settings.get(fd);
  if (typeof found !== "number") return found;
  const error = terminalError(ENTER, "tcgetattr", found, { fd });
  if (!(error instanceof NotATerminalError) || fd > 2) throw error;
  const why = `descriptor ${fd} is not a terminal; for keys in a pipeline, use openTerminal()`;
  throw callError(ENTER, "tcgetattr", found, { fd }, why, NotATerminalError);
}

/**
 * Enters raw mode: every key arrives at once as bytes, Ctrl-C too, with no echo. It is `cfmakeraw`
 * with `oflag` kept, so that `console.log` still works.
 *
 * @param fd The terminal, `Deno.stdin` by default.
 * @throws {NotATerminalError} If that is a file or a pipe. Use {@linkcode openTerminal} then.
 *
 * @example
 * ```ts
 * import { raw, restoreOnSignals } from "@tty/termios/terminal";
 *
 * await using _guard = restoreOnSignals();
 * using _ = raw(Deno.stdin, { enter: "\x1b[?25l", leave: "\x1b[?25h" });
 * ```
 */
export function raw(fd: Fd = Deno.stdin, options?: ModeOptions): Mode {
  return enterMode(fd, makeRaw, options);
}

/**
 * Enters cbreak mode: keys arrive at once, with no echo, but Ctrl-C and Ctrl-Z still send signals.
 *
 * @param fd The terminal, `Deno.stdin` by default.
 * @throws {NotATerminalError} If that is a file or a pipe. Use {@linkcode openTerminal} then.
 *
 * @example
 * ```ts
 * import { cbreak, restoreOnSignals } from "@tty/termios/terminal";
 *
 * await using _guard = restoreOnSignals();
 * using _ = cbreak();
 * ```
 */
export function cbreak(fd: Fd = Deno.stdin, options?: ModeOptions): Mode {
  return enterMode(fd, cfmakecbreak, options);
}

/**
 * Turns echo off, and leaves line editing as it is.
 *
 * @param fd The terminal, `Deno.stdin` by default.
 * @throws {NotATerminalError} If that is a file or a pipe. Use {@linkcode openTerminal} then.
 *
 * @example
 * ```ts
 * import { noEcho, restoreOnSignals } from "@tty/termios/terminal";
 *
 * await using _guard = restoreOnSignals();
 * using _ = noEcho();
 * ```
 */
export function noEcho(fd: Fd = Deno.stdin, options?: ModeOptions): Mode {
  return enterMode(fd, hideInput, options);
}

function makeRaw(t: Termios): void {
  const { oflag } = t;
  cfmakeraw(t).oflag = oflag;
}

function hideInput(t: Termios): void {
  t.lflag &= ~(ECHO | ECHONL);
}

class Handle implements Mode {
  readonly restore: () => void;
  readonly #state: ModeState;

  constructor(state: ModeState, restore: () => void) {
    this.#state = state;
    this.restore = restore;
  }

  get previous(): Termios {
    return copyTermios(this.#state.previous);
  }

  get active(): boolean {
    return this.#state.isActive;
  }

  [Symbol.dispose](): void {
    this.restore();
  }
}
