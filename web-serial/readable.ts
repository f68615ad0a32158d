// A port's `readable`: one stream after another, over one buffer of input.
//
// An error empties a stream's own queue, and would take the bytes in front of it along. So the
// stream buffers nothing, and the `bufferSize` bytes wait here, with the errors in their places.

import type { Connection } from "./connection.ts";
import { type LineError, lineError } from "./line_errors.ts";

type Bytes = Uint8Array<ArrayBuffer>;

/** A terminal gives at most this much in one read. */
const READ_SIZE = 4096;

export class Receiver {
  readonly #connection: Connection;
  readonly #bufferSize: number;
  readonly #scratch = new Uint8Array(new ArrayBuffer(READ_SIZE));
  /** What has been read and not yet delivered. A `DOMException` is a read that failed. */
  readonly #queue: (Bytes | LineError | DOMException)[] = [];
  /** The bytes in the queue, and one for each error. */
  #queued = 0;
  #stream: ReadableStream<Bytes> | null = null;
  #controller: ReadableByteStreamController | undefined;
  #isReaderWaiting = false;
  #isFatal = false;
  #isReading = false;
  #cancelling = new AbortController();
  #readAheadTimer: ReturnType<typeof setTimeout> | undefined;

  constructor(connection: Connection, bufferSize: number) {
    this.#connection = connection;
    this.#bufferSize = bufferSize;
  }

  /** The stream, if there is one that has not ended. */
  get current(): ReadableStream<Bytes> | null {
    return this.#stream;
  }

  /** The stream, which is a new one if the last has ended. `null` once the device is lost. */
  get stream(): ReadableStream<Bytes> | null {
    if (this.#stream || this.#isFatal) return this.#stream;
    this.#readAheadSoon();
    return this.#stream = new ReadableStream({
      type: "bytes",
      start: (controller: ReadableByteStreamController): void => {
        this.#controller = controller;
      },
      pull: (): void => {
        this.#isReaderWaiting = true;
        if (this.#queue.length > 0) this.#deliver();
        else this.#read();
      },
      cancel: (): void => this.discard(),
    }) as ReadableStream<Bytes>;
  }

  /** Stops reading, and drops all unread input. The stream has been cancelled, if there was one. */
  discard(): void {
    this.#detach();
    this.#cancelling.abort();
    this.#cancelling = new AbortController();
    this.#isReading = false;
    this.#queue.length = this.#queued = 0;
    this.#connection.discardInput();
  }

  async #read(): Promise<void> {
    if (this.#isReading) return;
    this.#isReading = true;
    const { signal } = this.#cancelling;
    const { device, decoder } = this.#connection;
    let items: (Bytes | LineError | DOMException)[];
    try {
      const count = await device.read(this.#scratch, { signal }) ?? 0;
      if (signal.aborted) return;
      items = decoder?.decode(this.#scratch.subarray(0, count)) ?? [this.#scratch.slice(0, count)];
    } catch (error) {
      if (signal.aborted) return;
      items = [this.#connection.failure("read", error, "UnknownError")];
    }
    this.#isReading = false;
    for (const item of items) {
      const size = item instanceof Uint8Array ? item.length : 1;
      if (size > 0) this.#queue.push(item);
      this.#queued += size;
    }
    if (this.#isReaderWaiting && this.#queue.length > 0) this.#deliver();
    else this.#readAhead();
  }

  #readAhead(): void {
    if (this.#queue.at(-1) instanceof DOMException) {
      // With no byte in front of it, the failure need not wait for a reader.
      if (this.#queue.length === 1 && this.#controller?.desiredSize === 0) this.#deliver();
    } else if (this.#stream && this.#queued < this.#bufferSize) this.#read();
  }

  /**
   * Delays the read-ahead by a moment. A program often writes and then reads, and a read that
   * starts after the write can catch the reply without waiting on the poller's thread.
   */
  #readAheadSoon(): void {
    this.#readAheadTimer ??= setTimeout(() => {
      this.#readAheadTimer = undefined;
      this.#readAhead();
    }, 1);
  }

  /** Gives the stream what is first in the queue. */
  #deliver(): void {
    const controller = this.#controller!;
    const first = this.#queue[0];
    this.#isReaderWaiting = false;
    if (first instanceof Uint8Array) {
      this.#readAheadSoon();
      const maxLength = controller.byobRequest?.view?.byteLength ?? this.#bufferSize;
      return controller.enqueue(this.#take(maxLength));
    }
    this.#queue.shift();
    this.#queued--;
    this.#isFatal = first instanceof DOMException && first.name === "NetworkError";
    this.#detach();
    controller.error(typeof first === "string" ? lineError(first) : first);
  }

  /** Up to `maxLength` of the bytes before the next error, in a buffer that the stream may take over. */
  #take(maxLength: number): Bytes {
    const queue = this.#queue;
    let count = 0, length = 0;
    for (const item of queue) {
      if (length >= maxLength || !(item instanceof Uint8Array)) break;
      count++;
      length += item.length;
    }
    const parts = queue.splice(0, count) as Bytes[];
    if (length > maxLength) {
      const last = parts[count - 1], cut = last.length - (length - maxLength);
      parts[count - 1] = last.subarray(0, cut);
      queue.unshift(last.subarray(cut));
      length = maxLength;
    }
    this.#queued -= length;
    if (count === 1 && parts[0].buffer.byteLength === length) return parts[0];
    const bytes = new Uint8Array(length);
    parts.reduce((at, part) => (bytes.set(part, at), at + part.length), 0);
    return bytes;
  }

  #detach(): void {
    clearTimeout(this.#readAheadTimer);
    this.#readAheadTimer = this.#controller = undefined;
    this.#stream = null;
    this.#isReaderWaiting = false;
  }
}
