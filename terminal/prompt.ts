// One password prompt: it borrows the terminal, turns echo off, and gives the keys to a line editor.

import type { Channel } from "../device/channel.ts";
import { readableBytes, WOULD_BLOCK } from "../device/endpoint.ts";
import { FOREGROUND_POLL_MS } from "../device/foreground.ts";
import { CHUNK, type Input } from "../device/input.ts";
import { MORE, PARKED, type Steps } from "../device/queue.ts";
import { ReadBuffer } from "../device/read_buffer.ts";
import type { Wait } from "../device/wait.ts";
import { settings } from "../ffi/system.ts";
import { control } from "../ffi/termios.ts";
import { target } from "../platform/mod.ts";
import type { Termios } from "../platform/termios.ts";
import { cfmakecbreak } from "../posix/termios.ts";
import type { Leaving } from "../runtime/shared.ts";
import { attempt, runAll } from "../runtime/steps.ts";
import { type Command, LINE_FEED, LineEditor, RETURN } from "./line_editor.ts";
import { recoverModes } from "./mode_stack.ts";
import { type Mode, startMode } from "./modes.ts";
import { MAX_PASTE, nextKey } from "./read_key.ts";
import { writeSequence } from "./sequence.ts";
import { suspend } from "./suspend.ts";
import { keysIn } from "./tokenizer.ts";

export const ACTION = "read a password";

/** After a failure, input is dropped until it pauses this long, within a limit. */
const QUIET_MS = 50, DROP_MS = 2000;
const { ECHO, ECHONL, IEXTEN, ISIG } = target.lflag;
const { ICRNL, IGNCR, INLCR, ISTRIP } = target.iflag;
const { ONLCR, OPOST } = target.oflag, { TCIFLUSH, TCSADRAIN } = target.other;

/** Whether the last password ended in a carriage return, whose line feed may be yet to come. */
let isLineFeedDue = false;

/** Gives the key that ended the line, with the editor that holds it. It closes the channel. */
export async function ask(
  channel: Channel,
  prompt: string,
  keepsTypeAhead: boolean,
  wait: Wait,
): Promise<[Command, LineEditor]> {
  const { fd, input, terminal } = channel;
  // Its own, so that no other read can see a part of the password, or add to it.
  const typed = new ReadBuffer();
  let editor = new LineEditor(), mode: Mode | undefined, command: Command | undefined;
  // Whether the mode was left in a way that the user has not seen, so that the line goes on.
  let isIntact = false;

  function discard(): void {
    control("tcflush", fd, TCIFLUSH);
    typed.clear();
    editor = new LineEditor();
  }

  function endLine(how?: Leaving): void {
    const newLine = ~mode!.previous.oflag & (OPOST | ONLCR) ? "\r\n" : "\n";
    attempt(() => writeSequence(ACTION, terminal, fd, newLine, how));
  }

  /** The unread part of a secret must not go to whoever has the terminal next. */
  function onSuspend(how: Leaving): void {
    isIntact = how.isTentative === true;
    if (isIntact) return;
    endLine(how);
    discard();
  }

  function onResume(): void {
    if (!isIntact) discard();
    if (!isIntact) writeSequence(ACTION, terminal, fd, prompt);
    isIntact = false;
  }

  function* readLine(): Steps<Command> {
    while (!loan.isReady) yield PARKED;
    yield* input.untilForeground();
    checkNoBlockedRead(input);
    mode = startMode(fd, { edit: hideKeys, when: TCSADRAIN, onSuspend, onResume });
    // What a pending read has collected is that read's. Anything else was typed ahead.
    const isCollecting = terminal.slaves.some((one) => one !== channel && !one.input.queue.isIdle);
    if (!isCollecting) typed.takeFrom(input.buffer);
    if (mode.active && !keepsTypeAhead) discard();
    if (mode.active) writeSequence(ACTION, terminal, fd, prompt);
    for (const { cc } = mode.previous;;) {
      // A line that ends inside a paste drops the rest of that paste.
      for (const key of keysIn(yield* nextKey(ACTION, input, typed, MAX_PASTE, isControl))) {
        const result = isLineFeedDue && key[0] === LINE_FEED ? undefined : editor.type(key, cc);
        isLineFeedDue = result === "enter" && key[0] === RETURN && !takeLineFeed(input, typed);
        if (result === undefined) yield MORE;
        else if (result !== "suspend") return result;
        else {
          yield* dropUntilQuiet(input);
          discard();
          suspend();
          break;
        }
      }
    }
  }

  const loan = terminal.borrow({ borrower: channel, takesScreen: true }, input.queue.retry);
  // After SIGSTOP, which no program can catch, the shell has turned echo on again.
  const timer = setInterval(() => {
    const t = settings.get(fd);
    if (mode?.active && typeof t !== "number" && t.lflag & ECHO) recoverModes(terminal);
  }, FOREGROUND_POLL_MS);
  try {
    command = await input.queue.run(ACTION, readLine(), wait);
    return [command, editor];
  } finally {
    if (command === "enter" || command === "end") input.buffer.takeFrom(typed);
    else if (mode) await input.queue.run(ACTION, dropUntilQuiet(input)).catch(() => {});
    clearInterval(timer);
    if (mode?.active) endLine();
    const announcements = mode ? terminal.modes.map((outer) => () => outer.announce()) : [];
    try {
      runAll([() => mode?.restore(), loan.end, ...announcements]);
    } finally {
      await channel.close();
    }
  }
}

function checkNoBlockedRead(input: Input): void {
  if (input.readWithoutBlocking(new Uint8Array()) !== WOULD_BLOCK || !settings.locksReads?.()) {
    return;
  }
  const why = "another read of the terminal, such as Deno.stdin.read, is pending";
  throw new Deno.errors.Busy(`Cannot ${ACTION}: ${why}, and would take it`);
}

function isControl(byte: number): boolean {
  return byte < 0x20;
}

/** Takes the second half of a CR LF, if it has come. More input is left whole, for the shell. */
function takeLineFeed(input: Input, typed: ReadBuffer): boolean {
  if (typed.length === 0 && readableBytes(input.endpoint) === 1) input.fill(ACTION, 1, typed);
  return typed.view()[0] === LINE_FEED && typed.take(1).length > 0;
}

/** Reads on with echo still off, because the rest of a paste may be on its way. */
function* dropUntilQuiet(input: Input): Steps<void> {
  const scratch = new Uint8Array(CHUNK), end = performance.now() + DROP_MS;
  for (let until = performance.now() + QUIET_MS; performance.now() < end;) {
    const got = input.receive(ACTION, scratch);
    if (typeof got === "number") until = performance.now() + QUIET_MS;
    else if (got === null || performance.now() >= until) return;
    yield typeof got === "number" ? MORE : { kind: "ready", until };
  }
}

function hideKeys(t: Termios): void {
  cfmakecbreak(t).lflag &= ~(ECHONL | IEXTEN | ISIG);
  t.iflag &= ~(ICRNL | IGNCR | INLCR | ISTRIP);
}
