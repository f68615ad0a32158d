// Lending a terminal or a port to another program.

import { openChannels } from "../device/channel.ts";
import { allTerminals, runAll, type Terminal, terminalOf } from "../device/terminal.ts";
import { checkSupported } from "../ffi/libc.ts";
import {
  hasChildInJob,
  isIgnored,
  raiseSignal,
  reapedChildren,
  SIGNALS,
  trapSignal,
} from "../ffi/signals.ts";
import { getAttributes } from "../posix/attributes.ts";
import { checkOptions, checkType, descriptorOf, type Fd } from "../posix/check.ts";
import { onRuntimeEnd } from "../runtime/endings.ts";
import { sleep } from "../runtime/event_loop.ts";
import { useSingleton } from "../runtime/shared.ts";
import { GIVE_UP_MS } from "./mode_state.ts";
import { stepOutOfModes } from "./modes.ts";

/** Options of {@linkcode handOver}. */
export interface HandOverOptions {
  /**
   * The one terminal or port to hand over. By default, the user's terminal is handed over, and so
   * is every other that has a mode.
   */
  only?: Fd;
}

const ACTION = "hand over";
const OUTPUT_POLL_MS = 2;
const KEY_POLL_MS = 20;

/**
 * Finishes the queued writes, leaves the modes, pauses each `Device`'s reads, and calls `run`. It
 * comes back when that has ended, however it ends. It cannot pause a pending `Deno.stdin.read`.
 *
 * While a child runs, Ctrl-C and Ctrl-\ are the child's alone, as under system(3). A device that
 * `run` opens, and a mode that it enters, work as usual.
 *
 * @returns What `run` gives.
 * @throws What `run` throws, once the modes are back.
 * @throws {NotATerminalError} If `only` is no terminal.
 *
 * @example
 * ```ts
 * import { handOver } from "@tty/termios/terminal";
 *
 * const editor = new Deno.Command("sh", { args: ["-c", "vi notes </dev/tty >/dev/tty"] });
 * const status = await handOver(() => editor.spawn().status);
 * ```
 */
export async function handOver<T>(
  run: () => T | Promise<T>,
  options?: HandOverOptions,
): Promise<T> {
  checkSupported();
  checkType(ACTION, "run", run, "function");
  checkOptions(ACTION, options, ["only"]);
  const chosen = (): Terminal[] => choose(options?.only);
  if (chosen().some(({ unwritten }) => unwritten > 0)) await finishWrites(chosen());

  const terminals = chosen();
  const resumes = terminals.map((terminal) => terminal.pauseReads());
  const comeBack = stepOutOfModes("hand-over", options?.only === undefined ? undefined : terminals);
  const takeKeysBack = useSingleton("keys", leaveKeysToChildren);
  try {
    return await run();
  } finally {
    for (const channel of openChannels) channel.reclaim();
    runAll([takeKeysBack, comeBack, ...resumes]);
  }
}

function choose(only: Fd | undefined): Terminal[] {
  if (only === undefined) return allTerminals().filter((t) => t.isUsers || t.hasModes);
  const fd = descriptorOf(ACTION, only);
  getAttributes(ACTION, fd);
  return [terminalOf(fd)];
}

/** Waits for as long as the terminals take bytes. What is left must not land in the child's output. */
async function finishWrites(terminals: readonly Terminal[]): Promise<void> {
  for (let left = Infinity, lastProgress = 0; left > 0; await sleep(OUTPUT_POLL_MS)) {
    for (const terminal of terminals) terminal.pump();
    const unwritten = terminals.reduce((sum, terminal) => sum + terminal.unwritten, 0);
    if (unwritten < left) lastProgress = performance.now();
    left = unwritten;
    if (performance.now() - lastProgress < GIVE_UP_MS) continue;
    return terminals.forEach((terminal) => terminal.dropOutput());
  }
}

/**
 * Keeps SIGINT and SIGQUIT from the program, its listeners included. One that came while no child
 * was there to take it is passed on a moment later. Returns the way to end this.
 */
function leaveKeysToChildren(): () => void {
  const signals = [SIGNALS.SIGINT, SIGNALS.SIGQUIT].filter((signal) => !isIgnored(signal));
  let reaped = reapedChildren();
  let traps = signals.map(trapSignal);
  const endTraps = (): void => traps.forEach((trap) => trap.end());
  const check = (): void => {
    const came = signals.filter((_, i) => traps[i].take());
    // In this order, or a child that is reaped between the two would go unseen.
    const hasChild = hasChildInJob(), before = reaped;
    reaped = reapedChildren();
    if (came.length === 0 || hasChild || reaped !== before) return;
    endTraps();
    came.forEach(raiseSignal);
    traps = signals.map(trapSignal);
  };
  const timer = setInterval(check, KEY_POLL_MS);
  Deno.unrefTimer(timer);
  const forgetCleanup = onRuntimeEnd({ release: endTraps });
  return (): void => {
    forgetCleanup();
    clearInterval(timer);
    check();
    endTraps();
  };
}
