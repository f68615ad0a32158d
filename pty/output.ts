// A child's output as a stream that ends with the child. The master's own input ends only when every
// process has closed the terminal, which a job in the background may never do.

import type { Channel } from "../device/channel.ts";
import type { Input } from "../device/input.ts";
import { after, type Pause, READY } from "../device/queue.ts";
import { takeChunk } from "../device/reads.ts";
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

  function takeOutput(): Bytes | null | Pause {
    if (isOver) return null;
    const got = takeChunk("read", input), isBytes = got instanceof Uint8Array;
    // The end of input usually means that the child has exited, and looking now saves a wait.
    // Then read again, since it may have opened its terminal and printed in between.
    if (got === null && !child.hasEnded && child.tryReap()) return takeOutput();
    isOver = child.hasEnded && (isBytes || got === null || got === READY);
    if (isOver) return isBytes ? withTheRest(input, got) : null;
    return got ?? after(REOPEN_POLL_MS);
  }

  const onEnd = (): void => {
    if (!isOver) stream = undefined;
  };
  return () =>
    stream ??= createReadable(master, onEnd, { takeChunk: takeOutput, endsAtClose: true });
}

/** Adds all that the pty holds, in one go, so that a grandchild cannot keep the stream going. */
function withTheRest(input: Input, first: Bytes): Bytes {
  const pieces = [first];
  let length = first.length;
  while (length - first.length < MAX_PTY_BYTES) {
    const got = takeChunk("read", input);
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
