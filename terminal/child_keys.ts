// What Ctrl-C, Ctrl-\ and Ctrl-Z do to the program while a child has the terminal.

import { trapSignal } from "../ffi/runtime.ts";
import {
  hasChildInJob,
  isIgnored,
  raiseSignal,
  reapedChildren,
  setAction,
  SIGNALS,
} from "../ffi/signals.ts";
import { onRuntimeEnd } from "../runtime/endings.ts";
import { shared, useSingleton } from "../runtime/shared.ts";
import { installDenoHandlers } from "../runtime/signals.ts";
import { isGuarded } from "./guard.ts";
import { observeModes } from "./mode_stack.ts";

const KEY_POLL_MS = 20;

/**
 * Keeps SIGINT and SIGQUIT from the program, its listeners included. One that came while no child
 * was there to take it is passed on a moment later. Returns a function that ends this.
 */
export function leaveKeysToChildren(): () => void {
  return useSingleton("keys", () => {
    installDenoHandlers();
    const signals = [SIGNALS.SIGINT, SIGNALS.SIGQUIT].filter((signal) => !isIgnored(signal));
    let reaped = reapedChildren();
    let traps = signals.map(trapSignal);
    const endTraps = (): void => traps.forEach((trap) => trap.end());
    const passOnUnclaimed = (): void => {
      const came = signals.filter((_, i) => traps[i].take());
      // In this order, or a child that is reaped between the two would go unseen.
      const hasChild = hasChildInJob(), before = reaped;
      reaped = reapedChildren();
      if (came.length === 0 || hasChild || reaped !== before) return;
      endTraps();
      came.forEach(raiseSignal);
      traps = signals.map(trapSignal);
    };
    const timer = setInterval(passOnUnclaimed, KEY_POLL_MS);
    Deno.unrefTimer(timer);
    const forgetCleanup = onRuntimeEnd({ release: endTraps });
    return (): void => {
      forgetCleanup();
      clearInterval(timer);
      passOnUnclaimed();
      endTraps();
    };
  });
}

/**
 * Gives SIGTSTP its default action whenever the guard has no mode to leave. The guard needs the event
 * loop, which `spawnSync` holds, so the child would stop and we would not. Returns a function that
 * ends this.
 */
export function bypassStopGuard(): () => void {
  if (!isGuarded("SIGTSTP")) return (): void => {};
  return useSingleton("stop bypass", () => {
    let putBack: (() => void) | undefined;
    const forgetCleanup = onRuntimeEnd({ release: () => putBack?.() });
    const stopObserving = observeModes(() => {
      putBack?.();
      const isNeeded = shared().modes.some(({ inForce }) => inForce);
      putBack = isNeeded ? undefined : setAction(SIGNALS.SIGTSTP, "default");
    });
    return (): void => {
      forgetCleanup();
      stopObserving();
      putBack?.();
    };
  });
}
