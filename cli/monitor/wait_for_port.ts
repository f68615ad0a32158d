// Opens a serial port as soon as it is there.

import { SettingsRejectedError, TermiosError } from "../../mod.ts";
import {
  listPorts,
  openSerial,
  type SerialOptions,
  type SerialPort,
  watchPorts,
} from "../../serial/mod.ts";

export const RETRY_MILLISECONDS = 250;
const LONGEST_RETRY_MILLISECONDS = 3_600_000;
// What opening a path gives while nothing is plugged in there.
const ABSENT = ["ENOENT", "ENODEV", "ENXIO", "EIO"];

interface Waiting {
  /** Whether `watchPorts` is known to report this path. */
  isListed: boolean;
  /** Gets the reason, when a port is there but cannot be opened. */
  notify: (text: string) => Promise<void>;
  signal: AbortSignal;
}

/** Whether a later try at opening a port can go better. */
export function mayPass(error: unknown): error is TermiosError {
  return error instanceof TermiosError && !(error instanceof SettingsRejectedError);
}

export function isListed(path: string): Promise<boolean> {
  return listPorts().then(
    (ports) => ports.some((port) => port.path === path || port.stablePath === path),
    () => false,
  );
}

/**
 * Tries at each change that `watchPorts` reports. A timer covers what it cannot report: a link to a
 * pty, or a port that another program lets go of. For a listed port that timer soon dies down.
 */
export async function waitForPort(
  path: string,
  options: SerialOptions,
  { isListed, notify, signal }: Waiting,
): Promise<SerialPort> {
  const watch = new AbortController();
  let delay = RETRY_MILLISECONDS;
  let wake = (): void => {};
  const follow = async (): Promise<void> => {
    for await (const _ of watchPorts({ signal: watch.signal })) {
      delay = RETRY_MILLISECONDS;
      wake();
    }
  };
  // With no watch to be had, as when inotify's limit is reached, the timer does it all.
  follow().catch(() => isListed = false);

  let obstacle: string | undefined;
  let reported: string | undefined;
  try {
    while (true) {
      const { promise: woken, resolve } = Promise.withResolvers<void>();
      wake = resolve;
      signal.throwIfAborted();
      try {
        return await openSerial(path, options);
      } catch (error) {
        if (!mayPass(error)) throw error;
        // A new port is denied or busy for a moment, while udev and ModemManager see to it.
        const lasts = error.message === obstacle;
        obstacle = ABSENT.includes(error.code) ? undefined : error.message;
        if (lasts && obstacle !== reported) await notify(reported = error.message);
      }
      const timer = setTimeout(resolve, delay);
      const slows = isListed && obstacle === undefined;
      delay = slows ? Math.min(2 * delay, LONGEST_RETRY_MILLISECONDS) : RETRY_MILLISECONDS;
      await woken;
      clearTimeout(timer);
    }
  } finally {
    watch.abort();
  }
}
