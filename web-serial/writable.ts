// A port's `writable`: one stream after another.

import type { Wait } from "../device/mod.ts";
import type { Connection } from "./connection.ts";
import { wrongValue } from "./dictionaries.ts";

type Chunk = ArrayBufferView | ArrayBuffer;

export class Transmitter {
  readonly #connection: Connection;
  readonly #bufferSize: number;
  #stream: WritableStream<Chunk> | null = null;
  #isFatal = false;

  constructor(connection: Connection, bufferSize: number) {
    this.#connection = connection;
    this.#bufferSize = bufferSize;
  }

  /** The stream, if there is one that has not ended. */
  get current(): WritableStream<Chunk> | null {
    return this.#stream;
  }

  /** The stream, which is a new one if the last has ended. `null` once the device is lost. */
  get stream(): WritableStream<Chunk> | null {
    return this.#isFatal ? null : this.#stream ??= this.#create();
  }

  #create(): WritableStream<Chunk> {
    const connection = this.#connection;
    let wait: Required<Pick<Wait, "signal">>;
    const end = (): void => {
      if (this.#stream === stream) this.#stream = null;
    };
    const abort = (): void => {
      if (this.#stream === stream) connection.discardOutput();
      end();
    };
    const fail = (action: string, error: unknown): never => {
      if (wait.signal.aborted) {
        abort();
        throw wait.signal.reason;
      }
      const failure = connection.failure(action, error, "UnknownError");
      this.#isFatal = connection.isLost;
      end();
      throw failure;
    };
    const stream: WritableStream<Chunk> = new WritableStream<Chunk>({
      start({ signal }: WritableStreamDefaultController): void {
        wait = { signal };
      },
      async write(chunk: Chunk): Promise<void> {
        const bytes = copyOf(chunk);
        if (!bytes) {
          end();
          throw wrongValue("write", "the chunk", "an ArrayBuffer or a view of one", chunk);
        }
        await connection.device.write(bytes, wait).catch((error) => fail("write", error));
      },
      async close(): Promise<void> {
        await connection.device.drain(wait).catch((error) => fail("drain", error));
        // The queue may be empty only because `forget` has dropped it.
        if (connection.isLost) fail("drain", undefined);
        end();
      },
      abort,
    }, {
      highWaterMark: this.#bufferSize,
      size: (chunk: Chunk): number => isChunk(chunk) ? chunk.byteLength : 0,
    });
    return stream;
  }
}

function isChunk(value: unknown): value is Chunk {
  return ArrayBuffer.isView(value) || value instanceof ArrayBuffer;
}

/** The writer may change its buffer while the write still waits for room. */
function copyOf(chunk: unknown): Uint8Array | undefined {
  if (!isChunk(chunk)) return undefined;
  // A buffer that has been transferred is empty, and can have no new view.
  if (chunk.byteLength === 0) return new Uint8Array();
  if (chunk instanceof ArrayBuffer) return new Uint8Array(chunk.slice(0));
  return new Uint8Array(chunk.buffer, chunk.byteOffset, chunk.byteLength).slice();
}
