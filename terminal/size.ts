// Following the size of a window.

import { checkSignal } from "../device/wait.ts";
import { checkSupported } from "../ffi/libc.ts";
import { isControlling } from "../ffi/system.ts";
import { checkOptions, descriptorOf, type Fd } from "../posix/check.ts";
import { tcgetwinsize, type WinSize } from "../posix/control.ts";
import { DisconnectedError } from "../posix/errors.ts";
import { canListenHarmlessly, listen } from "../runtime/signals.ts";
import { openTerminal } from "./controlling.ts";

/** Options of {@linkcode watchSize}. */
export interface WatchSizeOptions {
  /** Ends the iteration, with no error. */
  signal?: AbortSignal;
}

const ACTION = "watch the size";
const POLL_MS = 100;

/**
 * Yields a terminal's size now, and then at each change. A slow consumer gets the latest. It ends
 * when the terminal hangs up.
 *
 * The controlling terminal is followed by its signals. Any other sends none, so it is polled ten
 * times a second, which keeps the process alive if you named that terminal.
 *
 * @param fd The terminal, by default the user's.
 * @throws {NotATerminalError} From the iteration, if there is no such terminal.
 *
 * @example
 * ```ts
 * import { watchSize } from "@tty/termios/terminal";
 *
 * for await (const { rows, columns } of watchSize()) console.log(rows, columns);
 * ```
 */
export function watchSize(fd?: Fd, options: WatchSizeOptions = {}): AsyncIterable<WinSize> {
  checkSupported();
  if (fd !== undefined) descriptorOf(ACTION, fd);
  checkOptions(ACTION, options, ["signal"]);
  checkSignal(ACTION, options.signal);
  return fd === undefined ? watchControlling(options.signal) : watch(fd, options.signal, true);
}

async function* watchControlling(signal: AbortSignal | undefined): AsyncGenerator<WinSize> {
  if (signal?.aborted) return;
  const terminal = openTerminal();
  try {
    yield* watch(terminal, signal, false);
  } finally {
    await terminal.close();
  }
}

async function* watch(
  fd: Fd,
  signal: AbortSignal | undefined,
  keepsAlive: boolean,
): AsyncGenerator<WinSize> {
  if (signal?.aborted) return;
  let resolve: (() => void) | undefined;
  const unsubscribe = subscribe(descriptorOf(ACTION, fd), keepsAlive, () => resolve?.());
  const stop = (): void => {
    unsubscribe.splice(0).forEach((undo) => undo());
    signal?.removeEventListener("abort", stop);
    resolve?.();
  };
  signal?.addEventListener("abort", stop);
  try {
    for (let last = ""; !signal?.aborted;) {
      const size = tcgetwinsize(fd);
      const key = JSON.stringify(size);
      if (key === last) await new Promise<void>((wake) => resolve = wake);
      else {
        last = key;
        yield size;
      }
    }
  } catch (error) {
    if (!(error instanceof DisconnectedError)) throw error;
  } finally {
    stop();
  }
}

/** Calls back whenever the size may have changed. Returns the steps that end this. */
function subscribe(fd: number, keepsAlive: boolean, check: () => void): (() => void)[] {
  const getsSignals = isControlling(fd);
  if (getsSignals && canListenHarmlessly()) {
    // A stopped job misses the SIGWINCH.
    return [listen("SIGWINCH", check), listen("SIGCONT", check)];
  }
  const timer = setInterval(check, POLL_MS);
  if (getsSignals || !keepsAlive) Deno.unrefTimer(timer);
  return [() => clearInterval(timer)];
}
