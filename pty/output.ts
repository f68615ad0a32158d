// A child's output as a stream that ends with the child. The master's own input ends only when every
// process has closed the terminal, which a job in the background may never do.

import type { Channel } from "../device/channel.ts";
import type { Input } from "../device/input.ts";
import { type Pause, READY, type Steps } from "../device/queue.ts";
import { createReadable } from "../device/streams.ts";
import type { Child } from "./child.ts";

type Bytes = Uint8Array<ArrayBuffer>;

/** More than any system's pty holds, so what follows this much is a grandchild's. */
const MAX_PTY_BYTES = 256 * 1024;

/** How often to look whether a child that has closed its terminal has opened it again. */
const REOPEN_POLL_MS = 100;

/** Returns a function that gives the stream, and a new one after each cancel. */
export function outputOf(child: Child, master: Channel): () => ReadableStream<Bytes> {
  const { input } = master;
  let stream: ReadableStream<Bytes> | undefined;
  let isOver = false;
  const retry = (): void => master.isOpen ? input.queue.retry() : undefined;
  child.status.then(retry, retry);

  function* pass(
    action: string,
    isWanted: () => boolean,
    deliver: (bytes: Bytes | null) => void,
  ): Steps<void> {
    while (isWanted()) {
      const got = attempt(action, input);
      const isBytes = got instanceof Uint8Array;
      // The end of input usually means that the child has exited, and looking now saves a wait.
      // Then read again, since it may have opened its terminal and printed in between.
      if (got === null && !child.hasEnded && child.tryReap()) continue;
      if (child.hasEnded && (isBytes || got === null || got === READY)) {
        isOver = true;
        if (isBytes) deliver(withTheRest(action, input, got));
        return deliver(null);
      }
      if (isBytes) return deliver(got);
      yield got ?? { kind: "time", until: performance.now() + REOPEN_POLL_MS };
    }
  }

  const onEnd = (): void => {
    if (!isOver) stream = undefined;
  };
  return () => stream ??= createReadable(master, onEnd, { pass, endsAtClose: true });
}

/** The bytes that have come, `null` at the end of input, or what to wait for. */
function attempt(action: string, input: Input): Bytes | null | Pause {
  let got: Bytes | null = null;
  return input.pass(action, () => true, (bytes) => got = bytes).next().value ?? got;
}

/** Adds all that the pty holds, in one go, so that a grandchild cannot keep the stream going. */
function withTheRest(action: string, input: Input, first: Bytes): Bytes {
  const pieces = [first];
  let length = first.length;
  while (length - first.length < MAX_PTY_BYTES) {
    const got = attempt(action, input);
    if (!(got instanceof Uint8Array)) break;
    pieces.push(got);
    length += got.length;
  }
  const whole = new Uint8Array(length);
  let at = 0;
  for (const piece of pieces) {
    whole.set(piece, at);
    at += piece.length;
  }
  return whole;
}
