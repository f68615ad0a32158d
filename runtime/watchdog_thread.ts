// What the watchdog's thread runs. Each function is run from its source text, so it may use nothing
// from outside itself, and has no named inner function, which a bundler may wrap in a helper.

import type { SetCall } from "../ffi/backend/mod.ts";
import type { describeHost, ThreadCalls } from "../ffi/thread_calls.ts";
import type { STATES } from "./rescue_flag.ts";

/** One change to undo: write `sequence`, and make the `calls`. */
export interface Step {
  readonly fd: number;
  /** Whether the change is known to be ours. If not, it is undone only if `flags` still match. */
  readonly isOurs: boolean;
  /** The `iflag` and the `lflag` that it made, and the bits of `lflag` that may differ. */
  readonly flags: readonly [number, number, number];
  readonly sequence: string;
  readonly calls: readonly SetCall[];
}

/** The steps that undo what is in force, or `null` to stop. */
export type Message = readonly Step[] | null;

export interface ThreadData {
  readonly cells: Int32Array;
  readonly states: typeof STATES;
  readonly signals: readonly (readonly [Deno.Signal, number])[];
  readonly timeout: number;
  readonly host: ReturnType<typeof describeHost>;
}

/** Counts down from each signal, and ends the process unless the main thread has noticed it. */
export function watch(
  { cells, states, signals, timeout }: ThreadData,
  port: { on(event: "message", listener: (message: Message) => void): void },
  c: ThreadCalls,
  undo: typeof undoStep,
): void {
  const SETTLE_MS = 50;
  let steps: readonly Step[] = [], updates = 0, isCounting = false;
  const thread = {
    move(from: number, to: number): boolean {
      const hasMoved = Atomics.compareExchange(cells, 0, from, to) === from;
      Atomics.notify(cells, 0);
      return hasMoved;
    },
    async expire(signal: number): Promise<void> {
      isCounting = false;
      // The program has noticed that one, but its listener may be stuck when the next comes.
      if (thread.move(states.noticed, states.watching)) return;
      if (!thread.move(states.watching, states.rescuing)) return;
      // The main thread halts before its next change or write, but may be in the middle of one.
      do await new Promise((wake) => setTimeout(wake, SETTLE_MS)); while (updates !== cells[1]);
      c.ignoreBackgroundStops();
      for (const step of steps) await undo(c, step);
      c.die(signal);
    },
  };
  const listeners = signals.map(([, number]) => (): void => {
    // `deno task` passes on each signal that we also get ourselves.
    if (!isCounting) setTimeout(thread.expire, Math.min(timeout, 2 ** 31 - 1), number);
    isCounting = true;
  });
  signals.forEach(([name], i) => Deno.addSignalListener(name, listeners[i]));
  port.on("message", (message) => {
    if (message) [steps, updates] = [message, updates + 1 | 0];
    else {
      signals.forEach(([name], i) => Deno.removeSignalListener(name, listeners[i]));
      thread.move(states.watching, states.stopped);
    }
  });
  thread.move(states.starting, states.watching);
}

export async function undoStep(c: ThreadCalls, step: Step): Promise<void> {
  const WRITE_MS = 1000;
  const { fd, flags: [iflag, lflag, unstable] } = step;
  const current = c.flagsOf(fd), owner = c.ownerOf(fd);
  if (!current) return;
  let bytes = new TextEncoder().encode(step.sequence);
  // The mode's descriptor may be read-only.
  const own = owner === "us" && bytes.length > 0 ? c.openControlling() : -1;
  if (bytes.length > 0) c.restartOutput(own < 0 ? fd : own);
  const expired = new Promise<number>((wake) => setTimeout(wake, WRITE_MS, Infinity));
  while (bytes.length > 0) {
    const count = await Promise.race([expired, c.write(own < 0 ? fd : own, bytes)]);
    bytes = bytes.subarray(Math.max(count, 0));
  }
  // In the background, a shell may have put its own settings there.
  const isStillThere = current[0] === iflag && ((current[1] ^ lflag) & ~unstable) === 0;
  if (!isStillThere && !(step.isOurs && owner !== "other")) return;
  // What was typed at a stuck program is not for the shell.
  if (owner === "us") c.dropInput(fd);
  c.set(fd, step.calls);
}
