// Opens a serial port as soon as that is possible.

import { pendingCloseOf } from "../device/open.ts";
import { checkWait, onAbort, timeoutError, type Wait } from "../device/wait.ts";
import { target } from "../platform/mod.ts";
import type { PortInfo } from "../platform/port_info.ts";
import { wrongType } from "../posix/check.ts";
import {
  callError,
  DisconnectedError,
  nameOf,
  NotATerminalError,
  PortBusyError,
  TermiosError,
} from "../posix/errors.ts";
import { isUrl } from "../posix/open_errors.ts";
import { callAt } from "../runtime/event_loop.ts";
import { portsUnder } from "./list.ts";
import { checkedOptions, type SerialOptions } from "./options.ts";
import { openSerial, type SerialPort } from "./port.ts";
import { eventsUnder } from "./watch.ts";

const ACTION = "open the port";
/** No event says that a port is free or permitted now, or that a link to a pty has appeared. */
const RETRY_MS = 250;
/** What `open` says of a path that cannot lead to a port, whatever is plugged in. */
const BAD_PATH_CODES = ["ENOTDIR", "ENAMETOOLONG", "ELOOP"];

/**
 * Opens a port as {@linkcode openSerial} does, once it is there, free and permitted. A mistake that
 * waiting cannot cure, such as a refused setting, fails at once.
 *
 * @param which A path, or a function that picks among the ports of `listPorts`. The first match
 * that can be opened is taken.
 * @param wait By default there is no limit. With a timeout of 0 it tries once.
 * @throws {DOMException} A `TimeoutError` that says what was in the way, with the error of the last
 * try, if there was one, as its `cause`. At an abort, the signal's reason.
 * @throws {SettingsRejectedError} If the driver keeps another setting.
 * @throws {NotATerminalError} If the path is a file or another kind of device.
 * @throws {TermiosError} If the path is a URL, or the port lacks what an option asks for.
 * @throws {TypeError | RangeError} For a bad argument, before anything is opened.
 *
 * @example
 * ```ts
 * import { waitForPort } from "@tty/termios/serial";
 *
 * await using port = await waitForPort(
 *   ({ vendorId }) => vendorId === 0x2e8a,
 *   { baud: 115200 },
 *   { timeout: 10_000 },
 * );
 * ```
 */
export function waitForPort(
  which: string | ((port: PortInfo) => boolean),
  options: SerialOptions,
  wait?: Wait,
): Promise<SerialPort> {
  return waitForPortUnder("", which, options, wait);
}

/** `waitForPort` on the system whose `/dev`, `/run` and `/sys` are under `root`. */
export async function waitForPortUnder(
  root: string,
  which: string | ((port: PortInfo) => boolean),
  options: SerialOptions,
  wait?: Wait,
): Promise<SerialPort> {
  if (typeof which !== "string" && typeof which !== "function") {
    throw wrongType(ACTION, "which", "a path or a function", which);
  }
  const checked = checkedOptions(ACTION, options);
  checkWait(ACTION, wait);
  const { timeout = Infinity, signal } = wait ?? {};
  const deadline = performance.now() + timeout;

  const changes = new PortChanges(root, signal);
  try {
    while (true) {
      signal?.throwIfAborted();
      let obstacle: TermiosError | undefined;
      for (const path of typeof which === "string" ? [which] : matchingPaths(root, which)) {
        try {
          checkNotClosing(path);
          return await openSerial(path, checked);
        } catch (error) {
          if (!isTemporary(error)) throw error;
          obstacle = error;
        }
      }
      const now = performance.now();
      if (now >= deadline) throw gaveUpError(timeout, obstacle);
      const mustPoll = obstacle !== undefined || changes.hasFailed;
      await changes.next(Math.min(deadline, mustPoll ? now + RETRY_MS : Infinity));
    }
  } finally {
    await changes.close();
  }
}

function matchingPaths(root: string, which: (port: PortInfo) => boolean): string[] {
  return portsUnder(root).filter((port) => {
    const answer: unknown = which({ ...port });
    // A promise would count as true, and so pick every port.
    if (answer instanceof Promise) throw wrongType(ACTION, "which's result", "a boolean", answer);
    return answer;
  }).map(({ path }) => path);
}

/** `openSerial` would wait for the close, and could outlast the timeout or an abort. */
function checkNotClosing(path: string): void {
  if (!pendingCloseOf(path)) return;
  const why = `${nameOf({ path })} is still closing, and its driver may be waiting to send`;
  throw callError(ACTION, "open", -target.errno.EBUSY, { path }, why, PortBusyError);
}

/** Whether a later try can go better. A new port is denied or busy while the system sets it up. */
function isTemporary(error: unknown): error is TermiosError {
  if (error instanceof PortBusyError || error instanceof DisconnectedError) return true;
  if (!(error instanceof TermiosError) || error instanceof NotATerminalError) return false;
  return error.syscall === "open" && !BAD_PATH_CODES.includes(error.code) && !isUrl(error.path!);
}

function gaveUpError(timeout: number, cause: TermiosError | undefined): DOMException {
  if (!cause) return timeoutError(ACTION, timeout, "; no listed port matches");
  const why = cause.message.replace(`Cannot ${ACTION}: `, "");
  return Object.assign(timeoutError(ACTION, timeout, `; ${why}`), { cause });
}

/** Wakes a waiter when a port comes or goes, and at an abort. It watches from the first wait on. */
class PortChanges {
  /** Whether the system had no watch to give, as when inotify's limit is reached. */
  hasFailed = false;
  readonly #root: string;
  readonly #closing = new AbortController();
  readonly #forgetAbort: (() => void) | undefined;
  #following: Promise<void> | undefined;
  #change = Promise.withResolvers<void>();

  constructor(root: string, signal: AbortSignal | undefined) {
    this.#root = root;
    this.#forgetAbort = signal && onAbort(signal, () => this.#change.resolve());
  }

  /** Waits until there has been a change since the last call, or until a time. */
  async next(until: number): Promise<void> {
    this.#following ??= this.#follow();
    const cancel = callAt(until, this.#change.resolve);
    await this.#change.promise;
    cancel();
    this.#change = Promise.withResolvers();
  }

  async close(): Promise<void> {
    this.#forgetAbort?.();
    this.#closing.abort();
    await this.#following;
  }

  async #follow(): Promise<void> {
    try {
      for await (const _ of eventsUnder(this.#root, this.#closing.signal)) this.#change.resolve();
    } catch {
      this.hasFailed = true;
      this.#change.resolve();
    }
  }
}
