// A device as web streams. Each calls `onEnd` when it is finished, so that a new one can be made.

import type { Channel } from "./channel.ts";
import type { Wait } from "./wait.ts";

type Bytes = Uint8Array<ArrayBuffer>;

/** A stream that reads only when it is asked to, and whose cancelling leaves the device open. */
export function createReadable(channel: Channel, onEnd: () => void): ReadableStream<Bytes> {
  const { input } = channel;
  const cancelling = new AbortController();
  const wait = { signal: cancelling.signal };
  const stream: ReadableStream<Bytes> = new ReadableStream<Bytes>({
    async pull(controller: ReadableStreamDefaultController<Bytes>): Promise<void> {
      // Bytes go to the reader in the very step that takes them, so a cancel finds none in between.
      // A reader that has let go of the stream no longer wants them.
      const steps = input.pass("read", () => stream.locked, (bytes) => {
        if (bytes !== null) return controller.enqueue(bytes);
        onEnd();
        controller.close();
      });
      try {
        channel.checkOpen("read");
        await input.lane.run("read", steps, wait);
      } catch (error) {
        if (cancelling.signal.aborted) return;
        onEnd();
        throw error;
      }
    },
    cancel(): void {
      onEnd();
      cancelling.abort();
    },
  }, { highWaterMark: 0 });
  return stream;
}

/** What a writable stream needs of its device. */
interface Sink {
  write(data: Uint8Array, wait: Wait): Promise<unknown>;
  drain(wait: Wait): Promise<void>;
}

/** A stream whose closing drains, and leaves the device open. */
export function createWritable(sink: Sink, onEnd: () => void): WritableStream<Uint8Array> {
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
        throw error;
      }
    },
    close(): Promise<void> {
      onEnd();
      return sink.drain(wait);
    },
    abort: onEnd,
  });
}
