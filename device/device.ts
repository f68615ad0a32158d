// The public face of a channel: it checks arguments, and queues the work.

import { nap } from "../ffi/threads.ts";
import { settings } from "../ffi/system.ts";
import { target } from "../platform/mod.ts";
import { checkInteger, checkType, checkWord, CLOSED, devices, wrongType } from "../posix/check.ts";
import { tcflush } from "../posix/control.ts";
import { terminalError } from "../posix/errors.ts";
import { Channel } from "./channel.ts";
import { decodeUtf8, type Delimiter, searchFor } from "./delimiter.ts";
import { readableBytes } from "./endpoint.ts";
import { rejectingOnThrow } from "./queue.ts";
import * as reads from "./reads.ts";
import { createReadable, createWritable } from "./streams.ts";
import { checkMilliseconds, checkWait, isTimeout, type Wait } from "./wait.ts";

/** Limits on a read whose length is not known beforehand. */
export interface FrameWait extends Wait {
  /** The longest frame, in bytes: 1 MiB unless given. A longer one is a `RangeError`. */
  limit?: number;
}

const { TCIFLUSH, TCIOFLUSH, TCOFLUSH } = target.other;
const QUEUES = { input: TCIFLUSH, output: TCOFLUSH, both: TCIOFLUSH };
/** For macOS, where a flush of a master acts on the slave's queues. */
const SWAPPED = { input: TCOFLUSH, output: TCIFLUSH, both: TCIOFLUSH };
const DEFAULT_LIMIT = 1024 * 1024;
const MAX_COUNT = 2 ** 31 - 1;
/** `writeSync` sleeps between tries, and twice as long after each that sends nothing. */
const MIN_RETRY_MS = 0.05, MAX_RETRY_MS = 10;
const encoder = new TextEncoder();
/** Set inside the class, which alone can read the private field. */
let findChannel: (device: object) => Channel | undefined;

/**
 * An open terminal, serial port or end of a pty. It is an `Fd`, so the root module's functions
 * take it.
 *
 * Only `writeSync` blocks the event loop. Reads are served in the order of the calls, and so are
 * writes. A read that fails loses no byte: the next read gets them. A pending call keeps the process
 * alive, and an open device alone does not.
 *
 * A call that takes a {@linkcode Wait} waits for ever by default. It rejects with a `DOMException`
 * named `TimeoutError` at its timeout, and with the signal's reason at an abort. After `close()`,
 * every call throws `Deno.errors.BadResource`.
 *
 * @example
 * ```ts
 * import { openDevice } from "@tty/termios/device";
 *
 * await using device = await openDevice("/dev/ttyUSB0");
 * await device.write("AT\r");
 * ```
 */
export class Device implements AsyncDisposable {
  readonly #channel: Channel;
  #readable: ReadableStream<Uint8Array<ArrayBuffer>> | undefined;
  #writable: WritableStream<Uint8Array> | undefined;

  static {
    findChannel = (device) => #channel in device ? device.#channel : undefined;
    devices.descriptorOf = (device) => #channel in device ? device.#descriptor : undefined;
  }

  /** For the library's own use. Get a device from `openDevice` or one of its kin. */
  constructor(channel: unknown) {
    if (!(channel instanceof Channel)) {
      throw new TypeError(
        "Cannot construct a device: use openDevice, openTerminal, openSerial or openPty",
      );
    }
    this.#channel = channel;
  }

  /** The descriptor, which stays the device's. A child may be given it. It is -1 after `close()`. */
  get fd(): number {
    this.#channel.mayBlock = true;
    return this.#descriptor;
  }

  /** The path that was opened. */
  get path(): string {
    return this.#channel.path;
  }

  /**
   * The count of all bytes that the system has taken, so that a failed write can be resumed.
   *
   * @example
   * ```ts
   * declare const device: Device;
   * const data = new Uint8Array(100_000), start = device.bytesWritten;
   * await device.write(data, { timeout: 1000 })
   *   .catch(() => device.write(data.subarray(device.bytesWritten - start)));
   * ```
   */
  get bytesWritten(): number {
    return this.#channel.output.written;
  }

  /**
   * Reads one byte or more into `buffer`, and gives their count. It gives `null` once for Ctrl-D in
   * canonical mode, and always after a hang-up.
   *
   * @throws {DisconnectedError} In place of `null`, if a serial port is unplugged.
   *
   * @example
   * ```ts
   * declare const device: Device;
   * const buffer = new Uint8Array(4096);
   * const count = await device.read(buffer, { timeout: 1000 });
   * ```
   */
  async read(buffer: Uint8Array, wait?: Wait): Promise<number | null> {
    const action = "read";
    const { input } = this.#use(action, wait);
    checkBytes(action, "buffer", buffer);
    return await input.queue.run(action, reads.readInto(action, input, buffer), wait);
  }

  /**
   * Reads `count` bytes. The error for a timeout says how many came, and on a pty master or a port
   * it shows them.
   *
   * @throws {Deno.errors.UnexpectedEof} If the input ends first.
   * @throws {DisconnectedError} If a serial port is unplugged.
   *
   * @example
   * ```ts
   * declare const device: Device;
   * const [type, length] = await device.readExactly(2);
   * ```
   */
  async readExactly(count: number, wait?: Wait): Promise<Uint8Array<ArrayBuffer>> {
    const action = "read";
    const { input } = this.#use(action, wait);
    checkInteger(action, "count", count, 0, MAX_COUNT);
    const explain = (): string => reads.explainCount(input, count);
    const steps = reads.readExactly(action, input, count);
    return await input.queue.run(action, steps, wait, { explain });
  }

  /**
   * Reads one frame, its delimiter included. On a pty master or a port, the error for a timeout or
   * for the end of input shows the delimiter and the last bytes that came.
   *
   * @throws {Deno.errors.UnexpectedEof} If the input ends first.
   * @throws {RangeError} If the frame is longer than `wait.limit`, which is 1 MiB by default.
   * @throws {DisconnectedError} If a serial port is unplugged.
   *
   * @example
   * ```ts
   * declare const device: Device;
   * const line = await device.readUntil("\r\n", { timeout: 1000 });
   * ```
   */
  async readUntil(end: Delimiter, wait?: FrameWait): Promise<Uint8Array<ArrayBuffer>> {
    return await this.#readUntil(end, wait);
  }

  /**
   * Reads one line as text, without its end. That is `"\n"` with any `"\r"` before it, unless
   * `wait.end` is given. Bytes that are not UTF-8 read as U+FFFD.
   *
   * @throws {Deno.errors.UnexpectedEof} If the input ends first. An unfinished line stays unread.
   * @throws {RangeError} If the line is longer than `wait.limit`, which is 1 MiB by default.
   * @throws {DisconnectedError} If a serial port is unplugged.
   *
   * @example
   * ```ts
   * declare const device: Device;
   * const sentence = await device.readLine({ timeout: 1000 });
   * const weight = await device.readLine({ end: "\r" });
   * ```
   */
  async readLine(wait?: FrameWait & { end?: string }): Promise<string> {
    const { end = "\n" } = wait ?? {};
    checkType("read", "end", end, "string");
    const text = decodeUtf8(await this.#readUntil(end, wait));
    let length = text.length - end.length;
    while (wait?.end === undefined && text[length - 1] === "\r") length--;
    return text.slice(0, length);
  }

  /**
   * Waits for one byte or more, and reads on until `gap` milliseconds pass in silence.
   *
   * @throws {Deno.errors.UnexpectedEof} If the input ends before the first byte.
   * @throws {RangeError} If the frame is longer than `wait.limit`, which is 1 MiB by default.
   * @throws {DisconnectedError} If a serial port is unplugged.
   *
   * @example
   * ```ts
   * declare const device: Device;
   * const frame = await device.readUntilIdle(20, { timeout: 1000 });
   * ```
   */
  async readUntilIdle(gap: number, wait?: FrameWait): Promise<Uint8Array<ArrayBuffer>> {
    const action = "read";
    const { input } = this.#use(action, wait);
    checkMilliseconds(action, "gap", gap);
    const steps = reads.readUntilIdle(action, input, gap, limitOf(action, wait));
    return await input.queue.run(action, steps, wait);
  }

  /**
   * Gives `true` once a read would not wait: there are bytes, or the input has ended. At the timeout
   * it gives `false`, and no error. It takes no byte.
   *
   * @example
   * ```ts
   * declare const device: Device;
   * if (!await device.poll({ timeout: 50 })) console.log("Nothing has come");
   * ```
   */
  async poll(wait?: Wait): Promise<boolean> {
    const action = "poll";
    const { input } = this.#use(action, wait);
    try {
      return await input.queue.run(action, reads.poll(action, input), wait);
    } catch (error) {
      if (isTimeout(error, wait?.signal)) return false;
      throw error;
    }
  }

  /**
   * The counts of unread and of unsent bytes, in the system and in the library together.
   *
   * @throws {DisconnectedError} If the device has hung up or was unplugged.
   *
   * @example
   * ```ts
   * declare const device: Device;
   * if (device.queued().output > 4096) await device.drain();
   * ```
   */
  queued(): { input: number; output: number } {
    const action = "count the queued bytes";
    const channel = this.#use(action);
    const { input, output } = channel;
    const unread = readableBytes(channel);
    if (unread < 0) throw terminalError(action, "ioctl", unread, channel);
    return {
      input: unread + input.buffer.length,
      output: output.unsent(action) + output.unwritten,
    };
  }

  /**
   * Puts a copy of these bytes in front of the input, for the next read.
   *
   * @example
   * ```ts
   * declare const device: Device;
   * const header = await device.readExactly(2);
   * device.unread(header);
   * ```
   */
  unread(bytes: Uint8Array): void {
    const action = "unread";
    const { input } = this.#use(action);
    checkBytes(action, "bytes", bytes);
    input.unread(bytes);
  }

  /**
   * Gives all of `data` to the system, a string as UTF-8, and returns the count of bytes. Leave the
   * bytes unchanged until then. A write that fails may have sent a prefix, which `bytesWritten`
   * counts; the rest is dropped.
   *
   * @throws {DisconnectedError} If the device has hung up or was unplugged.
   * @throws {DOMException} Named `AbortError`, if the output is discarded first.
   *
   * @example
   * ```ts
   * declare const device: Device;
   * await device.write("AT\r", { timeout: 1000 });
   * ```
   */
  write(data: Uint8Array | string, wait?: Wait): Promise<number> {
    return rejectingOnThrow(() => {
      const action = "write";
      const { input, output } = this.#use(action, wait);
      const bytes = toBytes(action, "data", data);
      input.expectsBytes = true;
      return output.write(action, bytes, wait);
    });
  }

  /**
   * Blocks until the system has taken the queued writes and then all of `data`, and returns the
   * count of bytes. So a frame is whole before a `console.log` or synchronous work that follows it.
   * Like `Deno.stdout.writeSync`, it has no timeout, and waits for as long as output is stopped.
   *
   * @throws {DisconnectedError} If the device has hung up or was unplugged.
   * @throws {Deno.errors.Busy} If an earlier call, such as a `drain`, is waiting for another thread.
   *
   * @example
   * ```ts
   * declare const device: Device;
   * device.writeSync("\x1b[H\x1b[2JLoading");
   * ```
   */
  writeSync(data: Uint8Array | string): number {
    const action = "write";
    const { input, output, terminal } = this.#use(action);
    const bytes = toBytes(action, "data", data);
    let ms = MIN_RETRY_MS, lastLeft = 0;
    const pause = (): void => {
      terminal.pushWrites();
      const left = terminal.unwritten + output.unwritten;
      ms = left === lastLeft ? Math.min(2 * ms, MAX_RETRY_MS) : MIN_RETRY_MS;
      lastLeft = left;
      nap(ms);
    };
    input.expectsBytes = true;
    output.write(action, bytes, undefined).catch(() => {});
    try {
      output.queue.finishSync(pause);
    } catch (error) {
      // The library's own frames have filled the stack, and left no room for the caller.
      Error.captureStackTrace(error as Error);
      throw error;
    }
    return bytes.length;
  }

  /**
   * The input as a stream, which reads only when asked to. Cancelling it, as a `break` does, leaves
   * the device open. Once it has ended, the next access gives a new stream.
   *
   * @example
   * ```ts
   * declare const device: Device;
   * for await (const bytes of device.readable) console.log(bytes);
   * ```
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
   *
   * @example
   * ```ts
   * declare const device: Device;
   * await Deno.stdin.readable.pipeTo(device.writable);
   * ```
   */
  get writable(): WritableStream<Uint8Array> {
    const stream = this.#writable ??= createWritable(this, () => {
      if (this.#writable === stream) this.#writable = undefined;
    });
    return stream;
  }

  /**
   * Waits until every earlier write has been sent.
   *
   * @throws {DisconnectedError} If the device has hung up or was unplugged.
   *
   * @example
   * ```ts
   * declare const device: Device;
   * await device.write("bye\r");
   * await device.drain({ timeout: 1000 });
   * ```
   */
  drain(wait?: Wait): Promise<void> {
    return rejectingOnThrow(() => {
      const action = "drain";
      const { output } = this.#use(action, wait);
      return output.queue.run(action, output.drain(action), wait);
    });
  }

  /**
   * Drops unread input, unsent output or both, in the system and, unlike `tcflush`, in the library.
   * A write that is cut short rejects with a `DOMException` named `AbortError`.
   *
   * @throws {DisconnectedError} If the device has hung up or was unplugged.
   *
   * @example
   * ```ts
   * declare const device: Device;
   * device.discard("input");
   * ```
   */
  discard(queue: "input" | "output" | "both"): void {
    const action = "discard";
    const { fd, kind, input, output } = this.#use(action);
    checkWord(action, "queue", queue, Object.keys(QUEUES));
    tcflush(fd, (kind === "master" && settings.masterActsOnSlave ? SWAPPED : QUEUES)[queue]);
    if (queue !== "output") input.discard();
    if (queue !== "input") output.discard("the output was discarded");
  }

  /**
   * Rejects pending reads, delivers all that was written, and closes the device. However it ends,
   * the device is closed, and a second call does nothing more.
   *
   * It gives up on a real port that takes nothing for 30 s. It does not wait there if you know of
   * the loss already: after `discard("output")`, an unplug, or a last write or drain that timed out
   * or was aborted. A pty that takes nothing gets two seconds, and then its pending writes reject.
   *
   * Closing the last device on a port or a pty ends the modes that were entered through it.
   *
   * @throws {DOMException} Named `TimeoutError` or `AbortError`, with the count of bytes not sent.
   * @throws {DisconnectedError} With that count, if the port is unplugged while it waits.
   *
   * @example
   * ```ts
   * declare const device: Device;
   * await device.close({ timeout: 5000 });
   * ```
   */
  async close(wait?: Wait): Promise<void> {
    checkWait("close", wait);
    // Awaited as in the reads, so that the reads that this rejects settle first.
    await this.#channel.close(wait);
  }

  /** The same as `close()`, for `await using`. */
  [Symbol.asyncDispose](): Promise<void> {
    return this.close();
  }

  get #descriptor(): number {
    return this.#channel.isOpen ? this.#channel.fd : CLOSED;
  }

  #readUntil(end: Delimiter, wait: FrameWait | undefined): Promise<Uint8Array<ArrayBuffer>> {
    const action = "read";
    const { input } = this.#use(action, wait);
    const search = searchFor(action, end);
    const steps = reads.readUntil(action, input, search, limitOf(action, wait));
    const explain = (): string => reads.explainSearch(input, search);
    return input.queue.run(action, steps, wait, { explain });
  }

  #use(action: string, wait?: Wait): Channel {
    this.#channel.checkOpen(action);
    checkWait(action, wait);
    return this.#channel;
  }
}

/** The channel of a device, for the library's functions that take one. */
export function channelOf(action: string, name: string, device: unknown): Channel {
  const channel = findChannel(Object(device));
  if (!channel) throw wrongType(action, name, "a Device", device);
  channel.checkOpen(action);
  return channel;
}

/** Checks data that is to be written, and encodes a string as UTF-8. */
export function toBytes(action: string, name: string, data: Uint8Array | string): Uint8Array {
  if (typeof data === "string") return encoder.encode(data);
  checkBytes(action, name, data, "a string or a Uint8Array");
  return data;
}

function checkBytes(action: string, name: string, value: unknown, wanted = "a Uint8Array"): void {
  if (!(value instanceof Uint8Array)) throw wrongType(action, name, wanted, value);
}

/** The checked `limit` of a read. */
export function limitOf(
  action: string,
  wait?: FrameWait,
  byDefault: number = DEFAULT_LIMIT,
): number {
  const { limit = byDefault } = wait ?? {};
  if (limit !== Infinity) checkInteger(action, "limit", limit, 1, Number.MAX_SAFE_INTEGER);
  return limit;
}
