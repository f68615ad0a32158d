// Writing and draining, each as steps for a queue.

import { write } from "../ffi/descriptors.ts";
import { drainOffThread, getModemLines, unsentBytes } from "../ffi/port.ts";
import { isBackground, serial, settings } from "../ffi/system.ts";
import { control } from "../ffi/termios.ts";
import { target } from "../platform/mod.ts";
import { getAttributes } from "../posix/attributes.ts";
import { disconnectedError, terminalError } from "../posix/errors.ts";
import type { Endpoint } from "./endpoint.ts";
import { CallQueue, MORE, PARKED, READY, type Steps } from "./queue.ts";
import { Spinner, WOULD_BLOCK } from "./spinner.ts";
import { settlesWithin } from "./wait.ts";

/** How long a close waits for a device that takes nothing. */
export const STALL_MS = 2000;

/** The longest time between two looks at the driver's queue. */
const LOOK_MS = 50;
const BITS_A_BYTE = 10;

/** Even a non-blocking `write` goes on for as long as a fast device keeps up, so each is capped. */
const MOST_A_WRITE = 32 * 1024;

export class Output {
  readonly queue: CallQueue;
  readonly #endpoint: Endpoint;
  readonly #spinner = new Spinner();
  /** The count of bytes that the system has taken. */
  #written = 0;
  #discards = 0;
  /** Set while a `tcdrain` runs on another thread. It cannot be cancelled, so calls share it. */
  #isDraining = false;

  constructor(endpoint: Endpoint) {
    this.queue = new CallQueue(endpoint.fd, "write");
    this.#endpoint = endpoint;
  }

  write(action: string, bytes: Uint8Array): Steps<number> {
    return this.#write(action, bytes, bytes.length, this.#discards);
  }

  /** Makes every write that has been asked for so far fail. */
  discard(): void {
    this.#discards++;
    this.queue.retry();
  }

  /** Waits until all is sent. `tcdrain` could block for ever, so it only does the last stretch. */
  *drain(action: string): Steps<void> {
    const endpoint = this.#endpoint;
    const { fd, path, kind } = endpoint;
    // What a master writes is its slave's input at once. On macOS its queue is the slave's output.
    if (kind === "master") return;
    while (true) {
      const unsent = unsentBytes(fd);
      if (unsent < 0) throw terminalError(action, "ioctl", unsent, endpoint);
      if (unsent === 0) {
        const hasSentAll = serial.hasSentAll(fd);
        if (hasSentAll === undefined) break;
        if (hasSentAll) return;
      }
      const ms = 1000 * BITS_A_BYTE * (unsent + 1) / getAttributes(action, fd, path).ospeed;
      yield { until: performance.now() + Math.min(ms, LOOK_MS) };
    }
    // Only hardware has a queue of its own.
    if (getModemLines(fd) < 0) return;
    while (this.#isDraining) yield PARKED;
    yield* this.#drainHardware(action);
  }

  /** Delivers what was written, for as long as the device takes some. Says whether it stalled. */
  async finish(): Promise<boolean> {
    const { fd } = this.#endpoint;
    // A failure is no news to anyone: each write reports its own.
    const drained = this.queue.run("close", this.drain("close")).catch(() => {});
    let progress = "", lastProgress = 0;
    while (!this.queue.isIdle) {
      // The device has not stalled if it was this process that stood still.
      this.queue.retry();
      const now = `${this.#written} ${unsentBytes(fd)}`;
      if (now !== progress) [progress, lastProgress] = [now, performance.now()];
      if (performance.now() - lastProgress >= STALL_MS) break;
      await settlesWithin(drained, LOOK_MS);
    }
    const stalled = !this.queue.isIdle;
    this.queue.rejectAll();
    // The system's own close would wait up to 30 s for these.
    if (stalled && unsentBytes(fd) > 0 && !isBackground(fd)) {
      control("tcflush", fd, target.other.TCOFLUSH);
    }
    await drained;
    return stalled;
  }

  /** Whether a close has nothing to deliver. */
  get isUnused(): boolean {
    return this.#written === 0 && this.queue.isIdle;
  }

  *#write(action: string, bytes: Uint8Array, total: number, discards: number): Steps<number> {
    const endpoint = this.#endpoint;
    const { fd } = endpoint;
    for (let sent = 0; sent < total;) {
      if (discards !== this.#discards) {
        throw new DOMException(`Cannot ${action}: the output was discarded`, "AbortError");
      }
      if (bytes.length < total) throw new TypeError(`Cannot ${action}: the data was transferred`);
      // On Linux a master goes on taking bytes that nobody is left to read.
      if (endpoint.kind === "master" && settings.hasHungUp(fd)) {
        throw disconnectedError(action, "write", endpoint);
      }
      const end = Math.min(sent + MOST_A_WRITE, total);
      const rest = end - sent === bytes.length ? bytes : bytes.subarray(sent, end);
      let result = write(fd, rest);
      if (result === WOULD_BLOCK) result = this.#spinner.spin(write, fd, rest);
      if (result === WOULD_BLOCK || result === 0) yield READY;
      else if (result < 0) throw terminalError(action, "write", result, endpoint);
      else {
        this.#written += result;
        sent += result;
        if (sent < total) yield MORE;
      }
    }
    return total;
  }

  *#drainHardware(action: string): Steps<void> {
    const { fd, path } = this.#endpoint;
    let result: number;
    do {
      result = -1;
      this.#isDraining = true;
      drainOffThread(fd).then((outcome) => {
        result = outcome;
        this.#isDraining = false;
        this.queue.retry();
      });
      while (this.#isDraining) yield PARKED;
      // Its errno is lost. If the device still answers, it was only a signal.
      getAttributes(action, fd, path);
    } while (result < 0 && !isBackground(fd));
  }
}
