// The ways to read, each as steps for a queue. Bytes stay held until a call returns them.

import type { Search } from "./delimiter.ts";
import type { Endpoint } from "./endpoint.ts";
import { Held } from "./held.ts";
import { CallQueue, MORE, PARKED, type Pause, READY, RECHECK, type Steps } from "./queue.ts";
import { Source } from "./source.ts";

/** A terminal gives at most 4096 bytes a read. */
const CHUNK = 4096;

/** How often a read-ahead that has enough asks whether that is still so. */
const AHEAD_LOOK_MS = 100;

export class Input {
  readonly queue: CallQueue;
  readonly source: Source;
  readonly #held = new Held();
  /** Ctrl-D ended a call that had bytes to return, and the next call has yet to see it. */
  #endIsHeld = false;
  #lastArrival = 0;

  constructor(endpoint: Endpoint) {
    this.queue = new CallQueue(endpoint.fd, "read");
    this.source = new Source(endpoint);
  }

  unread(bytes: Uint8Array): void {
    this.#held.prepend(bytes);
    this.queue.retry();
  }

  discard(): void {
    this.#held.clear();
    this.#endIsHeld = false;
  }

  /** Takes input while no call does, if `wants` more than is held. Returns the way to stop. */
  readAhead(wants: (held: number) => boolean): () => void {
    this.queue.whenIdle(() => {
      while (wants(this.#held.length)) {
        const pause = this.#fill("read", CHUNK);
        if (pause !== MORE) return pause ?? PARKED;
      }
      return { until: performance.now() + AHEAD_LOOK_MS };
    });
    return (): void => this.queue.whenIdle(undefined);
  }

  *read(action: string, buffer: Uint8Array): Steps<number | null> {
    // The buffer is also empty if it was transferred away while the call waited.
    while (buffer.length > 0) {
      if (this.#held.length > 0) return this.#held.takeInto(buffer);
      const got = this.#receive(action, buffer);
      if (got === null || typeof got === "number") return got;
      yield got;
    }
    return 0;
  }

  /** Delivers whatever comes next, or `null` at the end, unless it is no longer wanted by then. */
  *pass(
    action: string,
    isWanted: () => boolean,
    deliver: (bytes: Uint8Array<ArrayBuffer> | null) => void,
  ): Steps<void> {
    const held = this.#held;
    while (isWanted()) {
      if (held.length > 0) return deliver(held.take(held.length));
      const pause = this.#fill(action, CHUNK);
      if (pause === null) return deliver(null);
      if (pause !== MORE) yield pause;
    }
  }

  *readExactly(action: string, count: number): Steps<Uint8Array<ArrayBuffer>> {
    const held = this.#held;
    while (held.length < count) {
      const pause = this.#fill(action, Math.min(count - held.length, CHUNK));
      if (pause === null) throw endedEarly(action, `${held.length} of ${count} bytes`);
      yield pause;
    }
    return held.take(count);
  }

  *readUntil(action: string, { find }: Search, limit: number): Steps<Uint8Array<ArrayBuffer>> {
    const held = this.#held;
    let seen = 0, length: number | undefined, { version } = held;
    while (true) {
      if (version !== held.version) [seen, length, version] = [0, undefined, held.version];
      if (length === undefined && held.length > seen) {
        length = find(held.view(), seen);
        // A delimiter function may have aborted this call, closed the device or changed the bytes.
        yield version === held.version ? RECHECK : MORE;
        if (version !== held.version) continue;
      }
      seen = held.length;
      if ((length ?? seen + 1) > limit) throw tooLong(action, limit);
      if (length !== undefined && length <= seen) return held.take(length);
      const pause = this.#fill(action, CHUNK);
      if (pause === null) throw endedEarly(action, `${seen} bytes, before the delimiter`);
      yield pause;
    }
  }

  *readUntilIdle(action: string, gap: number, limit: number): Steps<Uint8Array<ArrayBuffer>> {
    const held = this.#held;
    while (true) {
      if (held.length > limit) throw tooLong(action, limit);
      // Before the read: the silence is known only up to then, however late the next line runs.
      const now = performance.now();
      const pause = this.#fill(action, CHUNK);
      if (pause === null) {
        if (held.length === 0) throw endedEarly(action, "0 bytes");
        this.#endIsHeld = true;
        return held.take(held.length);
      }
      const until = this.#lastArrival + gap;
      if (pause !== READY || held.length === 0) yield pause;
      else if (now < until) yield { ready: true, until };
      else return held.take(held.length);
    }
  }

  /** Reads more into the held bytes. `MORE` if it got some, and `null` at the end of input. */
  #fill(action: string, most: number): Pause | null {
    const got = this.#receive(action, this.#held.room(most));
    if (typeof got !== "number") return got;
    this.#held.grow(got);
    this.#lastArrival = performance.now();
    return MORE;
  }

  #receive(action: string, buffer: Uint8Array): number | null | Pause {
    if (!this.#endIsHeld) return this.source.receive(action, buffer);
    this.#endIsHeld = false;
    return null;
  }
}

function endedEarly(action: string, after: string): Error {
  return new Deno.errors.UnexpectedEof(`Cannot ${action}: the input ended after ${after}`);
}

function tooLong(action: string, limit: number): RangeError {
  return new RangeError(`Cannot ${action}: the frame is longer than the limit of ${limit} bytes`);
}
