// How the modes of a terminal nest, whichever copies of the library they belong to.

import { FOREGROUND_POLL_MS } from "../device/foreground.ts";
import { type Terminal, terminalById, terminalsInUse } from "../device/terminal.ts";
import { leaveDenoRaw } from "../runtime/deno_raw.ts";
import { type Leaving, shared, type SharedMode } from "../runtime/shared.ts";
import { attempt, runAll } from "../runtime/steps.ts";
import type { ModeState } from "./mode_state.ts";

/** Set while a mode waits for the controlling terminal. */
let foregroundTimer: ReturnType<typeof setTimeout> | undefined;

/** When modes last came back, by `performance.now()`. */
export let resumedAt: number = -Infinity;

/** Call it before a new mode, which must go on top of those that have waited for the foreground. */
export function catchUp(terminal: Terminal): void {
  if (foregroundTimer !== undefined) enterWaiting(terminal);
}

export function addMode(mode: ModeState): void {
  shared().add(mode);
  afterChange();
}

/** Ends a mode. The modes inside it stay, as if it had never been entered. */
export function removeMode(mode: ModeState): void {
  const { modes } = mode.terminal;
  shared().delete(mode);
  let next = mode.base;
  for (const inner of modes.slice(modes.indexOf(mode) + 1)) {
    // One that was entered during a hand-over of this mode was not built on it.
    const isBuiltOnIt = !inner.inForce === !mode.inForce && inner.suspensions === mode.suspensions;
    if (next && isBuiltOnIt) next = inner.rebase(next);
  }
  runAll([() => mode.end(next), afterChange]);
}

/**
 * Takes out of force the modes of some terminals, by default of all, and a prompt library's raw mode
 * on stdin. Returns a function that brings them back.
 */
export function suspendModes(how: Leaving, terminals: Terminal[] = terminalsInUse()): () => void {
  const resumes = terminals.toReversed().map((terminal) => {
    const { modes } = terminal, base = modes.find(({ inForce }) => inForce)?.inForce?.base;
    for (const mode of modes) mode.suspensions++;
    leaveAll(modes, how);
    const original = base?.underDenoRaw ?? base?.settings;
    const redoDenoRaw = terminal.isStdin ? leaveDenoRaw(original) : undefined;
    return (): void => {
      redoDenoRaw?.();
      for (const mode of modes) mode.suspensions--;
      enterWaiting(terminal);
    };
  });
  afterChange();
  return (): void => runAll(resumes.reverse());
}

/** Enters the modes again after a stop that they were not left for, as at SIGSTOP. */
export function recoverModes(terminal: Terminal): void {
  leaveAll(terminal.modes, { isUrgent: true, wasStopped: true });
  enterWaiting(terminal);
}

function isWaiting(mode: SharedMode): boolean {
  return !mode.inForce && mode.suspensions === 0;
}

/** Leaves modes, innermost first. The process may be ending, so a failure stops none of the others. */
function leaveAll(modes: readonly SharedMode[], how: Leaving): void {
  for (const mode of modes.toReversed()) if (mode.inForce) attempt(() => mode.leave(how));
}

/** Puts in force each mode that nothing keeps out, outermost first, and then tells the program. */
function enterWaiting({ modes }: Terminal): void {
  const entered = modes.filter((mode, index) => {
    if (!isWaiting(mode)) return false;
    // Modes that were entered while this one was out go on top of it.
    leaveAll(modes.slice(index + 1), {});
    mode.enter(modes.some(({ inForce }) => inForce));
    return true;
  });
  afterChange();
  for (const mode of entered) mode.announce();
  if (entered.some(({ inForce }) => inForce)) resumedAt = performance.now();
}

/** Polls for as long as a mode waits for the foreground, and tells the observers. */
function afterChange(): void {
  let waiting: Terminal | undefined;
  for (const entry of shared()) {
    if (entry.kind === "observer") entry.onModes?.();
    if (entry.kind !== "mode" || !isWaiting(entry)) continue;
    const terminal = terminalById(entry.terminalId);
    if (terminal.isControlling) waiting = terminal;
  }
  if (!waiting) {
    if (foregroundTimer !== undefined) clearTimeout(foregroundTimer);
    foregroundTimer = undefined;
  } else if (foregroundTimer === undefined) {
    foregroundTimer = setTimeout(() => {
      foregroundTimer = undefined;
      enterWaiting(waiting);
    }, FOREGROUND_POLL_MS);
    Deno.unrefTimer(foregroundTimer);
  }
}
