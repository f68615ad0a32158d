// Leaving the modes at a signal, and stopping the job.

import { allTerminals } from "../device/terminal.ts";
import { close, open, TERMINAL_FLAGS } from "../ffi/descriptors.ts";
import { bindNow, nap } from "../ffi/libc.ts";
import {
  blockSignal,
  hasParentInJob,
  isIgnored,
  isPending,
  raiseSignal,
  sendSignal,
  setAction,
  SIGNALS,
} from "../ffi/signals.ts";
import { isBackground } from "../ffi/system.ts";
import { checkWord, wrongType } from "../posix/check.ts";
import { CONTROLLING_PATH } from "../posix/open_errors.ts";
import { mayBeWatched } from "../runtime/endings.ts";
import { sleep } from "../runtime/event_loop.ts";
import { singleton, useSingleton } from "../runtime/shared.ts";
import { stepOutOfModes } from "./modes.ts";

/** No program can catch the first two, and Deno keeps the rest. */
const UNCATCHABLE = ["SIGKILL", "SIGSTOP", "SIGILL", "SIGFPE", "SIGSEGV"];

/** Deno's first listener, for any signal, takes these over even if they were being ignored. */
const TAKEN_OVER = ["SIGHUP", "SIGINT", "SIGTERM"] as const;

/** Before a restart, Deno's watcher gives the program half a second to end. */
const RESTART_MS = 600;
/** How long a parent gets to stop by itself. */
const PARENT_MS = 250;

/**
 * At each of these signals, lets the program's other listeners run, leaves every mode, and then lets
 * the signal do what it would have done. After a stop, the modes come back. A signal that is being
 * ignored stays ignored, and the guard does not keep the process alive.
 *
 * Like any signal listener it needs the event loop, so a program that is stuck in synchronous code
 * does not end at these signals until it comes out. Leave out a signal that you mean to survive.
 *
 * @param signals By default SIGINT, SIGTERM, SIGHUP, SIGQUIT and SIGTSTP.
 * @returns What ends the guard when it is disposed of.
 * @throws {RangeError} For a signal that cannot be caught.
 *
 * @example
 * ```ts
 * import { raw, restoreOnSignals } from "@tty/termios/terminal";
 *
 * restoreOnSignals();
 * using _ = raw();
 * ```
 */
export function restoreOnSignals(
  signals: readonly Deno.Signal[] = ["SIGINT", "SIGTERM", "SIGHUP", "SIGQUIT", "SIGTSTP"],
): Disposable {
  const action = "restore on signals";
  bindNow(["raise"]);
  if (!Array.isArray(signals)) throw wrongType(action, "signals", "an array of names", signals);
  const catchable = Object.keys(SIGNALS).filter((name) => !UNCATCHABLE.includes(name));
  for (const signal of signals) checkWord(action, "a signal", signal, catchable);

  const guards: (() => void)[] = [];
  const dispose = (): void => guards.splice(0).forEach((end) => end());
  try {
    for (const signal of signals) {
      if (isIgnored(SIGNALS[signal]) || ignoredByListener().has(signal)) continue;
      // Deno calls all listeners of a signal before any microtask.
      const listener = (): void => queueMicrotask(() => onSignal(SIGNALS[signal]));
      // One for all guards of all copies, so that the job stops only once.
      guards.push(useSingleton(`guard ${signal}`, () => listen(signal, listener, signals)));
    }
  } catch (error) {
    dispose();
    throw error;
  }
  return { [Symbol.dispose]: dispose };
}

/**
 * Leaves every mode and stops the whole job, as Ctrl-Z would outside raw mode. It returns when the
 * job is continued. No signal listener is called. Where SIGTSTP is ignored, it does nothing.
 *
 * @example
 * ```ts
 * import { openTerminal, raw, restoreOnSignals, suspend } from "@tty/termios/terminal";
 *
 * restoreOnSignals();
 * await using terminal = openTerminal();
 * using _ = raw(terminal);
 * for await (const bytes of terminal.readable) if (bytes[0] === 0x1a) suspend();
 * ```
 */
export function suspend(): void {
  if (!isIgnored(SIGNALS.SIGTSTP)) stop(() => sendSignal(0, SIGNALS.SIGTSTP));
}

/**
 * Adds a listener, and returns the way to remove it. Signals that were ignored stay so.
 *
 * Deno never installs its handler again, so with SIG_IGN put back, a later listener would be dead.
 * That is right only for a signal that the program has said it leaves `unhandled`. Any other gets a
 * listener that does nothing. Children do not inherit that, so they get it blocked instead.
 */
export function listen(
  signal: Deno.Signal,
  listener: () => void,
  unhandled: readonly Deno.Signal[] = [],
): () => void {
  const ignored = TAKEN_OVER.filter((name) => isIgnored(SIGNALS[name]));
  Deno.addSignalListener(signal, listener);
  for (const name of ignored.filter((name) => !isIgnored(SIGNALS[name]))) {
    if (unhandled.includes(name)) setAction(SIGNALS[name], "ignore");
    else {
      Deno.addSignalListener(name, () => {});
      blockSignal(SIGNALS[name]);
      ignoredByListener().add(name);
    }
  }
  return (): void => Deno.removeSignalListener(signal, listener);
}

function ignoredByListener(): Set<Deno.Signal> {
  return singleton("ignored signals", () => new Set());
}

function onSignal(signal: number): void {
  if (signal === SIGNALS.SIGTSTP) return stop(() => raiseSignal(signal));
  const comeBack = stepOutOfModes("signal");
  if (signal === SIGNALS.SIGTERM && mayBeWatched()) return void endUnlessRestarted();
  withDefaultAction(signal, () => raiseSignal(signal));
  comeBack();
}

/**
 * Deno's watcher announces a restart by calling the listeners of SIGTERM, and nothing tells that from
 * a real one. But a restart drops this runtime with its timers, so whatever outlives it was real.
 */
async function endUnlessRestarted(): Promise<void> {
  for (const terminal of allTerminals()) if (terminal.isUsers) terminal.pauseReads();
  await sleep(RESTART_MS);
  // If the thread was held up past both deadlines, the watcher gets its turn in between.
  await sleep(RESTART_MS / 10);
  stepOutOfModes("signal");
  withDefaultAction(SIGNALS.SIGTERM, () => raiseSignal(SIGNALS.SIGTERM));
}

/** `send` returns only if the signal lets the process live: after a stop, when it is continued. */
function withDefaultAction(signal: number, send: () => void): void {
  const putBack = setAction(signal, "default");
  send();
  putBack();
}

/** Returns when the job is continued. `send` is all it takes where the shell waits for us. */
function stop(send: () => void): void {
  const comeBack = stepOutOfModes("signal");
  const terminal = hasParentInJob() ? open(CONTROLLING_PATH, TERMINAL_FLAGS) : -1;
  if (terminal < 0) withDefaultAction(SIGNALS.SIGTSTP, send);
  else {
    withDefaultAction(SIGNALS.SIGTTIN, () => stopWithParent(terminal));
    close(terminal);
  }
  comeBack();
}

/**
 * Stops after the parent has. If we stopped under one that does not, as `deno task`, the shell would
 * go on waiting, and no key could bring us back. So such a parent gets SIGSTOP.
 *
 * Our own stop is raised first, and kept blocked. SIGCONT discards a pending stop, so however soon
 * `fg` comes, we never stop after it.
 */
function stopWithParent(terminal: number): void {
  const { SIGSTOP, SIGTSTP, SIGTTIN } = SIGNALS;
  const unblock = blockSignal(SIGTTIN);
  raiseSignal(SIGTTIN);
  const isParentRunning = (): boolean => !isBackground(terminal) && isPending(SIGTTIN);
  const putBack = setAction(SIGTSTP, "ignore");
  if (isParentRunning()) sendSignal(0, SIGTSTP);
  const end = performance.now() + PARENT_MS;
  while (isParentRunning() && performance.now() < end) nap();
  if (isParentRunning()) sendSignal(0, SIGSTOP);
  putBack();
  unblock();
}
