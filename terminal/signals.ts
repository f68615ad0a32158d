// Leaving the modes at a signal, and stopping the job.

import { libc } from "../ffi/libc.ts";
import { isIgnored, setAction, SIGNALS } from "../ffi/signals.ts";
import { checkWord, wrongType } from "../posix/check.ts";
import { listen } from "./listen.ts";
import { stepOut } from "./stack.ts";
import { stopJob } from "./stop_job.ts";

/** No program can catch the first two, and Deno keeps the rest. */
const UNCATCHABLE = ["SIGKILL", "SIGSTOP", "SIGILL", "SIGFPE", "SIGSEGV"];

/** One listener for each signal, however many guards there are, so that the job stops only once. */
const guarded = new Map<Deno.Signal, { guards: number; unlisten: () => void }>();

/**
 * At each of these signals, leaves every mode and then lets the signal do what it would have done.
 * After a stop, the modes come back. A signal that is being ignored stays ignored, and the guard
 * does not keep the process alive.
 *
 * Like any signal listener it needs the event loop, so a program that is stuck in synchronous code
 * does not end at these signals until it comes out. Leave out a signal that you handle yourself.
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
  libc();
  if (!Array.isArray(signals)) throw wrongType(action, "signals", "an array of names", signals);
  const catchable = Object.keys(SIGNALS).filter((name) => !UNCATCHABLE.includes(name));
  for (const signal of signals) checkWord(action, "a signal", signal, catchable);

  const mine: Deno.Signal[] = [];
  const dispose = (): void => mine.splice(0).forEach(unguard);
  try {
    for (const signal of signals) {
      if (isIgnored(SIGNALS[signal])) continue;
      guard(signal);
      mine.push(signal);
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
  if (isIgnored(SIGNALS.SIGTSTP)) return;
  withDefaultAction(SIGNALS.SIGTSTP, stopJob);
}

function guard(signal: Deno.Signal): void {
  const entry = guarded.get(signal) ?? {
    guards: 0,
    unlisten: listen(signal, () => withDefaultAction(SIGNALS[signal], libc().raise)),
  };
  entry.guards++;
  guarded.set(signal, entry);
}

function unguard(signal: Deno.Signal): void {
  const entry = guarded.get(signal)!;
  if (--entry.guards > 0) return;
  entry.unlisten();
  guarded.delete(signal);
}

/** `send` returns only if the signal lets the process live: after a stop, when it is continued. */
function withDefaultAction(signal: number, send: (signal: number) => void): void {
  const comeBack = stepOut(true);
  const putBack = setAction(signal, "default");
  send(signal);
  putBack();
  comeBack();
}
