// A device as web streams. Each calls `onEnd` when it is finished, so that a new one can be made.

import { DisconnectedError } from "../posix/errors.ts";
import type { Channel } from "./channel.ts";
import type { Pause, Steps } from "./queue.ts";
import { takeChunk } from "./reads.ts";
import type { Wait } from "./wait.ts";

type Bytes = Uint8Array<ArrayBuffer>;

/** For a stream that ends before its device does. Piping into a second stream would be slower. */
interface Variant {
  /** Takes the place of `takeChunk`. */
  takeChunk(): Bytes | null | Pause;
  /** Whether closing the device ends the stream, where it would be an error. */
  readonly endsAtClose: boolean;
}

/** A stream that reads only when it is asked to, and whose cancelling leaves the device open. */
export function createReadable(
  channel: Channel,
  onEnd: () => void,
  variant?: Variant,
): ReadableStream<Bytes> {
  const { input } = channel;
  // A master reads a hang-up as the end of input, so it can do without the cost of a stack trace.
  const origin = channel.isMaster ? undefined : new Error();
  let steps: Steps<void> | undefined;
  const withdraw = (): void => steps && input.queue.withdraw(steps);
  // Bytes are enqueued in the same step that reads them, so a cancel cannot lose any. None are read
  // while the stream has no reader.
  function* enqueueChunk(controller: ReadableStreamDefaultController<Bytes>): Steps<void> {
    while (stream.locked) {
      const got = variant ? variant.takeChunk() : takeChunk("read", input);
      if (got instanceof Uint8Array) return controller.enqueue(got);
      if (got !== null) yield got;
      else {
        onEnd();
        return controller.close();
      }
    }
  }
  HookedStream ??= defineHookedStream();
  const stream: ReadableStream<Bytes> = new HookedStream({
    async pull(controller: ReadableStreamDefaultController<Bytes>): Promise<void> {
      steps = enqueueChunk(controller);
      try {
        channel.checkOpen("read");
        await input.queue.run("read", steps);
      } catch (error) {
        onEnd();
        if (variant?.endsAtClose && !channel.isOpen) return controller.close();
        rethrowAt(origin, error);
      }
    },
    cancel(): void {
      onEnd();
      withdraw();
    },
  }, withdraw);
  return stream;
}

/**
 * A stream that calls `withdraw` when its reader releases the lock, which a source is never told.
 * The pending read would keep the process alive, and take bytes that nobody has asked for.
 */
type HookedStream = new (
  source: UnderlyingDefaultSource<Bytes>,
  withdraw: () => void,
) => ReadableStream<Bytes>;

// Defined at first use: the first mention of ReadableStream makes Deno load it, which takes 3 ms.
let HookedStream: HookedStream | undefined;

function defineHookedStream(): HookedStream {
  return class extends ReadableStream<Bytes> {
    readonly #ifUnlocked: () => void;

    constructor(source: UnderlyingDefaultSource<Bytes>, withdraw: () => void) {
      super(source, { highWaterMark: 0 });
      this.#ifUnlocked = (): void => this.locked ? undefined : withdraw();
    }

    override getReader(options: { mode: "byob" }): ReadableStreamBYOBReader;
    override getReader(options?: { mode?: undefined }): ReadableStreamDefaultReader<Bytes>;
    override getReader(options?: { mode?: "byob" }): ReadableStreamReader<Bytes> {
      this.#ifUnlocked();
      const reader = super.getReader(options);
      reader.closed.catch(this.#ifUnlocked);
      return reader;
    }

    override pipeTo(sink: WritableStream<Bytes>, options?: StreamPipeOptions): Promise<void> {
      return super.pipeTo(sink, options).finally(this.#ifUnlocked);
    }
  };
}

/** What a writable stream needs of its device. */
interface Sink {
  write(data: Uint8Array, wait: Wait): Promise<unknown>;
  drain(wait: Wait): Promise<void>;
}

/** A stream whose closing drains, and leaves the device open. */
export function createWritable(sink: Sink, onEnd: () => void): WritableStream<Uint8Array> {
  const origin = new Error();
  let wait: Wait;
  return new WritableStream<Uint8Array>({
    start({ signal }: WritableStreamDefaultController): void {
      wait = { signal };
    },
    async write(chunk: Uint8Array): Promise<void> {
      try {
        await sink.write(chunk, wait);
      } catch (error) {
        onEnd();
        rethrowAt(origin, error);
      }
    },
    close(): Promise<void> {
      onEnd();
      return sink.drain(wait).catch((error) => rethrowAt(origin, error));
    },
    abort: onEnd,
  });
}

/** Deno's streams hide from V8 who awaits them, so an unplug gets the stack of their creation. */
function rethrowAt(origin: Error | undefined, error: unknown): never {
  if (origin && error instanceof DisconnectedError) {
    error.stack = origin.stack?.replace(/.*/, () => `${error.name}: ${error.message}`);
  }
  throw error;
}
