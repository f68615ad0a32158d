// The kinds of read, each a generator for the call queue.

import { DisconnectedError } from "../posix/errors.ts";
import type { Search } from "./delimiter.ts";
import { readableBytes } from "./endpoint.ts";
import { asHex, asText } from "./excerpt.ts";
import { CHUNK, type Input } from "./input.ts";
import { MORE, type Pause, READY, RECHECK, type Steps } from "./queue.ts";
import type { ReadBuffer } from "./read_buffer.ts";

/** The size at which a stream stops adding to a chunk. */
const LARGE_CHUNK = 32 * 1024;

type Bytes = Uint8Array<ArrayBuffer>;

export function* readInto(action: string, input: Input, into: Uint8Array): Steps<number | null> {
  // It is also empty if it was transferred away while the call waited.
  while (into.length > 0) {
    if (input.buffer.length > 0) return input.buffer.takeInto(into);
    const got = input.receive(action, into);
    if (got === null || typeof got === "number") return got;
    yield got;
  }
  return 0;
}

/** Ends once a read would not wait. Bytes stay with the system where it can count them. */
export function* poll(action: string, input: Input): Steps<boolean> {
  try {
    while (input.buffer.length === 0 && !(input.mayRead && readableBytes(input.endpoint) > 0)) {
      const pause = input.fill(action, 1);
      if (pause === null) return input.isEndPending = true;
      if (pause !== MORE) yield pause;
    }
  } catch (error) {
    if (!(error instanceof DisconnectedError)) throw error;
  }
  return true;
}

/** Takes the bytes that have come. Without any, `null` at the end of input, or what to wait for. */
export function takeChunk(action: string, input: Input): Bytes | null | Pause {
  const { buffer } = input;
  if (buffer.length === 0) {
    const pause = input.fill(action);
    if (pause !== MORE) return pause;
    // A child's bulk output is joined into larger chunks, since a chunk costs more than a read does.
    while (input.endpoint.isMaster && input.expectsBytes && buffer.length < LARGE_CHUNK) {
      if (input.fill(action) !== MORE) break;
    }
  }
  return buffer.take(buffer.length);
}

export function* readExactly(action: string, input: Input, count: number): Steps<Bytes> {
  const { buffer } = input;
  while (buffer.length < count) {
    const pause = input.fill(action, Math.min(count - buffer.length, CHUNK));
    if (pause === null) throw endedEarly(action, `${buffer.length} of ${count} bytes`);
    yield pause;
  }
  return buffer.take(count);
}

export function* readUntil(
  action: string,
  input: Input,
  search: Search,
  limit: number,
  buffer: ReadBuffer = input.buffer,
): Steps<Bytes> {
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
    // What the user has typed after the frame may be meant for a child, or for the shell.
    const stop = input.endpoint.terminal.isUsers ? search.mayEndAt : undefined;
    const pause = input.fill(action, CHUNK, buffer, stop);
    if (pause === null) {
      const got = `${buffer.length} bytes, before the delimiter`;
      throw endedEarly(action, got + explainSearch(input, search));
    }
    yield pause;
  }
}

export function* readUntilIdle(
  action: string,
  input: Input,
  gap: number,
  limit: number,
): Steps<Bytes> {
  const { buffer } = input;
  while (true) {
    if (buffer.length > limit) throw tooLong(action, limit);
    // Taken before the read, since an empty read proves silence only up to its own start.
    const now = performance.now();
    const pause = input.fill(action);
    if (pause === null) {
      if (buffer.length === 0) throw endedEarly(action, "0 bytes");
      input.isEndPending = true;
      return buffer.take(buffer.length);
    }
    const until = buffer.lastArrival + gap;
    if (pause !== READY || buffer.length === 0) yield pause;
    else if (now < until) yield { kind: "ready", until };
    else return buffer.take(buffer.length);
  }
}

/** What an error adds about a `readExactly` that got only a part. */
export function explainCount(input: Input, count: number): string {
  const bytes = input.buffer.view().subarray(0, count);
  if (bytes.length === 0) return "";
  const got = `; got ${bytes.length} of ${count} bytes`;
  return mayShow(input) ? `${got}: ${asHex(bytes)}` : got;
}

/** What an error adds about a search that failed. */
export function explainSearch(input: Input, search: Search): string {
  return mayShow(input) ? `; wanted ${search.describe()}, got ${asText(input.buffer.view())}` : "";
}

/** Whether an error may show the input. What a user typed is never shown. */
function mayShow({ endpoint: { kind } }: Input): boolean {
  return kind === "master" || kind === "port";
}

function endedEarly(action: string, got: string): Error {
  return new Deno.errors.UnexpectedEof(`Cannot ${action}: the input ended after ${got}`);
}

export function tooLong(action: string, limit: number): RangeError {
  return new RangeError(
    `Cannot ${action}: the frame is longer than the limit of ${limit} bytes, and stays unread; ` +
      'skip it with discard("input") or a read with a larger limit',
  );
}
