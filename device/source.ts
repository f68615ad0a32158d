// One read from the system, and what its result means.

import { read } from "../ffi/descriptors.ts";
import { setAction, SIGNALS } from "../ffi/signals.ts";
import { settings } from "../ffi/system.ts";
import { target } from "../platform/mod.ts";
import { getAttributes } from "../posix/attributes.ts";
import { DisconnectedError, disconnectedError, terminalError } from "../posix/errors.ts";
import type { Endpoint } from "./endpoint.ts";
import { PARKED, type Pause, READY } from "./queue.ts";
import { Spinner, WOULD_BLOCK } from "./spinner.ts";

/** How often a job in the background looks whether it has the terminal again. */
export const BACKGROUND_POLL_MS = 100;

/** A read this long means a sender that is faster than any wire, so more is on its way. */
const BULK_READ = 1024;

export class Source {
  readonly #endpoint: Endpoint;
  readonly #spinner = new Spinner();

  /** While this is above 0, nothing is taken from the system: the terminal is someone else's. */
  pauses: number = 0;
  /** Whether bytes may be only moments away: after a write, or in a bulk transfer. */
  expectsBytes: boolean = false;

  constructor(endpoint: Endpoint) {
    this.#endpoint = endpoint;
  }

  /** The count of bytes read, `null` at the end of input, or what to wait for. */
  receive(action: string, buffer: Uint8Array): number | null | Pause {
    const { fd, isControlling } = this.#endpoint;
    if (this.pauses > 0) return PARKED;
    if (isControlling) return this.#receiveAsJob(action, buffer);

    let result = read(fd, buffer);
    if (result === WOULD_BLOCK && this.expectsBytes) result = this.#spinner.spin(read, fd, buffer);
    this.expectsBytes = result >= BULK_READ;
    return result > 0 ? result : this.#explain(action, result);
  }

  /**
   * The shell can take the terminal at any moment, and a read would then stop the job with its
   * modes in force. With SIGTTIN ignored, it fails instead.
   */
  #receiveAsJob(action: string, buffer: Uint8Array): number | null | Pause {
    const { fd } = this.#endpoint;
    const putBack = setAction(SIGNALS.SIGTTIN, "ignore");
    const result = read(fd, buffer);
    putBack();
    if (result > 0) return result;
    if (result !== -target.errno.EIO || settings.hasHungUp(fd)) {
      return this.#explain(action, result);
    }
    // No signal says when `fg` has brought a running job back.
    return { until: performance.now() + BACKGROUND_POLL_MS };
  }

  #explain(action: string, result: number): null | Pause {
    if (result === WOULD_BLOCK) return READY;
    const endpoint = this.#endpoint;
    const { fd, path, kind } = endpoint;
    // With its slave closed, a master reads EIO on Linux and nothing on macOS.
    if (kind === "master" && (result === 0 || result === -target.errno.EIO)) return null;
    try {
      if (result < 0) throw terminalError(action, "read", result, endpoint);
      if (settings.hasHungUp(fd)) throw disconnectedError(action, "read", endpoint);
      // Reading nothing is Ctrl-D in canonical mode. Otherwise VMIN is 0, and it is no end.
      return getAttributes(action, fd, path).lflag & target.lflag.ICANON ? null : READY;
    } catch (error) {
      if (error instanceof DisconnectedError && kind !== "port") return null;
      throw error;
    }
  }
}
