// Taking a device's input from the system, without ever blocking. reads.ts builds on it.

import { read } from "../ffi/descriptors.ts";
import { blockSignal, SIGNALS } from "../ffi/signals.ts";
import { isBackground, settings } from "../ffi/system.ts";
import { target } from "../platform/mod.ts";
import { getAttributes } from "../posix/attributes.ts";
import { DisconnectedError, disconnectedError, terminalError } from "../posix/errors.ts";
import { type Endpoint, readableBytes, Spinner, unblock, WOULD_BLOCK } from "./endpoint.ts";
import { claimForeground, FOREGROUND_POLL_MS } from "./foreground.ts";
import { after, CallQueue, MORE, PARKED, type Pause, READY, type Steps } from "./queue.ts";
import { ReadBuffer } from "./read_buffer.ts";
import type { AttachedDevice } from "./terminal.ts";

/** A terminal gives at most 4096 bytes a read. */
export const CHUNK = 4096;
/** The most bytes that are read one by one in a single step, so that the event loop gets its turn. */
const MAX_BYTEWISE = 256;

/** A read this long means a sender that is faster than any wire, so more is on its way. */
const BULK_READ = 1024;

/** How often `readAhead` calls `wants` again, once that has returned false. */
const READ_AHEAD_POLL_MS = 100;

/**
 * The shell's SIGHUP follows a hang-up by a moment, and the end of input waits this long for it. A
 * signal listener would swallow one that came while the program was already ending.
 */
const SIGHUP_MS = 100;

/** Is called with each byte, in order, and returns true to stop the read after it. */
type Stop = (byte: number) => boolean;

export class Input {
  readonly queue: CallQueue;
  readonly endpoint: Endpoint & AttachedDevice;
  /** Bytes stay here until a call returns them, so a call that fails loses none. */
  readonly buffer: ReadBuffer;
  /** The end of input has been read, and the next call has yet to see it. */
  isEndPending: boolean = false;
  /** Whether bytes may be only moments away: after a write, or in a bulk transfer. */
  expectsBytes: boolean = false;

  readonly #spinner = new Spinner();
  /** Whether a read from the background would raise SIGTTIN. */
  readonly #isJobControlled: boolean;
  #hangUpDeadline: number | undefined;
  /** Whether the last read was of `BULK_READ` or more. */
  #isInBulk = false;

  constructor(endpoint: Endpoint & AttachedDevice) {
    const { kind, terminal } = endpoint;
    this.endpoint = endpoint;
    this.queue = new CallQueue(endpoint, "read");
    this.buffer = kind === "master" || kind === "port" ? new ReadBuffer() : terminal.readAhead;
    this.#isJobControlled = terminal.isControlling && kind !== "master";
  }

  /** False while a loan pauses the device, or the job is in the background. */
  get mayRead(): boolean {
    const { endpoint } = this;
    return endpoint.terminal.mayRead(endpoint) &&
      !(this.#isJobControlled && isBackground(endpoint.fd));
  }

  *untilForeground(): Steps<void> {
    while (this.#isJobControlled && !claimForeground(this.endpoint.fd)) {
      yield after(FOREGROUND_POLL_MS);
    }
  }

  unread(bytes: Uint8Array): void {
    this.buffer.prepend(bytes);
    this.queue.retry();
    this.endpoint.terminal.retryReads();
  }

  /** Drops all that the next read would get from the library. */
  discard(): void {
    this.buffer.clear();
    this.isEndPending = false;
  }

  /** Reads into the buffer all that has come, and serves the pending calls from it. */
  readAvailable(): void {
    while (this.endpoint.isOpen && readableBytes(this.endpoint) > 0 && this.fill("read") === MORE);
    this.queue.retry();
  }

  /** Fills the buffer between calls, while `wants` is true. Returns a function that stops this. */
  readAhead(wants: (buffered: number) => boolean): () => void {
    this.queue.whenIdle(() => {
      while (wants(this.buffer.length)) {
        const pause = this.fill("read");
        if (pause !== MORE) return pause ?? PARKED;
      }
      return after(READ_AHEAD_POLL_MS);
    });
    return (): void => this.queue.whenIdle(undefined);
  }

  /** Reads more into a buffer. `MORE` if it got some, and `null` at the end of input. */
  fill(
    action: string,
    maxBytes: number = CHUNK,
    buffer: ReadBuffer = this.buffer,
    stop?: Stop,
  ): Pause | null {
    const got = this.receive(action, buffer.room(stop ? MAX_BYTEWISE : maxBytes), stop);
    if (typeof got !== "number") return got;
    buffer.grow(got);
    return MORE;
  }

  /** Reads from the system: a count of bytes, `null` at the end of input, or what to wait for. */
  receive(action: string, into: Uint8Array, stop?: Stop): number | null | Pause {
    if (this.isEndPending) {
      this.isEndPending = false;
      return null;
    }
    if (!this.endpoint.terminal.mayRead(this.endpoint)) return PARKED;
    let result = this.readWithoutBlocking(into, stop);
    // Linux looks for input first and for a closed slave afterwards, so it can miss a child's last
    // bytes. They were all written before the first EIO, so only the second is the end.
    if (result === -target.errno.EIO && this.endpoint.isMaster) {
      result = this.readWithoutBlocking(into, stop);
    }
    this.expectsBytes = this.#isInBulk = result >= BULK_READ;
    if (result > 0) return result;
    return result === WOULD_BLOCK ? READY : this.#handleEmptyRead(action, result);
  }

  /** One `read`, or with `stop` one for each byte. Returns the count of bytes, or minus errno. */
  readWithoutBlocking(into: Uint8Array, stop?: Stop): number {
    const { fd, mayBlock, terminal } = this.endpoint;
    // The shell can take the terminal at any moment, and a read would then stop the job with its
    // modes in force. With SIGTTIN blocked, it fails instead.
    const unblockSignal = this.#isJobControlled ? blockSignal(SIGNALS.SIGTTIN) : undefined;
    const restoreFlags = mayBlock ? unblock(fd) : undefined;
    const result = stop
      ? this.#readBytewise(into, stop)
      : terminal.isUsers
      ? read(fd, into)
      : this.#readOrSpin(into);
    restoreFlags?.();
    unblockSignal?.();
    return result;
  }

  /** Spins for bytes that are likely to be moments away. */
  #readOrSpin(into: Uint8Array): number {
    const { fd } = this.endpoint;
    // Even a non-blocking read sleeps while Linux's worker refills an empty terminal, and waking up
    // takes longer than the refill. Asking for the count never sleeps.
    if (this.#isInBulk && this.#countBulk() === WOULD_BLOCK) {
      this.#spinner.spin(this.#countBulk, fd, into);
    }
    const result = read(fd, into);
    return result === WOULD_BLOCK && this.expectsBytes
      ? this.#spinner.spin(read, fd, into)
      : result;
  }

  /** The count of waiting bytes, or `WOULD_BLOCK` if they are too few for a bulk read. */
  readonly #countBulk = (): number => {
    const count = readableBytes(this.endpoint);
    return count >= 0 && count < BULK_READ ? WOULD_BLOCK : count;
  };

  #readBytewise(into: Uint8Array, stop: Stop): number {
    for (let count = 0;;) {
      const result = read(this.endpoint.fd, into.subarray(count, count + 1));
      // Ctrl-D is reported only once.
      if (result === 0 && count > 0) this.isEndPending = isCanonical(this.endpoint.fd);
      if (result <= 0) return count || result;
      if (stop(into[count++]) || count === into.length) return count;
    }
  }

  /** Tells the end of input from an error, from the background, and from no input under VMIN 0. */
  #handleEmptyRead(action: string, result: number): null | Pause {
    const { endpoint } = this, { fd, path, kind } = endpoint, isEio = result === -target.errno.EIO;
    // With its slave closed, a master reads EIO on Linux and nothing on macOS.
    if (kind === "master" && (result === 0 || isEio)) return null;
    if (this.#isJobControlled && isEio && !settings.hasHungUp(fd)) {
      return after(claimForeground(fd) ? 1 : FOREGROUND_POLL_MS);
    }
    try {
      if (result < 0) throw terminalError(action, "read", result, endpoint);
      if (settings.hasHungUp(fd)) throw disconnectedError(action, "read", endpoint);
      // Reading nothing is Ctrl-D in canonical mode. Otherwise VMIN is 0, and it is no end.
      return getAttributes(action, fd, path).lflag & target.lflag.ICANON ? null : READY;
    } catch (error) {
      if (!(error instanceof DisconnectedError) || kind === "port") throw error;
    }
    if (!this.#isJobControlled) return null;
    const until = this.#hangUpDeadline ??= performance.now() + SIGHUP_MS;
    return performance.now() < until ? { kind: "time", until } : null;
  }
}

function isCanonical(fd: number): boolean {
  const t = settings.get(fd);
  return typeof t !== "number" && (t.lflag & target.lflag.ICANON) !== 0;
}
