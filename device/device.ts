// The public face of a channel: it checks arguments, and queues the work.

import { settings } from "../ffi/system.ts";
import { target } from "../platform/mod.ts";
import { checkInteger, checkWord, CLOSED, wrongType } from "../posix/check.ts";
import { tcflush } from "../posix/control.ts";
import { Channel } from "./channel.ts";
import { type Delimiter, searchFor } from "./delimiter.ts";
import { createReadable, createWritable } from "./streams.ts";
import { checkMilliseconds, checkWait, type Wait } from "./wait.ts";

/** Limits on a read whose length is not known beforehand. */
export interface FrameWait extends Wait {
  /** The longest frame, in bytes: 1 MiB unless given. A longer one is a `RangeError`. */
  limit?: number;
}

const { TCIFLUSH, TCIOFLUSH, TCOFLUSH } = target.other;
const QUEUES = { input: TCIFLUSH, output: TCOFLUSH, both: TCIOFLUSH };
const SWAPPED = { input: TCOFLUSH, output: TCIFLUSH, both: TCIOFLUSH };
const FRAME_KEYS = ["timeout", "signal", "limit"];
const DEFAULT_LIMIT = 1024 * 1024;
const MOST_BYTES = 2 ** 31 - 1;
const encoder = new TextEncoder();

/**
 * An open terminal, serial port or end of a pty. It is an `Fd`, so the root module's functions
 * take it.
 *
 * No call blocks the event loop. Reads are served in the order of the calls, and so are writes. A
 * read that fails loses no byte: the next read gets them. A pending call keeps the process alive,
 * and an open device alone does not.
 */
export class Device implements AsyncDisposable {
  readonly #channel: Channel;
  #readable: ReadableStream<Uint8Array<ArrayBuffer>> | undefined;
  #writable: WritableStream<Uint8Array> | undefined;

  /** For the library's own use. Get a device from `openDevice` or one of its kin. */
  constructor(channel: unknown) {
    if (!(channel instanceof Channel)) {
      throw new TypeError(
        "Cannot construct a device: use openDevice, openTerminal, openSerial or openPty",
      );
    }
    this.#channel = channel;
  }

  /** The descriptor, which is non-blocking and stays the device's. It is -1 after `close()`. */
  get fd(): number {
    return this.#channel.isOpen ? this.#channel.fd : CLOSED;
  }

  /** The path that was opened. */
  get path(): string {
    return this.#channel.path;
  }

  /**
   * Reads one byte or more into `buffer`, and gives their count. It gives `null` once for Ctrl-D in
   * canonical mode, and always after a hang-up, where a serial port throws `DisconnectedError`.
   */
  async read(buffer: Uint8Array, wait?: Wait): Promise<number | null> {
    const action = "read";
    const { input } = this.#use(action, wait);
    checkBytes(action, "buffer", buffer);
    return await input.queue.run(action, input.read(action, buffer), wait);
  }

  /** Reads `count` bytes. It throws `Deno.errors.UnexpectedEof` if the input ends first. */
  async readExactly(count: number, wait?: Wait): Promise<Uint8Array<ArrayBuffer>> {
    const action = "read";
    const { input } = this.#use(action, wait);
    checkInteger(action, "count", count, 0, MOST_BYTES);
    return await input.queue.run(action, input.readExactly(action, count), wait);
  }

  /**
   * Reads one frame, its delimiter included. It throws `Deno.errors.UnexpectedEof` if the input
   * ends first.
   */
  async readUntil(end: Delimiter, wait?: FrameWait): Promise<Uint8Array<ArrayBuffer>> {
    const action = "read";
    const { input } = this.#use(action, wait, FRAME_KEYS);
    const steps = input.readUntil(action, searchFor(action, end), limitOf(action, wait));
    return await input.queue.run(action, steps, wait);
  }

  /** Waits for one byte or more, and reads on until `gap` milliseconds pass in silence. */
  async readUntilIdle(gap: number, wait?: FrameWait): Promise<Uint8Array<ArrayBuffer>> {
    const action = "read";
    const { input } = this.#use(action, wait, FRAME_KEYS);
    checkMilliseconds(action, "gap", gap);
    const steps = input.readUntilIdle(action, gap, limitOf(action, wait));
    return await input.queue.run(action, steps, wait);
  }

  /** Puts a copy of these bytes in front of the input, for the next read. */
  unread(bytes: Uint8Array): void {
    const action = "unread";
    const { input } = this.#use(action);
    checkBytes(action, "bytes", bytes);
    input.unread(bytes);
  }

  /**
   * Gives all of `data` to the system, a string as UTF-8, and returns the count of bytes. Leave the
   * bytes unchanged until then. A write that fails may have sent a prefix; the rest is dropped.
   */
  async write(data: Uint8Array | string, wait?: Wait): Promise<number> {
    const action = "write";
    const { input, output } = this.#use(action, wait);
    const bytes = typeof data === "string" ? encoder.encode(data) : data;
    checkBytes(action, "data", bytes, "a string or a Uint8Array");
    input.source.expectsBytes = true;
    return await output.queue.run(action, output.write(action, bytes), wait);
  }

  /**
   * The input as a stream, which reads only when asked to. Cancelling it, as a `break` does, leaves
   * the device open. Once it has ended, the next access gives a new stream.
   */
  get readable(): ReadableStream<Uint8Array<ArrayBuffer>> {
    const stream = this.#readable ??= createReadable(this.#channel, () => {
      if (this.#readable === stream) this.#readable = undefined;
    });
    return stream;
  }

  /**
   * The output as a stream. Closing it drains, and leaves the device open. Once it has ended, the
   * next access gives a new stream.
   */
  get writable(): WritableStream<Uint8Array> {
    const stream = this.#writable ??= createWritable(this, () => {
      if (this.#writable === stream) this.#writable = undefined;
    });
    return stream;
  }

  /** Waits until every earlier write has been sent. */
  async drain(wait?: Wait): Promise<void> {
    const action = "drain";
    const { output } = this.#use(action, wait);
    await output.queue.run(action, output.drain(action), wait);
  }

  /**
   * Drops unread input, unsent output or both, in the system and, unlike `tcflush`, in the library.
   * A write that is cut short rejects with a `DOMException` named `AbortError`.
   */
  discard(queue: "input" | "output" | "both"): void {
    const action = "discard";
    const { fd, kind, input, output } = this.#use(action);
    checkWord(action, "queue", queue, Object.keys(QUEUES));
    tcflush(fd, (kind === "master" && settings.masterActsOnSlave ? SWAPPED : QUEUES)[queue]);
    if (queue !== "output") input.discard();
    if (queue !== "input") output.discard();
  }

  /**
   * Rejects pending reads, delivers written bytes for as long as the device keeps taking them, and
   * closes it. A device that takes nothing gets two seconds. A second call does nothing more.
   */
  close(): Promise<void> {
    return this.#channel.close();
  }

  /** The same as `close()`, for `await using`. */
  [Symbol.asyncDispose](): Promise<void> {
    return this.close();
  }

  #use(action: string, wait?: Wait, keys?: readonly string[]): Channel {
    this.#channel.checkOpen(action);
    checkWait(action, wait, keys);
    return this.#channel;
  }
}

function checkBytes(action: string, name: string, value: unknown, wanted = "a Uint8Array"): void {
  if (!(value instanceof Uint8Array)) throw wrongType(action, name, wanted, value);
}

function limitOf(action: string, { limit = DEFAULT_LIMIT }: FrameWait = {}): number {
  if (limit !== Infinity) checkInteger(action, "limit", limit, 1, Number.MAX_SAFE_INTEGER);
  return limit;
}
