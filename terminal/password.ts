// Asking for a password.

import type { Device } from "../device/device.ts";
import { checkWait, sleep, timeoutError, type Wait } from "../device/wait.ts";
import { read } from "../ffi/descriptors.ts";
import { libc } from "../ffi/libc.ts";
import { SIGNALS } from "../ffi/signals.ts";
import { target } from "../platform/mod.ts";
import type { Termios } from "../platform/termios.ts";
import { getAttributes } from "../posix/attributes.ts";
import { checkType } from "../posix/check.ts";
import { cfmakecbreak } from "../posix/termios.ts";
import { openTerminal } from "./controlling.ts";
import { pauseReads } from "./hand_over.ts";
import { type Mode, startMode } from "./modes.ts";
import { type Command, Secret } from "./secret.ts";
import { suspend } from "./signals.ts";
import { stepOut } from "./stack.ts";

const ACTION = "read a password";

/** After a failure, input is dropped until it pauses this long, within a limit. */
const QUIET_MS = 50, DROP_MS = 2000;
/** Time for a listener to act on the signal that we send, before we reject. */
const DELIVERY_MS = 100;

/**
 * Shows a prompt on the controlling terminal, and reads a line of up to 1 MiB with no echo. The
 * erase and kill keys work. However it ends, no part of the line is left for the shell.
 *
 * It needs no guard: at Ctrl-C it restores the terminal and then sends SIGINT, and if the program
 * lives through that, it throws `Deno.errors.Interrupted`. Ctrl-D on an empty line throws
 * `Deno.errors.UnexpectedEof`.
 *
 * @example
 * ```ts
 * import { readPassword } from "@tty/termios/terminal";
 *
 * const password = await readPassword("Password: ", { timeout: 60_000 });
 * ```
 */
export async function readPassword(prompt: string, wait?: Wait): Promise<string> {
  checkType(ACTION, "prompt", prompt, "string");
  checkWait(ACTION, wait);
  wait?.signal?.throwIfAborted();
  const secret = new Secret();
  const command = await ask(prompt, secret, wait ?? {});

  if (command === "end") throw new Deno.errors.UnexpectedEof(`Cannot ${ACTION}: the input ended`);
  if (command !== "enter") {
    await signalJob(command === "quit" ? SIGNALS.SIGQUIT : SIGNALS.SIGINT);
    throw new Deno.errors.Interrupted(`Cannot ${ACTION}: the user interrupted it`);
  }
  return secret.text(ACTION);
}

async function ask(prompt: string, secret: Secret, wait: Wait): Promise<Command> {
  const terminal = openTerminal();
  const resumeOthers = pauseReads(({ fd, isControlling }) => isControlling && fd !== terminal.fd);
  let mode: Mode | undefined, command: Command | undefined;
  try {
    const { OPOST, ONLCR } = target.oflag;
    const translates = (~getAttributes(ACTION, terminal.fd).oflag & (OPOST | ONLCR)) === 0;
    mode = startMode(terminal.fd, {
      edit: hideKeys,
      when: target.other.TCSADRAIN,
      isSecret: true,
      enter: prompt,
      leave: translates ? "\n" : "\r\n",
      // The prompt is back, so the user starts again.
      onResume: () => secret.clear(),
    });
    return command = await readKeys(terminal, mode, secret, wait);
  } finally {
    if (mode && command !== "enter" && command !== "end") await dropInput(terminal);
    mode?.restore();
    resumeOthers();
    await terminal.close();
  }
}

function hideKeys(t: Termios): void {
  const { ECHONL, IEXTEN, ISIG } = target.lflag;
  cfmakecbreak(t).lflag &= ~(ECHONL | IEXTEN | ISIG);
  t.iflag &= ~(target.iflag.IGNCR | target.iflag.ISTRIP);
}

async function readKeys(
  terminal: Device,
  mode: Mode,
  secret: Secret,
  wait: Wait,
): Promise<Command> {
  const { timeout = Infinity, signal } = wait;
  const deadline = performance.now() + timeout;
  // Byte by byte, so that keys typed after Enter stay for whoever reads next.
  const key = new Uint8Array(1);
  while (true) {
    const left = Math.max(deadline - performance.now(), 0);
    const count = await terminal.read(key, { timeout: left, signal }).catch((error: unknown) => {
      throw isTimeout(error) && !signal?.aborted ? timeoutError(ACTION, timeout) : error;
    });
    if (count === null) return "end";
    const { cc } = mode.previous;
    let command: Command | undefined;
    // A promise for each byte would make a long paste slow.
    do command = secret.type(key[0], cc); while (!command && read(terminal.fd, key) === 1);
    if (command === "suspend") {
      secret.clear();
      await dropInput(terminal);
      suspend();
    } else if (command) return command;
  }
}

/** Reads on with echo still off, because the rest of a paste may be on its way. */
async function dropInput(terminal: Device): Promise<void> {
  const buffer = new Uint8Array(4096);
  const end = performance.now() + DROP_MS;
  const drop = (): Promise<number | null> => terminal.read(buffer, { timeout: QUIET_MS });
  while (performance.now() < end && await drop().catch(() => null) !== null);
}

/** Signals the whole job, as the key would have. Any mode around the prompt is left first. */
async function signalJob(signal: number): Promise<void> {
  const comeBack = stepOut();
  libc().kill(0, signal);
  await sleep(DELIVERY_MS);
  comeBack();
}

function isTimeout(error: unknown): boolean {
  return error instanceof DOMException && error.name === "TimeoutError";
}
