// One password prompt: it borrows the terminal, turns echo off, and gives the keys to a line editor.

import type { Channel } from "../device/channel.ts";
import { readableBytes, WOULD_BLOCK } from "../device/endpoint.ts";
import { FOREGROUND_POLL_MS } from "../device/foreground.ts";
import { CHUNK } from "../device/input.ts";
import { MORE, PARKED, type Steps } from "../device/queue.ts";
import { ReadBuffer } from "../device/read_buffer.ts";
import type { Loan } from "../device/terminal.ts";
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
import { flushWrites, writeSequence } from "./sequence.ts";
import { suspend } from "./suspend.ts";
import { keysIn } from "./tokenizer.ts";

export const ACTION = "read a password";

/** After a failure, input is dropped until it pauses this long, within a limit. */
const QUIET_MS = 50, DROP_MS = 2000;
const { ECHO, ECHONL, IEXTEN, ISIG } = target.lflag;
const { ICRNL, IGNCR, INLCR, ISTRIP } = target.iflag;

/** Whether the last password ended in a carriage return, whose line feed may be yet to come. */
let isLineFeedDue = false;

export class Prompt {
  editor: LineEditor = new LineEditor();
  readonly #channel: Channel;
  readonly #text: string;
  readonly #keepsTypeAhead: boolean;
  /** Its own, so that no other read can see a part of the password, or add to it. */
  readonly #typed = new ReadBuffer();
  #mode: Mode | undefined;
  /** Whether the mode was left in a way that the user has not seen, so that the line goes on. */
  #isIntact = false;

  constructor(channel: Channel, text: string, keepsTypeAhead: boolean) {
    this.#channel = channel;
    this.#text = text;
    this.#keepsTypeAhead = keepsTypeAhead;
  }

  /** Gives the key that ended the line, and closes the channel. */
  async run(wait: Wait): Promise<Command> {
    const channel = this.#channel, { input, terminal } = channel;
    const loan = terminal.borrow({ borrower: channel, takesScreen: true }, input.queue.retry);
    const timer = setInterval(() => this.#keepEchoOff(), FOREGROUND_POLL_MS);
    let command: Command | undefined;
    try {
      return command = await input.queue.run(ACTION, this.#ask(loan), wait);
    } finally {
      if (command === "enter" || command === "end") input.buffer.takeFrom(this.#typed);
      else if (this.#mode) await input.queue.run(ACTION, this.#dropInput()).catch(() => {});
      clearInterval(timer);
      if (this.#mode?.active) attempt(() => this.#endLine({}));
      const covered = this.#mode ? terminal.modes : [];
      const announce = (): void => covered.forEach((mode) => mode.announce());
      runAll([() => this.#mode?.restore(), loan.end, () => channel.close(), announce]);
    }
  }

  *#ask(loan: Loan): Steps<Command> {
    const { fd, input, terminal } = this.#channel;
    while (!loan.isReady) yield PARKED;
    yield* input.untilForeground();
    if (input.readWithoutBlocking(new Uint8Array()) === WOULD_BLOCK && settings.locksReads?.()) {
      const why = "another read of the terminal, such as Deno.stdin.read, is pending";
      throw new Deno.errors.Busy(`Cannot ${ACTION}: ${why}, and would take it`);
    }
    const mode = this.#mode = startMode(fd, {
      edit: hideKeys,
      when: target.other.TCSADRAIN,
      onSuspend: (how) => this.#abandonLine(how),
      onResume: () => this.#isIntact ? this.#isIntact = false : this.#startLine(false),
    });
    // What a pending read has collected is that read's. Anything else was typed ahead.
    if (terminal.slaves.every((other) => other === this.#channel || other.input.queue.isIdle)) {
      this.#typed.takeFrom(input.buffer);
    }
    if (mode.active) this.#startLine(this.#keepsTypeAhead);
    const { cc } = mode.previous, mayEndLine = (byte: number): boolean => byte < 0x20;
    while (true) {
      // A line that ends inside a paste drops the rest of that paste.
      for (const key of keysIn(yield* nextKey(ACTION, input, this.#typed, MAX_PASTE, mayEndLine))) {
        const command = isLineFeedDue && key[0] === LINE_FEED
          ? undefined
          : this.editor.type(key, cc);
        isLineFeedDue = command === "enter" && key[0] === RETURN;
        if (isLineFeedDue) this.#takeLineFeed();
        if (command === undefined) yield MORE;
        else if (command !== "suspend") return command;
        else {
          yield* this.#dropInput();
          this.editor = new LineEditor();
          suspend();
          break;
        }
      }
    }
  }

  /** Takes the second half of a CR LF. More input than that is left whole, for the shell. */
  #takeLineFeed(): void {
    const typed = this.#typed, channel = this.#channel;
    if (typed.length === 0 && readableBytes(channel) === 1) channel.input.fill(ACTION, 1, typed);
    if (typed.view()[0] !== LINE_FEED) return;
    typed.take(1);
    isLineFeedDue = false;
  }

  #startLine(keepsInput: boolean): void {
    if (!keepsInput) this.#discard();
    this.editor = new LineEditor();
    this.#write(this.#text, {});
  }

  /** The unread part of a secret must not go to whoever has the terminal next. */
  #abandonLine(how: Leaving): void {
    this.#isIntact = how.isTentative === true;
    if (!this.#isIntact) runAll([() => this.#endLine(how), () => this.#discard()]);
  }

  #endLine(how: Leaving): void {
    const { OPOST, ONLCR } = target.oflag;
    this.#write(~this.#mode!.previous.oflag & (OPOST | ONLCR) ? "\r\n" : "\n", how);
  }

  #write(text: string, how: Leaving): void {
    const { fd, terminal } = this.#channel;
    flushWrites(terminal, fd, how);
    writeSequence(ACTION, terminal, fd, text, how);
  }

  #discard(): void {
    control("tcflush", this.#channel.fd, target.other.TCIFLUSH);
    this.#typed.clear();
  }

  /** Reads on with echo still off, because the rest of a paste may be on its way. */
  *#dropInput(): Steps<void> {
    const scratch = new Uint8Array(CHUNK), end = performance.now() + DROP_MS;
    for (let until = performance.now() + QUIET_MS; performance.now() < end;) {
      const got = this.#channel.input.receive(ACTION, scratch);
      if (typeof got === "number") until = performance.now() + QUIET_MS;
      else if (got === null || performance.now() >= until) break;
      yield typeof got === "number" ? MORE : { kind: "ready", until };
    }
    this.#typed.clear();
  }

  /** After SIGSTOP, which no program can catch, the shell has turned echo on again. */
  #keepEchoOff(): void {
    const { fd, terminal } = this.#channel, t = settings.get(fd);
    if (this.#mode?.active && typeof t !== "number" && t.lflag & ECHO) recoverModes(terminal);
  }
}

function hideKeys(t: Termios): void {
  cfmakecbreak(t).lflag &= ~(ECHONL | IEXTEN | ISIG);
  t.iflag &= ~(ICRNL | IGNCR | INLCR | ISTRIP);
}
