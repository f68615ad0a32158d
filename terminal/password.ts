// Asking for a password.

import type { Channel } from "../device/channel.ts";
import type { Steps } from "../device/queue.ts";
import { lockInput } from "../device/terminal_input.ts";
import { checkWait, isTimeout, timeoutError, type Wait } from "../device/wait.ts";
import { sendSignal, SIGNALS } from "../ffi/signals.ts";
import { target } from "../platform/mod.ts";
import type { Termios } from "../platform/termios.ts";
import { getAttributes, whenOf } from "../posix/attributes.ts";
import { checkType } from "../posix/check.ts";
import { cfmakecbreak } from "../posix/termios.ts";
import { sleep } from "../runtime/event_loop.ts";
import { openUsersChannel } from "./controlling.ts";
import { type Command, LineEditor } from "./line_editor.ts";
import { suspendModes } from "./mode_stack.ts";
import { type Mode, startMode } from "./modes.ts";
import { suspend } from "./suspend.ts";

/** Options of {@linkcode readPassword}. */
export interface PasswordOptions extends Wait {
  /**
   * As for `tcsetattr`. `TCSAFLUSH` drops what was typed before the prompt.
   *
   * @default {TCSADRAIN}
   */
  when?: number;
}

const ACTION = "read a password";

/** After a failure, input is dropped until it pauses this long, within a limit. */
const QUIET_MS = 50, DROP_MS = 2000;
/** Time for a listener to act on the signal that we send, before we reject. */
const DELIVERY_MS = 100;

/**
 * Shows a prompt on the user's terminal, and reads a line with no echo. The erase and kill keys work,
 * and escape sequences, such as the marks around a paste, are no part of the text. However it ends,
 * none of the line is left for the shell. Calls that overlap are served in order.
 *
 * It needs no guard: at Ctrl-C it restores the terminal and then sends SIGINT.
 *
 * @throws {Deno.errors.Interrupted} If the program lives through that signal.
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
  const when = whenOf(ACTION, options);
  options?.signal?.throwIfAborted();
  const editor = new LineEditor();
  const command = await ask(prompt, editor, when, options ?? {});

  if (command === "end") throw new Deno.errors.UnexpectedEof(`Cannot ${ACTION}: the input ended`);
  if (command !== "enter") {
    await signalJob(command === "quit" ? SIGNALS.SIGQUIT : SIGNALS.SIGINT);
    throw new Deno.errors.Interrupted(`Cannot ${ACTION}: the user interrupted it`);
  }
  return editor.text(ACTION);
}

async function ask(prompt: string, editor: LineEditor, when: number, wait: Wait): Promise<Command> {
  const channel = openUsersChannel();
  const { input } = channel;
  const run = limitedBy(wait, channel);
  const unlock = lockInput(channel);
  let mode: Mode | undefined, command: Command | undefined;
  try {
    if (!input.mayRead) await run(input.untilMayRead());
    const { OPOST, ONLCR } = target.oflag;
    const translates = (~getAttributes(ACTION, channel.fd).oflag & (OPOST | ONLCR)) === 0;
    const current = mode = startMode(channel.fd, {
      edit: hideKeys,
      when,
      isPrompt: true,
      enter: prompt,
      leave: translates ? "\n" : "\r\n",
      // The prompt is back, so the user starts again.
      onResume(): void {
        editor.reset();
        cc = current.previous.cc;
      },
    });
    let { cc } = current.previous;
    const type = (byte: number): boolean => (command = editor.type(byte, cc)) !== undefined;
    while (await run(input.feed(ACTION, type))) {
      if (command !== "suspend") return command!;
      editor.reset();
      await dropInput(channel);
      suspend();
    }
    return command = "end";
  } finally {
    if (mode && command !== "enter" && command !== "end") await dropInput(channel);
    else input.unread(Uint8Array.from(editor.rest));
    try {
      mode?.restore();
    } finally {
      unlock();
      await channel.close();
    }
  }
}

/** Runs reads that share one timeout. */
function limitedBy(wait: Wait, { input }: Channel): <T>(steps: Steps<T>) => Promise<T> {
  const { timeout = Infinity, signal } = wait;
  const deadline = performance.now() + timeout;
  return (steps) => {
    const left = Math.max(deadline - performance.now(), 0);
    return input.queue.run(ACTION, steps, { timeout: left, signal }).catch((error: unknown) => {
      throw isTimeout(error, signal) ? timeoutError(ACTION, timeout) : error;
    });
  };
}

function hideKeys(t: Termios): void {
  const { ECHONL, IEXTEN, ISIG } = target.lflag;
  cfmakecbreak(t).lflag &= ~(ECHONL | IEXTEN | ISIG);
  t.iflag &= ~(target.iflag.IGNCR | target.iflag.ISTRIP);
}

/** Reads on with echo still off, because the rest of a paste may be on its way. */
async function dropInput({ input }: Channel): Promise<void> {
  const buffer = new Uint8Array(4096);
  const end = performance.now() + DROP_MS;
  const drop = (): Promise<number | null> =>
    input.queue.run(ACTION, input.read(ACTION, buffer), { timeout: QUIET_MS });
  while (performance.now() < end && await drop().catch(() => null) !== null);
}

/** Signals the whole job, as the key would have. Any mode around the prompt is left first. */
async function signalJob(signal: number): Promise<void> {
  const resumeModes = suspendModes("hand-over");
  sendSignal(0, signal);
  await sleep(DELIVERY_MS);
  resumeModes();
}
