// The ways to enter a mode.

import { target } from "../platform/mod.ts";
import type { Termios } from "../platform/termios.ts";
import { whenOf } from "../posix/attributes.ts";
import { checkOptional, checkOptions, checkType, descriptorOf, type Fd } from "../posix/check.ts";
import { cfmakecbreak, cfmakeraw, copyTermios } from "../posix/termios.ts";
import { ENTER, type Layer, type Recipe } from "./layer.ts";
import { push, remove } from "./stack.ts";

/** Options of every mode. */
export interface ModeOptions {
  /** An escape sequence to write each time the mode takes hold, such as one to hide the cursor. */
  enter?: string;
  /** The sequence that undoes `enter`, written each time the mode is left. */
  leave?: string;
  /** Called when the mode is back after a stop, a `handOver` or the background. Redraw here. */
  onResume?: () => void;
  /** As for `tcsetattr`, for entering. The default, `TCSADRAIN`, discards no typed key. */
  when?: number;
}

/**
 * A change of a terminal's settings that ends with its scope, at `Deno.exit`, or before an uncaught
 * error is printed. Modes nest, and may end in any order.
 */
export interface Mode extends Disposable {
  /** The settings from before the mode. */
  readonly previous: Termios;
  /** Ends the mode. A second call does nothing. */
  restore(): void;
}

const KEYS = ["enter", "leave", "onResume", "when"];
const { ECHO, ECHONL } = target.lflag;

/**
 * Enters a mode of your own. As with `updateAttributes`, all of `edit` holds or it throws. `edit`
 * runs again if a mode outside this one ends first, so it should only change its argument.
 *
 * @example
 * ```ts
 * import { cfmakeraw } from "@tty/termios";
 * import { enterMode, restoreOnSignals } from "@tty/termios/terminal";
 *
 * restoreOnSignals();
 * using _ = enterMode(Deno.stdin, cfmakeraw);
 * ```
 */
export function enterMode(fd: Fd, edit: (t: Termios) => void, options: ModeOptions = {}): Mode {
  const number = descriptorOf(ENTER, fd);
  checkType(ENTER, "edit", edit, "function");
  checkOptions(ENTER, options, KEYS);
  const { enter, leave, onResume } = options;
  checkOptional(ENTER, "enter", enter, "string");
  checkOptional(ENTER, "leave", leave, "string");
  checkOptional(ENTER, "onResume", onResume, "function");
  return startMode(number, { edit, when: whenOf(ENTER, options), enter, leave, onResume });
}

/** `enterMode`, for arguments that are known to be good. */
export function startMode(fd: number, recipe: Recipe): Mode {
  return new Handle(push(fd, recipe));
}

/**
 * Enters raw mode: every key arrives at once as bytes, Ctrl-C too, with no echo. It is `cfmakeraw`
 * with `oflag` kept, so that `console.log` still works.
 *
 * @example
 * ```ts
 * import { raw, restoreOnSignals } from "@tty/termios/terminal";
 *
 * restoreOnSignals();
 * using _ = raw(Deno.stdin, { enter: "\x1b[?25l", leave: "\x1b[?25h" });
 * ```
 */
export function raw(fd: Fd = Deno.stdin, options?: ModeOptions): Mode {
  return enterMode(fd, makeRaw, options);
}

/**
 * Enters cbreak mode: keys arrive at once, with no echo, but Ctrl-C and Ctrl-Z still send signals.
 *
 * @example
 * ```ts
 * import { cbreak, restoreOnSignals } from "@tty/termios/terminal";
 *
 * restoreOnSignals();
 * using _ = cbreak();
 * ```
 */
export function cbreak(fd: Fd = Deno.stdin, options?: ModeOptions): Mode {
  return enterMode(fd, cfmakecbreak, options);
}

/**
 * Turns echo off, and leaves line editing as it is.
 *
 * @example
 * ```ts
 * import { noEcho, restoreOnSignals } from "@tty/termios/terminal";
 *
 * restoreOnSignals();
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
  readonly #layer: Layer;
  /** Stands in for `previous` until a job in the background has seen its own settings. */
  readonly #found: Termios;

  constructor({ layer, found }: { layer: Layer; found: Termios }) {
    this.#layer = layer;
    this.#found = found;
  }

  get previous(): Termios {
    return copyTermios(this.#layer.previous ?? this.#found);
  }

  readonly restore = (): void => remove(this.#layer);

  [Symbol.dispose](): void {
    remove(this.#layer);
  }
}
