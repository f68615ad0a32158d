// Leaving the modes at a signal.

import { Terminal } from "../device/terminal.ts";
import { pauseReaders } from "../device/terminal_input.ts";
import { checkMilliseconds } from "../device/wait.ts";
import { bindNow } from "../ffi/libc.ts";
import { raiseSignal, SIGNALS, withDefaultAction } from "../ffi/signals.ts";
import { checkOptions, checkWord, wrongType } from "../posix/check.ts";
import { shared, useSingleton } from "../runtime/shared.ts";
import { afterListeners, listen, staysIgnored } from "../runtime/signals.ts";
import { mayBeRestarting, outlastRestart } from "../runtime/watch.ts";
import { startWatchdog } from "../runtime/watchdog.ts";
import { observeModes, suspendModes } from "./mode_stack.ts";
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

/**
 * At each of these signals, lets the program's other listeners run, leaves every mode, and then lets
 * the signal do what it would have done. After a stop, the modes come back. A signal that is being
 * ignored stays ignored, and the guard does not keep the process alive.
 *
 * Like any signal listener it needs the event loop, so a program that is stuck in synchronous code
 * ends at these signals only if you give a `timeout`. Leave out a signal that you mean to survive.
 *
 * @param signals By default SIGINT, SIGTERM, SIGHUP, SIGQUIT and SIGTSTP.
 * @returns What ends the guard when it is disposed of.
 * @throws {RangeError} For a signal that cannot be caught.
 *
 * @example
 * ```ts
 * import { raw, restoreOnSignals } from "@tty/termios/terminal";
 *
 * using _guard = restoreOnSignals();
 * using _mode = raw();
 * ```
 */
export function restoreOnSignals(signals?: readonly Deno.Signal[]): Disposable;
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
 * using _guard = restoreOnSignals({ timeout: 1000 });
 * using _mode = raw();
 * ```
 */
export function restoreOnSignals(options: GuardOptions): Disposable;
export function restoreOnSignals(given: readonly Deno.Signal[] | GuardOptions = {}): Disposable {
  bindNow(["raise"]);
  const { signals, timeout } = checkedOptions(given);
  const guarded = signals.filter((signal) => !staysIgnored(signal));
  const stops: (() => void)[] = [];
  const dispose = (): void => stops.splice(0).reverse().forEach((stop) => stop());
  try {
    for (const signal of guarded) {
      // One for all guards of all copies, so that the job stops only once.
      stops.push(
        useSingleton(`guard ${signal}`, () => listen(signal, listenerFor(signal), signals)),
      );
    }
    const fatal = guarded.filter((signal) => !NOT_FATAL.test(signal));
    if (timeout < Infinity && fatal.length > 0) {
      const watchdog = startWatchdog(ACTION, fatal, timeout);
      stops.push(watchdog.stop, observeModes(watchdog.update));
    }
  } catch (error) {
    dispose();
    throw error;
  }
  return { [Symbol.dispose]: dispose };
}

export function isGuarded(signal: Deno.Signal): boolean {
  return shared().singletons.has(`guard ${signal}`);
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

/** A listener that acts after the program's own. */
function listenerFor(signal: Deno.Signal): () => void {
  const number = SIGNALS[signal];
  // A stop is quick, because the shell prints its prompt as soon as a parent of ours has stopped.
  if (signal === "SIGTSTP") return () => queueMicrotask(() => stopJob(() => raiseSignal(number)));
  return () => afterListeners(() => takeDefaultAction(number));
}

async function takeDefaultAction(signal: number): Promise<void> {
  const resumeModes = suspendModes("signal");
  if (signal === SIGNALS.SIGTERM && mayBeRestarting()) {
    pauseReaders(({ terminal }) => new Terminal(terminal).isUsers);
    await outlastRestart();
    // The program may have entered another mode meanwhile.
    suspendModes("signal");
  }
  withDefaultAction(signal, () => raiseSignal(signal));
  resumeModes();
}
