// Living beside Deno's own raw mode, which every prompt library uses.
//
// It relies on these behaviours of Deno:
// - The first `Deno.stdin.setRaw`, with either value, notes stdin's settings. An `atexit` function
//   sets them again on descriptor 0, even at an ending that fires no event.
// - `setRaw(true)` saves the settings that it finds, and `setRaw(false)` puts them back. With none
//   saved it changes nothing, so turning it off is how we ask whether it is on. Node's `setRawMode`
//   uses the same two.
//
// Settings that are noted inside a mode would leave the terminal raw. So the first call is ours,
// just before the first mode, which also makes Deno's `atexit` a last resort for that mode.

import { bindExitHook, closeStdinAtExit } from "../ffi/runtime.ts";
import { blockSignal, SIGNALS } from "../ffi/signals.ts";
import { isBackground, settings } from "../ffi/system.ts";
import { target } from "../platform/mod.ts";
import type { Termios } from "../platform/termios.ts";
import { isSame } from "../posix/attributes.ts";
import { isWorker, onRuntimeEnd } from "./endings.ts";
import type { Base } from "./shared.ts";
import { attempt } from "./steps.ts";

const { ECHO, ICANON, IEXTEN } = target.lflag;
const { BRKINT, ICRNL, INPCK, ISTRIP, IXON } = target.iflag;
const { TCSANOW } = target.other;

/** What Deno will set at the exit, as far as we can tell, once we have called `setRaw`. */
let noted: Termios | undefined;

/** The settings under Deno's raw mode, if it is on. Call it in the foreground. */
export function askDenoRaw(current: Termios): Termios | undefined {
  const under = turnOff(current);
  if (under) turnOn(under, current);
  return under;
}

/**
 * Call it in the foreground, as a mode on stdin's terminal ends. It returns the settings to set:
 * those of its base, unless Deno's raw mode was on as the mode began, and is off now.
 */
export function endOverDenoRaw({ settings: next, underDenoRaw: under }: Base): Termios {
  // If it was turned on inside the mode, turning it off later would bring the mode back.
  if (!under) {
    setRaw(false);
    return next;
  }
  settings.set(0, TCSANOW, next);
  if (!turnOff(next)) return under;
  turnOn(under, next);
  return next;
}

/**
 * Turns Deno's raw mode off, if it is on, and then sets `original`, if that is given. Returns a
 * function that turns it on again.
 */
export function leaveDenoRaw(original?: Termios): () => void {
  const before = settings.get(0);
  if (typeof before === "number" || isBackground(0)) return (): void => {};
  // Under a wrapper that has stopped, the shell can take the terminal at any moment. SIGTTOU would
  // then stop us here, and our own stop would follow the `fg`.
  const unblock = blockSignal(SIGNALS.SIGTTOU);
  const under = turnOff(before);
  if (original) settings.set(0, TCSANOW, original);
  unblock();
  return (): void => under && !isBackground(0) ? turnOn(under, before) : undefined;
}

/** Stdin's settings from before any mode and any raw mode of Deno's, if it is a terminal. */
export function originalStdinSettings(): Termios | undefined {
  if (!noted) leaveDenoRaw()();
  const found = noted ?? settings.get(0);
  return typeof found === "number" ? undefined : found;
}

/** What `setRaw(true, { cbreak: true })` makes of these flags. Without `cbreak`, `ISIG` goes too. */
export function asDenoRaw(t: Termios): Termios {
  const iflag = t.iflag & ~(BRKINT | ICRNL | INPCK | ISTRIP | IXON);
  return { ...t, iflag, lflag: t.lflag & ~(ECHO | ICANON | IEXTEN) };
}

/** Returns the settings that came back, if it was on. Another program's raw mode stays. */
function turnOff(before: Termios): Termios | undefined {
  const after = setRaw(false) && settings.get(0);
  if (typeof after !== "object") return undefined;
  if (!noted) {
    bindExitHook();
    onRuntimeEnd({ undo: undoAtExit });
    noted = after;
  }
  return isSame(before, after) ? undefined : after;
}

function turnOn(under: Termios, raw: Termios): void {
  settings.set(0, TCSANOW, under);
  setRaw(true);
  settings.set(0, TCSANOW, raw);
}

/**
 * Runs after the modes are left. Deno's `atexit` stays on unless it would do harm: stop a job in the
 * background, or undo a change that the program or a pager has made outside any mode.
 */
function undoAtExit(): () => void {
  const redo = leaveDenoRaw();
  const current = settings.get(0);
  if (typeof current !== "number" && (isBackground(0) || !isSame(current, noted!))) {
    closeStdinAtExit();
  }
  return redo;
}

/** False in a Worker, if the program has closed stdin, or if the terminal has hung up. */
function setRaw(on: boolean): boolean {
  return !isWorker() && (attempt(() => (Deno.stdin.setRaw(on), true)) ?? false);
}
