// Lending a terminal or a port to another program.

import { PORT_STALL_MS } from "../device/output.ts";
import { type Loan, type Terminal, terminalOf, terminalsInUse } from "../device/terminal.ts";
import { whileProgressing } from "../device/wait.ts";
import { checkSupported } from "../ffi/libc.ts";
import { hasParentInJob } from "../ffi/signals.ts";
import { target } from "../platform/mod.ts";
import { getAttributes } from "../posix/attributes.ts";
import { checkOptions, checkType, descriptorOf, type Fd } from "../posix/check.ts";
import { sleep } from "../runtime/event_loop.ts";
import { attempt, runAll } from "../runtime/steps.ts";
import { bypassStopGuard, leaveKeysToChildren } from "./child_signals.ts";
import { openUsersChannel } from "./controlling.ts";
import { actOnSignals } from "./guard.ts";
import { suspendModes } from "./mode_stack.ts";
import { startMode } from "./modes.ts";
import { dropWrites } from "./sequence.ts";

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
/** A mode that changes nothing, and so only brings back the settings that it found. */
const UNCHANGED = { edit(): void {}, when: target.other.TCSANOW };

/**
 * Waits for any query or password, finishes the queued writes, leaves the modes, pauses the reads of
 * each `Device` and of Node's stdin, and calls `run`. When that has ended, however it ends, the
 * terminal's settings come back. It cannot pause a pending `Deno.stdin.read`.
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
  const only = options?.only === undefined ? undefined : descriptorOf(ACTION, options.only);
  if (only !== undefined) getAttributes(ACTION, only);
  const users = only === undefined ? attempt(openUsersChannel) : undefined, fd = only ?? users?.fd;
  const terminals = only === undefined ? terminalsInUse() : [terminalOf(only)];
  let wake = (): void => {};
  const loans: Loan[] = terminals.map((terminal) => terminal.borrow({}, () => wake()));
  const undos: (() => void)[] = loans.map((loan) => loan.end);
  try {
    // With nothing to wait for, `run` is called before this function returns.
    while (loans.some((loan) => !loan.isReady)) await new Promise<void>((ready) => wake = ready);
    for (const terminal of terminals) if (terminal.unwritten > 0) await finishWrites(terminal);
    if (fd !== undefined && !terminalOf(fd).modes.some(({ inForce }) => inForce)) {
      undos.push(startMode(fd, UNCHANGED).restore);
    }
    undos.push(suspendModes({}, terminals));
    const takeKeysBack = leaveKeysToChildren(), guardStopsAgain = bypassStopGuard();
    undos.push(guardStopsAgain);
    try {
      const result = run();
      // Only the guard can stop a parent that does not stop by itself, such as `deno task`.
      if (hasParentInJob()) guardStopsAgain();
      return await result;
    } finally {
      for (const { slaves } of terminals) for (const device of slaves) device.reclaim();
      if (takeKeysBack()) await actOnSignals();
    }
  } finally {
    const closed = users?.close();
    runAll(undos.reverse());
    await closed;
  }
}

/** Waits for the writes that are queued now. What is left must not land in the child's output. */
async function finishWrites(terminal: Terminal): Promise<void> {
  const ticket = terminal.takeTicket();
  const push = (): number => {
    terminal.pushWrites();
    return terminal.hasWriteBefore(ticket) ? terminal.unwritten : 0;
  };
  const stallMs = terminal.isUsers ? Infinity : PORT_STALL_MS;
  for (const _ of whileProgressing(push, stallMs)) await sleep(OUTPUT_POLL_MS);
  if (push() > 0) dropWrites(terminal);
}
