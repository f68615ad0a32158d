// A thread that ends the process at a signal which the main thread does not notice in time.
//
// It relies on these behaviours of Deno, for a Worker of `node:worker_threads`:
// - It starts, gets messages and hears signals even while the main thread never yields.
// - Made from source text, with an empty `env`, it needs no permission of its own.
// - After `unref` it does not keep the process alive, as a web Worker would.

import { nap } from "../ffi/libc.ts";
import { openRescue, rescueConstants, type RescueStep, rescueStep } from "../ffi/runtime.ts";
import { SIGNALS } from "../ffi/signals.ts";
import { asDenoRaw, originalStdinSettings } from "./deno_raw.ts";
import { builtinModule } from "./endings.ts";
import { shared } from "./shared.ts";
import { listen } from "./signals.ts";

export interface Watchdog {
  /** Tells the thread which modes are in force now. */
  readonly update: () => void;
  readonly stop: () => void;
}

/** The states of the one cell of memory that the two threads share. */
const STATES = { starting: 0, watching: 1, noticed: 2, rescuing: 3, stopped: 4 } as const;
const HANDSHAKE_MS = 30_000;

interface ThreadData {
  readonly cell: Int32Array;
  readonly states: typeof STATES;
  readonly signals: readonly (readonly [Deno.Signal, number])[];
  readonly timeout: number;
  readonly host: ReturnType<typeof rescueConstants>;
}

/** The steps that undo what is in force, or `null` to stop. */
type Message = readonly RescueStep[] | null;

interface WorkerThreads {
  readonly workerData: ThreadData;
  readonly parentPort: { on(event: "message", listener: (message: Message) => void): void };
  readonly Worker: new (source: string, options: object) => {
    postMessage(message: Message): void;
    unref(): void;
    terminate(): unknown;
  };
}

/** Returns once the thread is listening, so the very next statement may get stuck. */
export function startWatchdog(
  action: string,
  names: readonly Deno.Signal[],
  timeout: number,
): Watchdog {
  const threads = builtinModule<WorkerThreads>("node:worker_threads");
  if (!threads) throw new Deno.errors.NotSupported(`Cannot ${action}: a timeout needs Deno 2.1`);
  const cell = new Int32Array(new SharedArrayBuffer(4));
  const signals = names.map((name) => [name, SIGNALS[name]] as const);
  const workerData: ThreadData = {
    cell,
    states: STATES,
    signals,
    timeout,
    host: rescueConstants(),
  };
  const source = `(${runThread})(process.getBuiltinModule("node:worker_threads"), ${openRescue})`;
  const thread = new threads.Worker(source, { eval: true, env: {}, workerData });
  thread.unref();
  Atomics.wait(cell, 0, STATES.starting, HANDSHAKE_MS);
  if (Atomics.load(cell, 0) === STATES.starting) {
    thread.terminate();
    throw new Error(`Cannot ${action}: the thread that keeps the timeout did not start`);
  }

  const notice = (): void => {
    const before = Atomics.compareExchange(cell, 0, STATES.watching, STATES.noticed);
    // Too late: the thread has begun to end the process.
    if (before === STATES.rescuing) nap(HANDSHAKE_MS);
  };
  const removers = names.map((name) => listen(name, notice));
  // Nothing announces Deno's raw mode, so the thread looks for it after it has left ours.
  const original = originalStdinSettings();
  const last = original ? [rescueStep(0, false, asDenoRaw(original), original)] : [];
  return {
    update(): void {
      const steps = shared().modes.toReversed().flatMap(({ inForce: mode }) =>
        mode ? [rescueStep(mode.fd, true, mode.settings, mode.base, mode.sequence)] : []
      );
      thread.postMessage([...steps, ...last]);
    },
    stop(): void {
      thread.postMessage(null);
      // Until its listeners are gone, they would swallow a signal.
      Atomics.wait(cell, 0, STATES.watching, HANDSHAKE_MS);
      notice();
      thread.terminate();
      for (const remove of removers) remove();
    },
  };
}

/** The thread runs this from its source text, so it may use nothing from outside itself. */
function runThread({ workerData, parentPort }: WorkerThreads, open: typeof openRescue): void {
  const { cell, states, signals, timeout, host } = workerData;
  const rescue = open(host);
  let steps: readonly RescueStep[] = [];
  const move = (from: number, to: number): boolean => {
    const hasMoved = Atomics.compareExchange(cell, 0, from, to) === from;
    Atomics.notify(cell, 0);
    return hasMoved;
  };
  let isCounting = false;
  const expire = (signal: number): void => {
    isCounting = false;
    if (move(states.watching, states.rescuing)) rescue(steps, signal);
    // The program noticed that one, but its listener may be stuck when the next comes.
    else move(states.noticed, states.watching);
  };
  const removers = signals.map(([name, number]) => {
    const listener = (): void => {
      // `deno task` passes on each signal that we also get ourselves.
      if (!isCounting) setTimeout(expire, Math.min(timeout, 2 ** 31 - 1), number);
      isCounting = true;
    };
    Deno.addSignalListener(name, listener);
    return (): void => Deno.removeSignalListener(name, listener);
  });
  parentPort.on("message", (message) => {
    if (message) steps = message;
    else {
      for (const remove of removers) remove();
      move(states.watching, states.stopped);
    }
  });
  move(states.starting, states.watching);
}
