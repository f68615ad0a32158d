// Leaving the signals of Ctrl-C, Ctrl-\ and Ctrl-Z to a child, during a hand-over.

import { type Trap, trapSignal } from "../ffi/runtime.ts";
import {
  hasChildInJob,
  hasDefaultAction,
  isIgnored,
  raiseSignal,
  reapedChildren,
  setAction,
  SIGNALS,
} from "../ffi/signals.ts";
import { onRuntimeEnd } from "../runtime/endings.ts";
import { entries, share } from "../runtime/shared.ts";
import { installDenoHandlers } from "../runtime/signals.ts";

const KEY_POLL_MS = 20;

/** Hand-overs that overlap share one set of traps. */
let users = 0, stopTrapping: () => boolean;

/**
 * Keeps SIGINT and SIGQUIT from the program, its listeners included. One that came while no child
 * was there to take it is passed on a moment later. Returns a function that ends this, and says
 * whether it has just passed one on.
 */
export function leaveKeysToChildren(): () => boolean {
  if (users++ === 0) stopTrapping = startTrapping();
  return () => --users === 0 && stopTrapping();
}

function startTrapping(): () => boolean {
  installDenoHandlers();
  const signals = [SIGNALS.SIGINT, SIGNALS.SIGQUIT].filter((signal) => !isIgnored(signal));
  let reaped = reapedChildren(), traps: Trap[] = signals.map(trapSignal);
  const endTraps = (): void => traps.splice(0).forEach((trap) => trap.end());
  const passOnUnclaimed = (): boolean => {
    if (traps.length === 0) traps = signals.map(trapSignal);
    const came = signals.filter((_, i) => traps[i].take());
    // In this order, or a child that is reaped between the two would go unseen.
    const hasChild = hasChildInJob(), before = reaped;
    reaped = reapedChildren();
    if (came.length === 0 || hasChild || reaped !== before) return false;
    // Until the next call: Deno takes the default action on another thread, and aborts at a trap.
    endTraps();
    came.forEach(raiseSignal);
    return true;
  };
  const timer = setInterval(passOnUnclaimed, KEY_POLL_MS);
  Deno.unrefTimer(timer);
  const forgetCleanup = onRuntimeEnd({ release: endTraps });
  return (): boolean => {
    forgetCleanup();
    clearInterval(timer);
    // With no traps, the last poll has passed one on, and that may still be on its way.
    const hasPassedOn = traps.length < signals.length || passOnUnclaimed();
    endTraps();
    return hasPassedOn;
  };
}

/**
 * Gives SIGTSTP its default action whenever the guard has no mode to leave. The guard needs the event
 * loop, which `spawnSync` holds, so the child would stop and we would not. Returns a function that
 * ends this.
 */
export function bypassStopGuard(): () => void {
  if (!entries("guard").some(({ signal }) => signal === "SIGTSTP")) return (): void => {};
  let putBack: (() => void) | undefined;
  const release = (): void => putBack = void putBack?.();
  const onModes = (): void => {
    release();
    const isNeeded = entries("mode").some(({ inForce }) => inForce);
    if (isNeeded || hasDefaultAction(SIGNALS.SIGTSTP)) return;
    putBack = setAction(SIGNALS.SIGTSTP, "default");
  };
  const stops = [onRuntimeEnd({ release }), share({ kind: "observer", onModes }), release];
  onModes();
  return (): void => stops.forEach((stop) => stop());
}
