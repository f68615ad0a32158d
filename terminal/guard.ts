// Leaving the modes at a signal.

import { terminalsInUse } from "../device/terminal.ts";
import { checkMilliseconds } from "../device/wait.ts";
import { bindNow } from "../ffi/libc.ts";
import { raiseSignal, SIGNALS, withDefaultAction } from "../ffi/signals.ts";
import { checkOptions, checkWord, wrongType } from "../posix/check.ts";
import { entries, share, type SharedGuard } from "../runtime/shared.ts";
import {
  afterListeners,
  beforeScriptEnds,
  listen,
  pendingSignals,
  staysIgnored,
} from "../runtime/signals.ts";
import { mayBeRestarting, outlastRestart } from "../runtime/watch.ts";
import { startWatchdog } from "../runtime/watchdog.ts";
import { recoverModes, resumedAt, suspendModes } from "./mode_stack.ts";
import { stopJob } from "./suspend.ts";

/** Options of {@linkcode restoreOnSignals}. */
export interface GuardOptions {
  /**
   * The signals to guard.
   *
   * @default {["SIGINT", "SIGTERM", "SIGHUP", "SIGQUIT", "SIGTSTP"]}
   */
  signals?: readonly Deno.Signal[];
  /**
   * The milliseconds that the program gets to notice a signal that would end it. After that another
   * thread leaves the modes and ends the process by that signal, and the program's own listeners are
   * skipped. By default there is no such thread.
   */
  timeout?: number;
}

const ACTION = "restore on signals";
const DEFAULT_SIGNALS = ["SIGINT", "SIGTERM", "SIGHUP", "SIGQUIT", "SIGTSTP"] as const;

/** No program can catch the first two, and Deno keeps the rest. */
const UNCATCHABLE = ["SIGKILL", "SIGSTOP", "SIGILL", "SIGFPE", "SIGSEGV"];
/** Their default action, on Linux or on macOS, is not to end the process. */
const NOT_FATAL = /^SIG(CHLD|CONT|INFO|IO|TSTP|TTIN|TTOU|URG|WINCH)$/;
/** What acting calls. It must work even if the program has given up its permission by then. */
const FOR_ACTING = ["nothingOffThread", "raise"] as const;

/** A SIGCONT this soon after the modes came back is for a stop that has been dealt with. */
const CONTINUE_MS = 250;

let lastAction: Promise<void> | undefined;

/**
 * At each of these signals, lets the program's other listeners run, leaves every mode, and then lets
 * the signal do what it would have done. After a stop, the modes come back. A signal that is being
 * ignored stays ignored, but Deno itself undoes `nohup` after half a second, so start the guard
 * early. It does not keep the process alive.
 *
 * Like any signal listener it needs the event loop. A signal that comes during synchronous code acts
 * after that code: with `await using`, before the scope is left, and else before the script ends. A
 * program that is stuck for good needs a `timeout`. Leave out a signal that you mean to survive.
 *
 * @param signals By default SIGINT, SIGTERM, SIGHUP, SIGQUIT and SIGTSTP.
 * @returns What ends the guard when it is disposed of.
 * @throws {RangeError} For a signal that cannot be caught.
 *
 * @example
 * ```ts
 * import { raw, restoreOnSignals } from "@tty/termios/terminal";
 *
 * await using _guard = restoreOnSignals();
 * using _mode = raw();
 * ```
 */
export function restoreOnSignals(signals?: readonly Deno.Signal[]): Disposable & AsyncDisposable;
/**
 * The guard, with options. With a `timeout`, even a program that is stuck in synchronous code gives
 * the terminal back and ends. That starts a thread, which takes about as long as Deno's own start.
 *
 * @returns What ends the guard, and its thread, when it is disposed of.
 * @throws {RangeError} For a signal that cannot be caught, or a negative timeout.
 * @throws {Deno.errors.NotSupported} For a timeout, before Deno 2.1.
 *
 * @example
 * ```ts
 * import { raw, restoreOnSignals } from "@tty/termios/terminal";
 *
 * await using _guard = restoreOnSignals({ timeout: 1000 });
 * using _mode = raw();
 * ```
 */
export function restoreOnSignals(options: GuardOptions): Disposable & AsyncDisposable;
export function restoreOnSignals(
  given: readonly Deno.Signal[] | GuardOptions = {},
): Disposable & AsyncDisposable {
  bindNow(FOR_ACTING);
  const { signals, timeout } = checkedOptions(given);
  const guarded = signals.filter((signal) => !staysIgnored(signal));
  const stops = [beforeScriptEnds(actOnSignals)];
  const dispose = (): void => stops.splice(0).reverse().forEach((stop) => stop());
  try {
    for (const signal of new Set(guarded.length > 0 ? [...guarded, "SIGCONT" as const] : [])) {
      const guard: SharedGuard = { kind: "guard", signal };
      stops.push(share(guard), listen(signal, () => onSignal(guard), signals));
    }
    const fatal = guarded.filter((signal) => !NOT_FATAL.test(signal));
    if (timeout < Infinity && fatal.length > 0) stops.push(startWatchdog(ACTION, fatal, timeout));
  } catch (error) {
    dispose();
    throw error;
  }
  return { [Symbol.dispose]: dispose, [Symbol.asyncDispose]: () => actOnSignals().then(dispose) };
}

/** Settles once the signals that have come have been acted on, if the process is still there. */
export async function actOnSignals(): Promise<void> {
  await pendingSignals();
  await lastAction;
}

function checkedOptions(given: unknown): Required<GuardOptions> {
  const isOptions = typeof given === "object" && given !== null && !(Symbol.iterator in given);
  const options = (isOptions ? given : { signals: given }) as GuardOptions;
  checkOptions(ACTION, options, ["signals", "timeout"]);
  const { signals = DEFAULT_SIGNALS, timeout = Infinity } = options;
  checkMilliseconds(ACTION, "timeout", timeout);
  if (!Array.isArray(signals)) throw wrongType(ACTION, "signals", "an array of names", signals);
  const catchable = Object.keys(SIGNALS).filter((name) => !UNCATCHABLE.includes(name));
  for (const signal of signals) checkWord(ACTION, "a signal", signal, catchable);
  return { signals, timeout };
}

/** Acts after the program's own listeners. */
function onSignal(guard: SharedGuard): void {
  const { signal } = guard, number = SIGNALS[signal];
  // Of all the guards of all copies, one acts, so that the job stops only once.
  if (entries("guard").find((other) => other.signal === signal) !== guard) return;
  // A stop is quick, because the shell prints its prompt as soon as a parent of ours has stopped.
  if (signal === "SIGTSTP") queueMicrotask(() => stopJob(() => raiseSignal(number)));
  else if (signal === "SIGCONT") {
    if (performance.now() - resumedAt < CONTINUE_MS) return;
    terminalsInUse().filter(({ isUsers }) => isUsers).forEach(recoverModes);
  } else if (signal !== "SIGURG") {
    lastAction = new Promise((done) => afterListeners(() => done(takeDefaultAction(number))));
  }
}

async function takeDefaultAction(signal: number): Promise<void> {
  const resumeModes = suspendModes({ isUrgent: true });
  if (signal === SIGNALS.SIGTERM && mayBeRestarting()) {
    // The runtime is about to end either way, and what is typed meanwhile is for the next one.
    for (const terminal of terminalsInUse()) if (terminal.isUsers) terminal.borrow({}, () => {});
    await outlastRestart();
    // The program may have entered another mode meanwhile.
    suspendModes({ isUrgent: true });
  }
  withDefaultAction(signal, () => raiseSignal(signal));
  resumeModes();
}
