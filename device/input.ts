// The kinds of read, each a generator for the call queue. Bytes stay in the read buffer until a call
// returns them, so a call that fails loses none.

import { read } from "../ffi/descriptors.ts";
import { setAction, SIGNALS } from "../ffi/signals.ts";
import { isBackground, settings } from "../ffi/system.ts";
import { target } from "../platform/mod.ts";
import { getAttributes } from "../posix/attributes.ts";
import { DisconnectedError, disconnectedError, terminalError } from "../posix/errors.ts";
import type { Search } from "./delimiter.ts";
import {
  type Endpoint,
  isCanonical,
  readableBytes,
  Spinner,
  unblock,
  WOULD_BLOCK,
} from "./endpoint.ts";
import { asHex, asText } from "./excerpt.ts";
import { CallQueue, MORE, PARKED, type Pause, READY, RECHECK, type Steps } from "./queue.ts";
import { ReadBuffer } from "./read_buffer.ts";
import { FOREGROUND_POLL_MS, isLeftInBackground } from "./terminal.ts";
import { TypeAhead } from "./terminal_input.ts";

/** A terminal gives at most 4096 bytes a read. */
const CHUNK = 4096;

/** A read this long means a sender that is faster than any wire, so more is on its way. */
const BULK_READ = 1024;

/** The size at which a stream stops adding to a chunk. */
const LARGE_CHUNK = 32 * 1024;

/** How often `readAhead` calls `wants` again, once that has returned false. */
const READ_AHEAD_POLL_MS = 100;

/**
 * The shell's SIGHUP follows a hang-up by a moment, and the end of input waits this long for it. A
 * signal listener would swallow one that came while the program was already ending.
 */
const SIGHUP_MS = 100;

type Bytes = Uint8Array<ArrayBuffer>;

/** Is called with each byte, in order, and returns true to stop the read after it. */
type Stop = (byte: number) => boolean;

export class Input {
  readonly queue: CallQueue;

  readonly #endpoint: Endpoint;
  readonly #buffer = new ReadBuffer();
  readonly #spinner = new Spinner();
  /** Whether a read from the background would raise SIGTTIN. */
  readonly #isJobControlled: boolean;
  readonly #typeAhead: TypeAhead | undefined;
  /** While this is above 0, nothing is read from the system, because another reader has the input. */
  #pauses = 0;
  /** The end of input has been read, and the next call has yet to see it. */
  #isEndPending = false;
  #lastArrival = 0;
  #hangUpDeadline: number | undefined;
  /** Whether the last read was of `BULK_READ` or more. */
  #isInBulk = false;
  /** Whether bytes may be only moments away: after a write, or in a bulk transfer. */
  #expectsBytes = false;

  constructor(endpoint: Endpoint) {
    this.#endpoint = endpoint;
    this.queue = new CallQueue(endpoint, "read");
    this.#isJobControlled = endpoint.terminal.isControlling && endpoint.kind !== "master";
    if (endpoint.kind === "master" || endpoint.kind === "port") return;
    this.#typeAhead = new TypeAhead(endpoint.terminal, (evenIfPending) => {
      return evenIfPending || this.queue.isIdle ? this.#buffer.clear() : undefined;
    });
  }

  get buffer(): ReadBuffer {
    return this.#buffer;
  }

  get lastArrival(): number {
    return this.#lastArrival;
  }

  fill(action: string, maxBytes: number): Pause | null {
    return this.#fill(action, maxBytes);
  }

  /** Makes the next read see the end of input again. */
  keepEnd(): void {
    this.#isEndPending = true;
  }

  /** The count of bytes in the read buffer. */
  get buffered(): number {
    return this.#buffer.length;
  }

  /** Notes a write, which may be answered within moments. */
  expectReply(): void {
    this.#expectsBytes = true;
  }

  /** Reads nothing from the system until the returned function is called. */
  pause(): () => void {
    this.#pauses++;
    return (): void => {
      this.#pauses--;
      this.queue.retry();
    };
  }

  /** False while it is paused, or the job is in the background. */
  get mayRead(): boolean {
    return this.#pauses === 0 && !(this.#isJobControlled && isBackground(this.#endpoint.fd));
  }

  *untilMayRead(): Steps<void> {
    while (!this.mayRead) yield this.#pauses > 0 ? PARKED : untilForeground(this.#endpoint.fd);
  }

  unread(bytes: Uint8Array): void {
    this.#buffer.prepend(bytes);
    // Their time of arrival is not known, so `readUntilIdle` counts its gap from now.
    this.#lastArrival = performance.now();
    this.queue.retry();
  }

  /** Moves into the read buffer what other devices have read ahead. Says whether there was any. */
  takeTypeAhead(evenIfPending: boolean): boolean {
    const { length } = this.#buffer;
    for (let bytes; (bytes = this.#typeAhead?.take(evenIfPending));) {
      this.#buffer.room(bytes.length).set(bytes);
      this.#commit(bytes.length);
    }
    return this.#buffer.length > length;
  }

  /** Drops all that the next read would get from the library. */
  discard(): void {
    this.takeTypeAhead(false);
    this.#buffer.clear();
    this.#isEndPending = false;
  }

  close(): void {
    this.queue.rejectAll();
    this.#typeAhead?.close();
    this.#buffer.clear();
  }

  /** Reads into the buffer all that has come, and serves the pending calls from it. */
  absorb(): void {
    while (readableBytes(this.#endpoint) > 0 && this.#fill("read", CHUNK)?.kind === "more");
    this.queue.retry();
  }

  /** Fills the buffer between calls, while `wants` is true. Returns a function that stops this. */
  readAhead(wants: (buffered: number) => boolean): () => void {
    this.queue.whenIdle(() => {
      while (wants(this.#buffer.length)) {
        const pause = this.#fill("read", CHUNK);
        if (pause?.kind !== "more") return pause ?? PARKED;
      }
      return after(READ_AHEAD_POLL_MS);
    });
    return (): void => this.queue.whenIdle(undefined);
  }

  /** Whether an error may show the input. What a user typed is never shown. */
  get #mayShowInput(): boolean {
    return this.#endpoint.kind === "master" || this.#endpoint.kind === "port";
  }

  /** What an error adds about a `readExactly` that got only a part. */
  explainCount(count: number): string {
    const bytes = this.#buffer.view().subarray(0, count);
    if (bytes.length === 0) return "";
    const got = `; got ${bytes.length} of ${count} bytes`;
    return this.#mayShowInput ? `${got}: ${asHex(bytes)}` : got;
  }

  /** What an error adds about a search that failed. */
  explain(search: Search): string {
    if (!this.#mayShowInput) return "";
    return `; wanted ${search.describe()}, got ${asText(this.#buffer.view())}`;
  }

  *read(action: string, into: Uint8Array): Steps<number | null> {
    // It is also empty if it was transferred away while the call waited.
    while (into.length > 0) {
      if (this.#buffer.length > 0) return this.#buffer.takeInto(into);
      const got = this.#receive(action, into);
      if (got === null || typeof got === "number") return got;
      yield got;
    }
    return 0;
  }

  /** Ends once a read would not wait. Bytes stay with the system where it can count them. */
  *poll(action: string): Steps<boolean> {
    while (this.#buffer.length === 0) {
      if (this.mayRead && readableBytes(this.#endpoint) > 0) break;
      let pause: Pause | null;
      try {
        pause = this.#fill(action, 1);
      } catch (error) {
        if (error instanceof DisconnectedError) break;
        throw error;
      }
      if (pause === null) this.#isEndPending = true;
      if (pause === null || pause.kind === "more") break;
      yield pause;
    }
    return true;
  }

  /** Delivers whatever comes next, or `null` at the end, unless it is no longer wanted by then. */
  *pass(
    action: string,
    isWanted: () => boolean,
    deliver: (bytes: Bytes | null) => void,
  ): Steps<void> {
    const buffer = this.#buffer;
    while (isWanted()) {
      if (buffer.length > 0) return deliver(buffer.take(buffer.length));
      const pause = this.#fill(action, CHUNK);
      if (pause === null) return deliver(null);
      if (pause.kind !== "more") yield pause;
      else if (this.#endpoint.kind === "master") this.#fillLargeChunk(action);
    }
  }

  /** Joins a child's bulk output into larger chunks, since a chunk costs more than a read does. */
  #fillLargeChunk(action: string): void {
    while (this.#expectsBytes && this.#buffer.length < LARGE_CHUNK) {
      if (this.#fill(action, CHUNK)?.kind !== "more") return;
    }
  }

  /** Gives each byte to `take` until that returns true. It is false if the input ends first. */
  *feed(action: string, take: Stop): Steps<boolean> {
    const scratch = new Uint8Array(CHUNK), one = scratch.subarray(0, 1);
    let isDone = false;
    const stop = (byte: number): boolean => isDone = take(byte);
    while (true) {
      while (this.#buffer.takeInto(one) === 1) if (take(one[0])) return true;
      const got = this.#receive(action, scratch, stop);
      if (isDone || got === null) return isDone;
      yield typeof got === "number" ? MORE : got;
    }
  }

  *readExactly(action: string, count: number): Steps<Bytes> {
    const buffer = this.#buffer;
    while (buffer.length < count) {
      const pause = this.#fill(action, Math.min(count - buffer.length, CHUNK));
      if (pause === null) throw endedEarly(action, `${buffer.length} of ${count} bytes`);
      yield pause;
    }
    return buffer.take(count);
  }

  *readUntil(action: string, search: Search, limit: number): Steps<Bytes> {
    const buffer = this.#buffer;
    // What the user has typed after the frame may be meant for a child, or for the shell.
    const stop = this.#endpoint.terminal.isUsers ? search.mayEndAt : undefined;
    let seen = 0, length: number | undefined, { version } = buffer;
    while (true) {
      if (version !== buffer.version) [seen, length, version] = [0, undefined, buffer.version];
      if (length === undefined && buffer.length > seen) {
        const searched = buffer.length;
        length = search.find(buffer.view(), seen);
        seen = searched;
        // A delimiter function may have aborted this call, closed the device or changed the bytes.
        yield version === buffer.version ? RECHECK : MORE;
        if (version !== buffer.version) continue;
      }
      if ((length ?? seen + 1) > limit) throw tooLong(action, limit);
      if (length !== undefined && length <= buffer.length) return buffer.take(length);
      const pause = this.#fill(action, CHUNK, stop);
      if (pause === null) {
        const got = `${buffer.length} bytes, before the delimiter`;
        throw endedEarly(action, got + this.explain(search));
      }
      yield pause;
    }
  }

  *readUntilIdle(action: string, gap: number, limit: number): Steps<Bytes> {
    const buffer = this.#buffer;
    while (true) {
      if (buffer.length > limit) throw tooLong(action, limit);
      // Taken before the read, since an empty read proves silence only up to its own start.
      const now = performance.now();
      const pause = this.#fill(action, CHUNK);
      if (pause === null) {
        if (buffer.length === 0) throw endedEarly(action, "0 bytes");
        this.#isEndPending = true;
        return buffer.take(buffer.length);
      }
      const until = this.#lastArrival + gap;
      if (pause.kind !== "ready" || buffer.length === 0) yield pause;
      else if (now < until) yield { kind: "ready", until };
      else return buffer.take(buffer.length);
    }
  }

  /** Reads more into the buffer. `MORE` if it got some, and `null` at the end of input. */
  #fill(action: string, maxBytes: number, stop?: Stop): Pause | null {
    const got = this.#receive(action, this.#buffer.room(maxBytes), stop);
    return typeof got === "number" ? this.#commit(got) : got;
  }

  /** Adds to the read buffer the bytes that were written into its `room`. */
  #commit(count: number): Pause {
    this.#buffer.grow(count);
    this.#lastArrival = performance.now();
    return MORE;
  }

  /** Reads from the system: a count of bytes, `null` at the end of input, or what to wait for. */
  #receive(action: string, into: Uint8Array, stop?: Stop): number | null | Pause {
    if (this.#isEndPending) {
      this.#isEndPending = false;
      return null;
    }
    if (this.#pauses > 0) return PARKED;
    if (this.takeTypeAhead(false)) return MORE;
    const { fd, mayBlock, terminal } = this.#endpoint, isJob = this.#isJobControlled;
    // The shell can take the terminal at any moment, and a read would then stop the job with its
    // modes in force. With SIGTTIN ignored, it fails instead.
    const restoreSignal = isJob ? setAction(SIGNALS.SIGTTIN, "ignore") : undefined;
    const restoreFlags = mayBlock ? unblock(fd) : undefined;
    const result = stop
      ? this.#readBytewise(into, stop)
      : terminal.isUsers
      ? read(fd, into)
      : this.#readOrSpin(into);
    restoreFlags?.();
    restoreSignal?.();
    this.#expectsBytes = this.#isInBulk = result >= BULK_READ;
    if (result > 0) return result;
    if (result === WOULD_BLOCK) return READY;
    const isInBackground = isJob && result === -target.errno.EIO && !settings.hasHungUp(fd);
    return isInBackground ? untilForeground(fd) : this.#handleEmptyRead(action, result);
  }

  /** Spins for bytes that are likely to be moments away. */
  #readOrSpin(into: Uint8Array): number {
    const { fd } = this.#endpoint;
    // Even a non-blocking read sleeps while Linux's worker refills an empty terminal, and waking up
    // takes longer than the refill. Asking for the count never sleeps.
    if (this.#isInBulk && this.#countBulk() === WOULD_BLOCK) {
      this.#spinner.spin(this.#countBulk, fd, into);
    }
    const result = read(fd, into);
    return result === WOULD_BLOCK && this.#expectsBytes
      ? this.#spinner.spin(read, fd, into)
      : result;
  }

  /** The count of waiting bytes, or `WOULD_BLOCK` if they are too few for a bulk read. */
  readonly #countBulk = (): number => {
    const count = readableBytes(this.#endpoint);
    return count >= 0 && count < BULK_READ ? WOULD_BLOCK : count;
  };

  #readBytewise(into: Uint8Array, stop: Stop): number {
    const { fd } = this.#endpoint;
    for (let count = 0;;) {
      const result = read(fd, into.subarray(count, count + 1));
      // Ctrl-D is reported only once.
      if (result === 0 && count > 0) this.#isEndPending = isCanonical(fd);
      if (result <= 0) return count || result;
      if (stop(into[count++]) || count === into.length) return count;
    }
  }

  /** Tells the end of input from an error, and from a read that found nothing under VMIN 0. */
  #handleEmptyRead(action: string, result: number): null | Pause {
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
      if (!(error instanceof DisconnectedError) || kind === "port") throw error;
    }
    if (!this.#isJobControlled) return null;
    const until = this.#hangUpDeadline ??= performance.now() + SIGHUP_MS;
    return performance.now() < until ? { kind: "time", until } : null;
  }
}

function after(ms: number): Pause {
  return { kind: "time", until: performance.now() + ms };
}

/** If the terminal has just been taken back from a job that is gone, the read can go on at once. */
function untilForeground(fd: number): Pause {
  return after(isLeftInBackground(fd) ? FOREGROUND_POLL_MS : 1);
}

function endedEarly(action: string, got: string): Error {
  return new Deno.errors.UnexpectedEof(`Cannot ${action}: the input ended after ${got}`);
}

function tooLong(action: string, limit: number): RangeError {
  return new RangeError(
    `Cannot ${action}: the frame is longer than the limit of ${limit} bytes, and stays unread; ` +
      'skip it with discard("input") or a read with a larger limit',
  );
}
