// The modes of all terminals and of all copies of the library, in the order in which they nest.

import { FOREGROUND_POLL_MS, runAll, Terminal } from "../device/terminal.ts";
import { leaveDenoRaw } from "../runtime/deno_raw.ts";
import { attempt } from "../runtime/endings.ts";
import { type Reason, shared, type SharedMode, singleton } from "../runtime/shared.ts";
import type { ModeState } from "./mode_state.ts";

/** Set while a mode waits for the controlling terminal. */
let foregroundTimer: ReturnType<typeof setTimeout> | undefined;
let observers: Set<() => void> | undefined;

/** Starts a mode: now, or for a job in the background, when it has the terminal. */
export function pushMode(mode: SharedMode): void {
  const { terminal } = mode;
  if (foregroundTimer !== undefined) enterWaiting(terminal);
  mode.enter(hasModeInForce(terminal));
  shared().modes.push(mode);
  afterChange();
}

/** Ends a mode. The modes inside it stay, as if it had never been entered. */
export function removeMode(mode: ModeState): void {
  const { modes } = shared();
  const index = modes.lastIndexOf(mode);
  const isOutermost = modes.find(({ terminal }) => terminal === mode.terminal) === mode;
  modes.splice(index, 1);
  let next = mode.base;
  for (const inner of modes.slice(index)) {
    // One that was entered during a hand-over of this mode was not built on it.
    const isBuiltOnIt = inner.terminal === mode.terminal && !inner.inForce === !mode.inForce &&
      inner.suspensions === mode.suspensions;
    if (next && isBuiltOnIt) next = inner.rebase(next);
  }
  try {
    if (next) mode.end(next, isOutermost);
  } finally {
    mode.close();
    afterChange();
  }
}

/**
 * Takes out of force the modes of some terminals, by default of all, and then a prompt library's raw
 * mode on stdin. Returns a function that brings them back.
 */
export function suspendModes(why: Reason, only?: readonly Terminal[]): () => void {
  const ids = only?.map(({ id }) => id) ?? terminalsWithModes().map(({ id }) => id);
  const resumes = ids.reverse().map((id) => suspendModesOf(id, why));
  if (!only || only.some(({ isStdin }) => isStdin)) resumes.push(leaveDenoRaw());
  return (): void => runAll(resumes.reverse());
}

/** Takes one terminal's modes out of force. Returns a function that brings them back. */
export function suspendModesOf(terminal: string, why: Reason): () => void {
  const modes = modesOf(terminal);
  for (const mode of modes) mode.suspensions++;
  leaveAll(modes, why);
  afterChange();
  return (): void => {
    for (const mode of modes) mode.suspensions--;
    enterWaiting(terminal);
  };
}

export function terminalsWithModes(): Terminal[] {
  return [...new Set(shared().modes.map(({ terminal }) => terminal))].map((id) => new Terminal(id));
}

/** Calls back now, and after each change of the modes. Returns a function that stops this. */
export function observeModes(callback: () => void): () => void {
  allObservers().add(callback);
  callback();
  return (): void => void allObservers().delete(callback);
}

function allObservers(): Set<() => void> {
  return observers ??= singleton("mode observers", () => new Set());
}

function modesOf(terminal: string): SharedMode[] {
  return shared().modes.filter((mode) => mode.terminal === terminal);
}

function hasModeInForce(terminal: string): boolean {
  return shared().modes.some((mode) => mode.terminal === terminal && mode.inForce);
}

function isWaiting(mode: SharedMode): boolean {
  return !mode.inForce && mode.suspensions === 0;
}

/** Leaves modes, innermost first. The process may be ending, so a failure stops none of the others. */
function leaveAll(modes: readonly SharedMode[], why: Reason): void {
  for (const mode of modes.toReversed()) if (mode.inForce) attempt(() => mode.leave(why));
}

/** Puts in force each mode that nothing keeps out, outermost first, and then tells the program. */
function enterWaiting(terminal: string): void {
  const modes = modesOf(terminal);
  const announcements = modes.map((mode, index) => {
    if (!isWaiting(mode)) return undefined;
    // Modes that were entered while this one was out go on top of it.
    leaveAll(modes.slice(index + 1), "hand-over");
    return mode.enter(hasModeInForce(terminal));
  });
  afterChange();
  for (const announce of announcements) announce?.();
}

/** Polls for as long as a mode waits for the foreground, and tells the observers. */
function afterChange(): void {
  const waiting = shared().modes
    .find((mode) => isWaiting(mode) && new Terminal(mode.terminal).isControlling);
  if (waiting && foregroundTimer === undefined) {
    foregroundTimer = setTimeout(() => {
      foregroundTimer = undefined;
      enterWaiting(waiting.terminal);
    }, FOREGROUND_POLL_MS);
    Deno.unrefTimer(foregroundTimer);
  } else if (!waiting && foregroundTimer !== undefined) {
    clearTimeout(foregroundTimer);
    foregroundTimer = undefined;
  }
  for (const observer of allObservers()) observer();
}
