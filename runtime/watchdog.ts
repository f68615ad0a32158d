// A thread that ends the process at a signal which the main thread does not notice in time.
//
// It relies on these behaviours of Deno, for a Worker of `node:worker_threads`:
// - It starts, gets messages and hears signals even while the main thread never yields.
// - Made from source text, with an empty `env`, it needs no permission of its own.
// - After `unref` it does not keep the process alive, as a web Worker would.
// - Deno panics if it cannot open the descriptors that a Worker needs.

import { close, duplicate } from "../ffi/descriptors.ts";
import { SIGNALS } from "../ffi/signals.ts";
import { settings } from "../ffi/system.ts";
import { bindThreadCalls, describeHost } from "../ffi/thread_calls.ts";
import { target } from "../platform/mod.ts";
import type { Termios } from "../platform/termios.ts";
import { callError } from "../posix/errors.ts";
import { asDenoRaw, originalStdinSettings } from "./deno_raw.ts";
import { builtinModule } from "./node.ts";
import { haltIfRescuing, STATES, watchdogs } from "./rescue_flag.ts";
import { entries, share } from "./shared.ts";
import { listen } from "./signals.ts";
import { type Message, type Step, undoStep, watch } from "./watchdog_thread.ts";

interface WorkerThreads {
  readonly Worker: new (source: string, options: object) => {
    postMessage(message: Message): void;
    unref(): void;
    terminate(): unknown;
  };
}

const HANDSHAKE_MS = 30_000;
/** About twice as many descriptors as a Worker opens. */
const DESCRIPTORS = 16;

/** Returns, with a function that stops it, once the thread is listening. */
export function startWatchdog(
  action: string,
  names: readonly Deno.Signal[],
  timeout: number,
): () => void {
  const threads = builtinModule<WorkerThreads>("node:worker_threads");
  if (!threads) throw new Deno.errors.NotSupported(`Cannot ${action}: a timeout needs Deno 2.1`);
  const spare = Array.from({ length: DESCRIPTORS }, () => duplicate(2));
  for (const fd of spare) if (fd >= 0) close(fd);
  if (spare.includes(-target.errno.EMFILE)) throw callError(action, "fcntl", spare.at(-1)!, {});

  const cells = new Int32Array(new SharedArrayBuffer(8));
  const signals = names.map((name) => [name, SIGNALS[name]] as const);
  const workerData = { cells, states: STATES, signals, timeout, host: describeHost() };
  const source = `const { workerData, parentPort } = process.getBuiltinModule("worker_threads");
    try {
      (${watch})(workerData, parentPort, (${bindThreadCalls})(workerData.host), ${undoStep});
    } catch {
      Atomics.store(workerData.cells, 0, ${STATES.stopped});
      Atomics.notify(workerData.cells, 0);
    }`;
  const thread = new threads.Worker(source, { eval: true, env: {}, workerData });
  thread.unref();
  Atomics.wait(cells, 0, STATES.starting, HANDSHAKE_MS);
  if (Atomics.load(cells, 0) !== STATES.watching) {
    thread.terminate();
    throw new Error(`Cannot ${action}: the thread that keeps the timeout did not start`);
  }
  watchdogs.add(cells);

  const notice = (): void => {
    Atomics.compareExchange(cells, 0, STATES.watching, STATES.noticed);
    haltIfRescuing();
  };
  // The thread cannot ask whether Deno's raw mode is on, so it looks for it after it has left ours.
  const original = originalStdinSettings();
  const last = original ? [stepFor(0, asDenoRaw(original), original)] : [];
  const onModes = (): void => {
    const modes = entries("mode").reverse().flatMap(({ inForce }) => inForce ?? []);
    const steps = modes.map(({ fd, settings, base, sequence }) => ({
      ...stepFor(fd, settings, base.settings, sequence),
      isOurs: true,
    }));
    Atomics.add(cells, 1, 1);
    thread.postMessage([...steps, ...last]);
  };
  const stops = [share({ kind: "observer", onModes }), ...names.map((one) => listen(one, notice))];
  onModes();
  return (): void => {
    thread.postMessage(null);
    // Until its listeners are gone, they would swallow a signal.
    Atomics.wait(cells, 0, STATES.watching, HANDSHAKE_MS);
    notice();
    watchdogs.delete(cells);
    thread.terminate();
    for (const stop of stops) stop();
  };
}

function stepFor(fd: number, made: Termios, base: Termios, sequence: string = ""): Step {
  const flags = [made.iflag, made.lflag, target.lflag.ISIG | settings.unstable.lflag] as const;
  return { fd, isOurs: false, flags, sequence, calls: settings.recordSet(base) };
}
