// Node's `process`, and pausing those who read its stdin. Deno takes long to load it, so the usual
// way into a mode does not come here.
//
// It relies on these behaviours of Deno:
// - `process.stdin.pause()` stops the reads of the terminal, even for a listener of "readable", and
//   `resume()` starts them again. Older versions leave a blocked read behind.
// - A `read()` of that stream starts them again too, and one may follow in the same turn.
// - Its first use makes descriptor 0 non-blocking for good, if the terminal cannot be opened again.

import { getFlags, setFlags } from "../ffi/descriptors.ts";
import { nextTurn } from "./event_loop.ts";

interface Emitter {
  listenerCount(event: string): number;
  once(event: string, listener: () => void): void;
}

interface NodeProcess extends Emitter {
  readonly stdin: Emitter & { readableFlowing: boolean | null; pause(): void; resume(): void };
  hasUncaughtExceptionCaptureCallback?(): boolean;
  getBuiltinModule?(name: string): unknown;
}

/** `readline` listens for "keypress", ink for "readable", and most others for "data". */
const READ_EVENTS = ["keypress", "readable", "data"];

let isStdinPaused = false;

export function nodeProcess(): NodeProcess {
  return Reflect.get(globalThis, "process") as NodeProcess;
}

/** One of Node's modules, with no `import`. It is `undefined` before Deno 2.1. */
export function builtinModule<T>(name: string): T | undefined {
  return nodeProcess().getBuiltinModule?.(name) as T | undefined;
}

/** Pauses `process.stdin`, and calls back once that holds. Returns a function that resumes it. */
export function pauseNodeStdin(onPaused: () => void): () => void {
  const flags = getFlags(0), { stdin } = nodeProcess();
  setFlags(0, flags);
  const events = READ_EVENTS.filter((event) => stdin.listenerCount(event) > 0);
  let isOver = !stdin.readableFlowing && (isStdinPaused || !events.includes("readable"));
  if (isOver) onPaused();
  else {
    stdin.pause();
    isStdinPaused = true;
    nextTurn().then(() => {
      if (isOver) return;
      stdin.pause();
      onPaused();
    });
  }
  return (): void => {
    if (isOver) return;
    isOver = true;
    isStdinPaused = false;
    // With its reader gone, a stdin that flows would keep the process alive.
    if (events.every((event) => stdin.listenerCount(event) > 0)) stdin.resume();
  };
}
