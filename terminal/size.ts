// Following the size of a window.

import { checkSignal } from "../device/wait.ts";
import { checkSupported } from "../ffi/libc.ts";
import { isControlling } from "../ffi/system.ts";
import { checkOptions, descriptorOf, type Fd } from "../posix/check.ts";
import { tcgetwinsize, type WinSize } from "../posix/control.ts";
import { DisconnectedError } from "../posix/errors.ts";
import { openTerminal } from "./controlling.ts";
import { listen } from "./listen.ts";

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
 * The controlling terminal, which is the default, is followed by its signals, and that does not
 * keep the process alive. Any other terminal sends none, so it is polled ten times a second.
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
  return fd === undefined ? watchControlling(options.signal) : watch(fd, options.signal);
}

async function* watchControlling(signal: AbortSignal | undefined): AsyncGenerator<WinSize> {
  if (signal?.aborted) return;
  const terminal = openTerminal();
  try {
    yield* watch(terminal, signal);
  } finally {
    await terminal.close();
  }
}

async function* watch(fd: Fd, signal: AbortSignal | undefined): AsyncGenerator<WinSize> {
  if (signal?.aborted) return;
  let resolve: (() => void) | undefined;
  const unsubscribe = subscribe(descriptorOf(ACTION, fd), () => resolve?.());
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
function subscribe(fd: number, look: () => void): (() => void)[] {
  // A stopped job misses the SIGWINCH.
  if (isControlling(fd)) return [listen("SIGWINCH", look), listen("SIGCONT", look)];
  const timer = setInterval(look, POLL_MS);
  return [() => clearInterval(timer)];
}
