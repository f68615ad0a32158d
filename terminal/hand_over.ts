// Lending a terminal or a port to another program.

import { openChannels } from "../device/channel.ts";
import { runAll, Terminal, terminalOf } from "../device/terminal.ts";
import { pauseReaders } from "../device/terminal_input.ts";
import { whileProgressing } from "../device/wait.ts";
import { checkSupported } from "../ffi/libc.ts";
import { trapSignal } from "../ffi/runtime.ts";
import {
  hasChildInJob,
  hasParentInJob,
  isIgnored,
  raiseSignal,
  reapedChildren,
  setAction,
  SIGNALS,
} from "../ffi/signals.ts";
import { getAttributes } from "../posix/attributes.ts";
import { checkOptions, checkType, descriptorOf, type Fd } from "../posix/check.ts";
import { onRuntimeEnd } from "../runtime/endings.ts";
import { sleep } from "../runtime/event_loop.ts";
import { shared, useSingleton } from "../runtime/shared.ts";
import { installDenoHandlers } from "../runtime/signals.ts";
import { isGuarded } from "./guard.ts";
import { observeModes, suspendModes, terminalsWithModes } from "./mode_stack.ts";
import { GIVE_UP_MS } from "./sequence.ts";

/** Options of {@linkcode handOver}. */
export interface HandOverOptions {
  /**
   * The one terminal or port to hand over. By default, the user's terminal is handed over, and so
   * is every other that has a mode.
   */
  only?: Fd;
}

const ACTION = "hand over";
const OUTPUT_POLL_MS = 2;
const KEY_POLL_MS = 20;

/**
 * Finishes the queued writes, leaves the modes, pauses each `Device`'s reads, and calls `run`. It
 * comes back when that has ended, however it ends. It cannot pause a pending `Deno.stdin.read`.
 *
 * While a child runs, Ctrl-C and Ctrl-\ are the child's alone, as under system(3). A device that
 * `run` opens, and a mode that it enters, work as usual.
 *
 * @returns What `run` gives.
 * @throws What `run` throws, once the modes are back.
 * @throws {NotATerminalError} If `only` is no terminal.
 *
 * @example
 * ```ts
 * import { handOver } from "@tty/termios/terminal";
 *
 * const editor = new Deno.Command("sh", { args: ["-c", "vi notes </dev/tty >/dev/tty"] });
 * const status = await handOver(() => editor.spawn().status);
 * ```
 */
export async function handOver<T>(
  run: () => T | Promise<T>,
  options?: HandOverOptions,
): Promise<T> {
  checkSupported();
  checkType(ACTION, "run", run, "function");
  checkOptions(ACTION, options, ["only"]);
  const chosen = (): Terminal[] => choose(options?.only);
  if (chosen().some(({ unwritten }) => unwritten > 0)) await finishWrites(chosen());

  const terminals = chosen();
  const resumeReads = pauseReaders((reader) => terminals.some(({ id }) => id === reader.terminal));
  const resumeModes = suspendModes(
    "hand-over",
    options?.only === undefined ? undefined : terminals,
  );
  const takeKeysBack = leaveKeysToChildren();
  const guardStopsAgain = bypassStopGuard();
  try {
    const result = run();
    // Only the guard can stop a parent that does not stop by itself, such as `deno task`.
    if (hasParentInJob()) guardStopsAgain();
    return await result;
  } finally {
    for (const channel of openChannels) channel.reclaim();
    runAll([guardStopsAgain, takeKeysBack, resumeModes, resumeReads]);
  }
}

/** The list may name a terminal more than once. */
function choose(only: Fd | undefined): Terminal[] {
  if (only === undefined) {
    const read = [...shared().readers].map(({ terminal }) => new Terminal(terminal));
    return [...read.filter(({ isUsers }) => isUsers), ...terminalsWithModes()];
  }
  const fd = descriptorOf(ACTION, only);
  getAttributes(ACTION, fd);
  return [terminalOf(fd)];
}

/** Waits for as long as the terminals take bytes. What is left must not land in the child's output. */
async function finishWrites(terminals: readonly Terminal[]): Promise<void> {
  const push = (): number => {
    for (const terminal of terminals) terminal.pump();
    return terminals.reduce((sum, terminal) => sum + terminal.unwritten, 0);
  };
  for (const _ of whileProgressing(push, GIVE_UP_MS)) await sleep(OUTPUT_POLL_MS);
  for (const terminal of terminals) if (terminal.unwritten > 0) terminal.dropOutput();
}

/**
 * Keeps SIGINT and SIGQUIT from the program, its listeners included. One that came while no child
 * was there to take it is passed on a moment later. Returns a function that ends this.
 */
function leaveKeysToChildren(): () => void {
  return useSingleton("keys", () => {
    installDenoHandlers();
    const signals = [SIGNALS.SIGINT, SIGNALS.SIGQUIT].filter((signal) => !isIgnored(signal));
    let reaped = reapedChildren();
    let traps = signals.map(trapSignal);
    const endTraps = (): void => traps.splice(0).forEach((trap) => trap.end());
    const passOnUnclaimed = (): void => {
      if (traps.length === 0) traps = signals.map(trapSignal);
      const came = signals.filter((_, i) => traps[i].take());
      // In this order, or a child that is reaped between the two would go unseen.
      const hasChild = hasChildInJob(), before = reaped;
      reaped = reapedChildren();
      if (came.length === 0 || hasChild || reaped !== before) return;
      // Until the next call: Deno takes the default action on another thread, and aborts at a trap.
      endTraps();
      came.forEach(raiseSignal);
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
function bypassStopGuard(): () => void {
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
