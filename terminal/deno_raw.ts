// Getting on with Deno's own raw mode, which every prompt library uses.
//
// The first `Deno.stdin.setRaw`, with either value, notes stdin's settings, and Deno sets those as
// the process exits: after `unload`, and where no `unload` comes. Noted inside a mode, they would
// leave the terminal raw. So the first call is ours, just before the first mode, which also makes
// them a last resort. They count only while a mode is in force, since at other times they would
// undo a later change, or stop a job in the background.

import { closeStdinAtExit } from "../ffi/descriptors.ts";
import { isBackground, settings } from "../ffi/system.ts";
import { target } from "../platform/mod.ts";
import type { Termios } from "../platform/termios.ts";
import { isSame } from "../posix/attributes.ts";
import { isWorker, onRuntimeEnd } from "../runtime/endings.ts";
import { singleton } from "../runtime/shared.ts";

const { ECHO, ICANON, IEXTEN } = target.lflag;
const { ICRNL, IXON } = target.iflag;

/** All copies of the library share this. */
interface ExitRestore {
  /** How many modes are in force on stdin's terminal. */
  modes: number;
  /** Turns Deno's restoring off or on. It exists once Deno has noted the settings. */
  prevent?: (prevents: boolean) => void;
}

let exitRestore: ExitRestore | undefined;

/** Counts a mode on stdin's terminal: 1 just before it takes hold, and -1 as it is left. */
export function countStdinModes(change: 1 | -1): void {
  if (!exitRestore) {
    if (isWorker()) return;
    // If Deno's raw mode is on, it has noted the settings, and the call would turn that mode off.
    if (!sharedState().prevent && !looksLikeDenoRaw(settings.get(0))) setRaw(false);
  }
  const state = sharedState();
  state.modes += change;
  state.prevent?.(state.modes === 0);
}

/** Turns Deno's raw mode off, if this process has it on. Returns the way to put it back. */
export function leaveDenoRaw(): () => void {
  const before = settings.get(0);
  if (!looksLikeDenoRaw(before) || isWorker() || isBackground(0)) return (): void => {};
  // This does nothing to a mode that another program has set.
  setRaw(false);
  const after = settings.get(0);
  return (): void => {
    if (typeof after === "number" || isSame(before, after) || isBackground(0)) return;
    setRaw(true);
    settings.set(0, target.other.TCSANOW, before);
  };
}

function sharedState(): ExitRestore {
  return exitRestore ??= singleton("exit restore", () => {
    // This stands in for Deno's restoring, where the program ends with Deno's raw mode on.
    onRuntimeEnd({ undo: leaveDenoRaw });
    return { modes: 0 };
  });
}

function setRaw(on: boolean): void {
  try {
    Deno.stdin.setRaw(on);
    const state = sharedState();
    state.prevent ??= closeStdinAtExit();
    state.prevent?.(state.modes === 0);
  } catch {
    // The program has closed stdin, or the terminal has hung up.
  }
}

function looksLikeDenoRaw(t: Termios | number): t is Termios {
  return typeof t !== "number" && !(t.lflag & (ECHO | ICANON | IEXTEN) || t.iflag & (ICRNL | IXON));
}
