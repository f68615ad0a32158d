// Asking for a password.

import { checkWait, type Wait } from "../device/wait.ts";
import { sendSignal, SIGNALS } from "../ffi/signals.ts";
import { target } from "../platform/mod.ts";
import { whenOf } from "../posix/attributes.ts";
import { checkType } from "../posix/check.ts";
import { sleep } from "../runtime/event_loop.ts";
import { openUsersChannel } from "./controlling.ts";
import { suspendModes } from "./mode_stack.ts";
import { ACTION, ask } from "./prompt.ts";

/** Options of {@linkcode readPassword}. */
export interface PasswordOptions extends Wait {
  /**
   * As for `tcsetattr`. The default drops what was typed before the prompt, as getpass(3) and sudo
   * do. With `TCSADRAIN` it counts.
   *
   * @default {TCSAFLUSH}
   */
  when?: number;
}

const { TCSAFLUSH } = target.other;
/** Time for a listener to act on the signal that we send, before we reject. */
const DELIVERY_MS = 100;

/**
 * Shows a prompt on the user's terminal, and reads a line with no echo. The erase and kill keys work,
 * and escape sequences, such as the marks around a paste, are no part of the text. However it ends,
 * none of the line is left for the shell. Other reads of the terminal wait meanwhile, Node's stdin
 * included, and calls that overlap are served in order.
 *
 * It needs no guard: at Ctrl-C it restores the terminal and then sends SIGINT.
 *
 * @throws {Deno.errors.Interrupted} If the program lives through that signal.
 * @throws {Deno.errors.Busy} Before the prompt, on Linux, if a read that cannot be paused is
 * pending, such as `Deno.stdin.read`.
 * @throws {Deno.errors.UnexpectedEof} At Ctrl-D on an empty line.
 * @throws {DOMException} Named `TimeoutError`, at the timeout. By default there is none.
 * @throws {RangeError} If the line is longer than 1 MiB.
 * @throws {TypeError} If it is not UTF-8.
 * @throws {NotATerminalError} If the process has no terminal.
 *
 * @example
 * ```ts
 * import { readPassword } from "@tty/termios/terminal";
 *
 * const password = await readPassword("Password: ", { timeout: 60_000 });
 * ```
 */
export async function readPassword(prompt: string, options?: PasswordOptions): Promise<string> {
  checkType(ACTION, "prompt", prompt, "string");
  checkWait(ACTION, options, ["when"]);
  const { when = TCSAFLUSH, timeout, signal } = options ?? {};
  const keepsTypeAhead = whenOf(ACTION, { when }) !== TCSAFLUSH;
  signal?.throwIfAborted();
  const wait = { timeout, signal };
  const [command, editor] = await ask(openUsersChannel(), prompt, keepsTypeAhead, wait);
  if (command === "enter") return editor.text(ACTION);
  if (command === "end") throw new Deno.errors.UnexpectedEof(`Cannot ${ACTION}: the input ended`);

  // Signal the whole job, as the key would have. Any mode around the prompt is left first.
  const resumeModes = suspendModes({});
  sendSignal(0, command === "quit" ? SIGNALS.SIGQUIT : SIGNALS.SIGINT);
  await sleep(DELIVERY_MS);
  resumeModes();
  throw new Deno.errors.Interrupted(`Cannot ${ACTION}: the user interrupted it`);
}
