// Living beside Deno's own raw mode, which every prompt library uses.
//
// It relies on these behaviours of Deno:
// - The first `Deno.stdin.setRaw`, with either value, notes stdin's settings. An `atexit` function
//   sets them again on descriptor 0, even at an ending that fires no event.
// - `setRaw(true)` saves the settings that it finds, and `setRaw(false)` puts them back. With none
//   saved it changes nothing. Node's `setRawMode` uses the same two.
//
// Settings that are noted inside a mode would leave the terminal raw. So the first call is ours,
// just before the first mode, which also makes Deno's `atexit` a last resort for that mode.

import { bindExitHook, closeStdinAtExit } from "../ffi/runtime.ts";
import { isBackground, settings } from "../ffi/system.ts";
import { target } from "../platform/mod.ts";
import type { Termios } from "../platform/termios.ts";
import { isSame } from "../posix/attributes.ts";
import { attempt, isWorker, onRuntimeEnd } from "./endings.ts";
import { singleton } from "./shared.ts";

const { ECHO, ICANON, IEXTEN } = target.lflag;
const { BRKINT, ICRNL, INPCK, ISTRIP, IXON } = target.iflag;

/** What Deno will set at the exit, as far as we can tell, once we have called `setRaw`. */
let noted: Termios | undefined;

/** Call it in the foreground, just before a mode takes hold on stdin's terminal. */
export function beforeStdinMode(): void {
  if (!noted && !isWorker()) turnOff(settings.get(0))();
}

/**
 * Call it in the foreground, as a mode on stdin's terminal ends. Returns the settings to set, which
 * are `next` unless Deno's raw mode overlaps the mode, as a readline interface's may.
 */
export function afterStdinMode(next: Termios, isOutermost: boolean): Termios {
  if (!noted) return next;
  if (!looksLikeDenoRaw(next)) {
    // If it was turned on inside the mode, turning it off later would bring the mode back.
    setRaw(false);
    return next;
  }
  // If it was turned off inside the mode, `next` would bring it back.
  const current = isOutermost ? settings.get(0) : next;
  return typeof current !== "number" && current.lflag & ICANON ? current : next;
}

/** Turns Deno's raw mode off, if this process has it on. Returns a function that puts it back. */
export function leaveDenoRaw(): () => void {
  const before = settings.get(0);
  return looksLikeDenoRaw(before) && !isWorker() && !isBackground(0) ? turnOff(before) : () => {};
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

/** This does nothing to a mode that another program has set. */
function turnOff(before: Termios | number): () => void {
  if (typeof before === "number" || !setRaw(false)) return (): void => {};
  const found = settings.get(0), after = typeof found === "number" ? before : found;
  noted ??= singleton("noted settings", () => {
    bindExitHook();
    onRuntimeEnd({ undo: undoAtExit });
    return after;
  });
  return (): void => {
    if (isSame(before, after) || isBackground(0)) return;
    setRaw(true);
    settings.set(0, target.other.TCSANOW, before);
  };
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

/** False if the program has closed stdin, or the terminal has hung up. */
function setRaw(on: boolean): boolean {
  return attempt(() => (Deno.stdin.setRaw(on), true)) ?? false;
}

function looksLikeDenoRaw(t: Termios | number): boolean {
  return typeof t !== "number" && !(t.lflag & (ECHO | ICANON | IEXTEN) || t.iflag & (ICRNL | IXON));
}
