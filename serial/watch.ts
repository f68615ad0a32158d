// Following the serial ports as they come and go.

import { release, whenReady, withdraw } from "../device/poller.ts";
import { checkSignal } from "../device/wait.ts";
import type { PortWatch, Scan } from "../ffi/backend/serial.ts";
import { serial } from "../ffi/serial.ts";
import { target } from "../platform/mod.ts";
import type { PortInfo } from "../platform/port_info.ts";
import { checkOptions } from "../posix/check.ts";
import { callError } from "../posix/errors.ts";
import { onRuntimeEnd } from "../runtime/endings.ts";
import { callAt } from "../runtime/event_loop.ts";
import { followUdev } from "./udev.ts";

/** A port that has come or gone. */
export interface PortEvent {
  /** Which of the two. */
  type: "added" | "removed";
  /** The port. One that was removed has the details that it was added with. */
  port: PortInfo;
}

/** Options of {@linkcode watchPorts}. */
export interface WatchPortsOptions {
  /** Ends the loop, with no error. */
  signal?: AbortSignal;
}

const ACTION = "watch the ports";

/**
 * Gives each port that is there as `"added"`, and then each change. A new port is reported once the
 * system has set it up, and one that was plugged in again is removed and added, however quick that
 * was. No port is opened. While it waits it keeps the process alive, and uses no CPU.
 *
 * Each loop over the result is a watch of its own, which ends with the loop or with the signal.
 *
 * @throws {TypeError} For an unknown option, or a `signal` that is no `AbortSignal`.
 * @throws {TermiosError} From the loop, if the system can give no more descriptors or watches.
 *
 * @example
 * ```ts
 * import { watchPorts } from "@tty/termios/serial";
 *
 * for await (const { type, port } of watchPorts()) console.log(type, port.path);
 * ```
 */
export function watchPorts(options?: WatchPortsOptions): AsyncIterable<PortEvent> {
  checkOptions(ACTION, options, ["signal"]);
  const signal = options?.signal;
  checkSignal(ACTION, signal);
  return { [Symbol.asyncIterator]: () => eventsUnder("", signal) };
}

/** The events of the system whose `/dev`, `/run` and `/sys` are under `root`. */
export function eventsUnder(root: string, signal?: AbortSignal): AsyncIterableIterator<PortEvent> {
  const ending = new AbortController();
  const events = follow(root, signal ? [signal, ending.signal] : [ending.signal]);
  return {
    next: () => events.next(),
    // A generator's own `return` would wait behind a pending `next`, for the next plug.
    return: () => (ending.abort(), events.return()),
    [Symbol.asyncIterator](): AsyncIterableIterator<PortEvent> {
      return this;
    },
  };
}

async function* follow(root: string, signals: AbortSignal[]): AsyncGenerator<PortEvent, void> {
  if (signals.some(({ aborted }) => aborted)) return;
  const subscription = new Subscription(root, signals);
  try {
    let known: Scan["ports"] = [];
    while (subscription.isOpen) {
      const { ports, againAt } = subscription.scan();
      const gone = missingFrom(ports, known), added = missingFrom(known, ports);
      known = [...missingFrom(gone, known), ...added];
      for (const [type, list] of [["removed", gone], ["added", added]] as const) {
        for (const { port } of list) if (subscription.isOpen) yield { type, port: { ...port } };
      }
      await subscription.wait(againAt);
    }
  } finally {
    await subscription.close();
  }
}

/** Those of `ports` that `list` does not have. */
function missingFrom(list: Scan["ports"], ports: Scan["ports"]): Scan["ports"] {
  return ports.filter(({ port, plugId }) =>
    !list.some((other) => other.port.path === port.path && other.plugId === plugId)
  );
}

/** The system's watch, until a signal aborts or the runtime ends. */
class Subscription {
  readonly #watch: PortWatch;
  readonly #signals: readonly AbortSignal[];
  readonly #forget: () => void;
  #wake: (() => void) | undefined;
  #closing: Promise<void> | undefined;

  constructor(root: string, signals: readonly AbortSignal[]) {
    const events = serial.watchPorts(root);
    const watch = typeof events === "number" || "scan" in events
      ? events
      : followUdev(events, root);
    if (typeof watch === "number") throw watchError(watch);
    this.#watch = watch;
    this.#signals = signals;
    this.#forget = onRuntimeEnd({
      release: (): void => {
        this.#closing ??= Promise.resolve();
        watch.close();
      },
    });
    for (const signal of signals) signal.addEventListener("abort", this.close);
  }

  get isOpen(): boolean {
    return this.#closing === undefined;
  }

  scan(): Scan {
    const scan = this.#watch.scan();
    if (typeof scan === "number") throw callError(ACTION, "opendir", scan, {});
    return scan;
  }

  /** Waits for an event, for the close, or until a time. */
  async wait(until: number | undefined): Promise<void> {
    if (!this.isOpen) return;
    const { fd } = this.#watch;
    const { promise, resolve } = Promise.withResolvers<void>();
    whenReady(ACTION, fd, "read", this.#wake = resolve);
    const cancel = until === undefined ? undefined : callAt(until, resolve);
    await promise;
    cancel?.();
    // After the close, the descriptor's number may be another's.
    if (this.isOpen) withdraw(fd, "read");
  }

  readonly close = (): Promise<void> => this.#closing ??= this.#close();

  async #close(): Promise<void> {
    for (const signal of this.#signals) signal.removeEventListener("abort", this.close);
    this.#wake?.();
    await release(this.#watch.fd);
    this.#forget();
    this.#watch.close();
  }
}

function watchError(result: number): Error {
  const { EMFILE, ENOSPC } = target.errno;
  const why = result === -EMFILE || result === -ENOSPC
    ? "too many files are open or watched; raise `ulimit -n`, or on Linux the fs.inotify limits"
    : undefined;
  return callError(ACTION, "watch", result, { path: "/dev" }, why);
}
