// What monitor prints: the device's bytes on stdout, and its own notices on stderr.

import { fromByteString, toByteString } from "./byte_strings.ts";
import { escapeControls, write } from "../output.ts";
import { LineEndConverter } from "./line_ends.ts";
import { TextView } from "./text_view.ts";
import { addTimestamps } from "./timestamps.ts";
import { ExactView, HexView, type View } from "./views.ts";

const NEWLINE = 0x0a;
const RESET_COLOURS = "\x1b[0m";
const RESET_EDITING = `\x1b[4l${RESET_COLOURS}`;
// What a full-screen program leaves behind if the user quits while it runs.
const RESET_ALL = [
  "\x18", // a sequence that is cut short
  "\x1b[?1047l", // the alternate screen; 1049 would move the cursor even if that is not in use
  "\x1b7\x1b[r\x1b8", // the scrolling region
  "\x1b[?25h\x1b[?7h", // a hidden cursor, and lines that do not wrap
  "\x1b[?1l\x1b>\x1b[>4m", // other codes for the keys
  "\x1b[?1000l\x1b[?1002l\x1b[?1003l\x1b[?1006l\x1b[?1004l\x1b[?2004l", // mouse, focus and paste
  "\x1b(B\x0f", // the character set
  RESET_EDITING,
].join("");

export interface ScreenOptions {
  hex: boolean;
  timestamps: boolean;
  /** Whether a terminal gets every byte as it came. */
  raw: boolean;
  /** Whether a carriage return ends a received line, as a line feed does. */
  returnEndsLine: boolean;
  /** Whether the terminal is set not to add a carriage return to each line feed. */
  needsReturn: boolean;
}

export class Screen {
  timestamps: boolean;
  readonly #options: ScreenOptions;
  readonly #isTerminal = Deno.stdout.isTerminal();
  readonly #lineEnds: LineEndConverter | undefined;
  #hex: boolean;
  #received: View;
  #sent: View;
  #arrival = new Date();
  #lastByte = NEWLINE;
  #isAsking = false;
  #hasEnded = false;
  #printed: Promise<void> = Promise.resolve();

  constructor(options: ScreenOptions) {
    this.#options = options;
    this.timestamps = options.timestamps;
    this.#hex = options.hex;
    if (options.returnEndsLine) this.#lineEnds = new LineEndConverter(this.#newlineOn(Deno.stdout));
    [this.#received, this.#sent] = this.#createViews();
  }

  /** The sequence that undoes all that a device can have done to the terminal. */
  get reset(): string {
    return !this.#isTerminal ? "" : this.#options.raw ? RESET_ALL : RESET_EDITING;
  }

  /** The milliseconds of silence after which to call `flush`, if there is anything to flush. */
  get flushDelay(): number | undefined {
    return this.#received.flushDelay;
  }

  get hex(): boolean {
    return this.#hex;
  }

  set hex(hex: boolean) {
    this.#startFreshLine();
    this.#hex = hex;
    [this.#received, this.#sent] = this.#createViews();
  }

  show(bytes: Uint8Array): Promise<void> {
    if (this.#hasEnded) return this.#printed;
    this.#arrival = new Date();
    const lines = this.#lineEnds?.convert(bytes) ?? bytes;
    // Hex, and a pipe without timestamps, must have the exact bytes.
    const showsLines = !this.#hex && (this.#isTerminal || this.timestamps);
    return this.#print(this.#received.render(showsLines ? lines : bytes));
  }

  /** Shows bytes that are sent. As text, Enter and Backspace do what a device's echo would. */
  echo(bytes: Uint8Array): Promise<void> {
    if (this.#hasEnded) return this.#printed;
    if (this.#hex) this.flush();
    this.#arrival = new Date();
    if (this.#hex) {
      this.#print(this.#sent.render(bytes));
      return this.#print(this.#sent.flush());
    }
    const text = toByteString(bytes).replace(/\r\n?|\n/g, "\r\n").replace(/[\b\x7f]/g, "\b \b");
    return this.#print(this.#sent.render(fromByteString(text)));
  }

  flush(): Promise<void> {
    return this.#print(this.#received.flush());
  }

  /** Ignores all later bytes, and leaves a clean line for the shell's prompt. It never fails. */
  async end(lastNotice?: string): Promise<void> {
    this.#hasEnded = true;
    this.#endQuestion();
    await this.#startFreshLine(this.reset).catch(() => {});
    // Not through the queue, which runs nothing more once stdout has failed.
    if (lastNotice) await write(Deno.stderr, this.#noticeLine(lastNotice)).catch(() => {});
  }

  notice(...lines: string[]): Promise<void> {
    this.#endQuestion();
    this.#startFreshLine();
    return this.#printToStderr(lines.map((line) => this.#noticeLine(line)).join(""));
  }

  /** Shows a question and the answer so far, in place of the last such line. */
  ask(text: string): Promise<void> {
    if (!this.#isAsking) this.#startFreshLine();
    const erase = this.#isAsking ? "\r\x1b[K" : "";
    this.#isAsking = true;
    return this.#printToStderr(`${erase}--- ${escapeControls(text)}`);
  }

  #createViews(): [received: View, sent: View] {
    const newline = this.#newlineOn(Deno.stdout);
    if (this.#hex) return [new HexView(" ", newline), new HexView(">", newline)];
    const Kind = this.#isTerminal && !this.#options.raw ? TextView : ExactView;
    return [new Kind(), new Kind()];
  }

  #noticeLine(text: string): string {
    return `--- ${escapeControls(text)}${this.#newlineOn(Deno.stderr)}`;
  }

  #newlineOn(stream: { isTerminal(): boolean }): string {
    return this.#options.needsReturn && stream.isTerminal() ? "\r\n" : "\n";
  }

  #endQuestion(): void {
    if (this.#isAsking) this.#printToStderr(this.#newlineOn(Deno.stderr));
    this.#isAsking = false;
  }

  /** Shows all that has arrived, and leaves a terminal on a fresh line in its own colours. */
  #startFreshLine(reset: string = this.#hex ? "" : RESET_COLOURS): Promise<void> {
    const flushed = this.flush();
    if (!this.#isTerminal) return flushed;
    const text = `${reset}${this.#lastByte === NEWLINE ? "" : this.#newlineOn(Deno.stdout)}`;
    this.#lastByte = NEWLINE;
    return this.#enqueue(() => write(Deno.stdout, text));
  }

  #print(bytes: Uint8Array): Promise<void> {
    if (bytes.length === 0) return this.#printed;
    this.#endQuestion();
    const shown = this.timestamps
      ? addTimestamps(bytes, this.#lastByte, this.#arrival, this.#isTerminal)
      : bytes;
    this.#lastByte = bytes.at(-1)!;
    return this.#enqueue(() => write(Deno.stdout, shown));
  }

  #printToStderr(text: string): Promise<void> {
    // A closed stderr must not stop the monitor.
    return this.#enqueue(() => write(Deno.stderr, text).catch(() => {}));
  }

  /** Runs writes in order. After a failure every later one rejects too, so a caller sees the error. */
  #enqueue(step: () => Promise<void>): Promise<void> {
    this.#printed = this.#printed.then(step);
    this.#printed.catch(() => {});
    return this.#printed;
  }
}
