// Stopping the job, with the modes left until it is continued.

import { close, open, TERMINAL_FLAGS } from "../ffi/descriptors.ts";
import { nap } from "../ffi/threads.ts";
import {
  blockSignal,
  hasParentInJob,
  isIgnored,
  isPending,
  ownGroup,
  raiseSignal,
  sendSignal,
  setAction,
  SIGNALS,
  withDefaultAction,
} from "../ffi/signals.ts";
import { ignoresSignal, isBackground } from "../ffi/system.ts";
import { CONTROLLING_PATH } from "../posix/open_errors.ts";
import { suspendModes } from "./mode_stack.ts";

const { SIGSTOP, SIGTSTP, SIGTTIN } = SIGNALS;

/** How long a parent gets to stop by itself. */
const PARENT_MS = 250;

/**
 * Leaves every mode and stops the whole job, as Ctrl-Z would outside raw mode. It returns when the
 * job is continued. No signal listener is called. It does nothing where SIGTSTP is ignored, or where
 * the job is the shell itself, as in `x=$(program)`.
 *
 * @example
 * ```ts
 * import { openTerminal, raw, readKey, restoreOnSignals, suspend } from "@tty/termios/terminal";
 *
 * await using _guard = restoreOnSignals();
 * await using terminal = openTerminal();
 * using _ = raw(terminal);
 * if (await readKey(terminal) === "\x1a") suspend();
 * ```
 */
export function suspend(): void {
  if (!isIgnored(SIGTSTP)) stopJob(() => sendSignal(0, SIGTSTP));
}

/**
 * Returns when the job is continued. If the shell is our direct parent, `send` is enough. Under a
 * wrapper such as `deno task`, the wrapper is stopped first.
 */
export function stopJob(send: () => void): void {
  // An interactive shell ignores SIGTSTP. If it leads our job, nobody could continue us.
  if (ignoresSignal(ownGroup(), SIGTSTP)) return;
  const resumeModes = suspendModes({ isUrgent: true });
  const terminal = hasParentInJob() ? open(CONTROLLING_PATH, TERMINAL_FLAGS) : -1;
  if (terminal < 0) withDefaultAction(SIGTSTP, send);
  else {
    withDefaultAction(SIGTTIN, () => stopWithParent(terminal));
    close(terminal);
  }
  resumeModes();
}

/**
 * Stops after the parent has. If we stopped under one that does not, as `deno task`, the shell would
 * go on waiting, and no key could bring us back. So such a parent gets SIGSTOP.
 *
 * Our own stop is raised first, and kept blocked. SIGCONT discards a pending stop, so however soon
 * `fg` comes, we never stop after it.
 */
function stopWithParent(terminal: number): void {
  const unblock = blockSignal(SIGTTIN);
  raiseSignal(SIGTTIN);
  const isParentRunning = (): boolean => !isBackground(terminal) && isPending(SIGTTIN);
  const putBack = setAction(SIGTSTP, "ignore");
  if (isParentRunning()) sendSignal(0, SIGTSTP);
  const end = performance.now() + PARENT_MS;
  while (isParentRunning() && performance.now() < end) nap();
  if (isParentRunning()) sendSignal(0, SIGSTOP);
  putBack();
  unblock();
}
