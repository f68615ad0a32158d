// Line editing for a password, with the keys of the kernel's canonical mode while echo is off. The
// kernel itself would cut a paste at 4096 bytes, and would take escape sequences for text.

import { constants, target } from "../platform/mod.ts";
import { KeyDecoder, type PasteMark } from "./key_decoder.ts";

/** A key that the editor leaves to its caller. "end" is the end of the input. */
export type Command = "enter" | "end" | "interrupt" | "quit" | "suspend";

const MAX_BYTES = 1024 * 1024;
const BACKSPACE = 0x08, LINE_FEED = 0x0a, RETURN = 0x0d, DELETE = 0x7f;
const { VDISCARD, VDSUSP, VEOF, VEOL, VEOL2, VERASE, VINTR, VKILL } = constants.cc;
const { VLNEXT, VQUIT, VREPRINT, VSTATUS, VSUSP, VWERASE } = constants.cc;

/** BSD's line discipline, which macOS has, is the one with a status key. */
const IS_BSD = VSTATUS !== undefined;
/** Keys that only act on the output. Linux takes them for text while echo is off. */
const OUTPUT_KEYS = IS_BSD ? [VDISCARD, VREPRINT, VSTATUS] : [];
/** The bytes that make up a word, for the word-erase key. */
const WORD = IS_BSD ? /[^ \t]/ : /[\w\x80-\xff]/;

export class LineEditor {
  /** What a paste held after the end of the line. It is for whoever reads next. */
  readonly rest: number[] = [];
  readonly #bytes: number[] = [];
  #decoder = new KeyDecoder();
  /** How many bytes Ctrl-D has submitted. They can no longer be erased. */
  #submitted = 0;
  #hasOverflowed = false;
  /** Whether the last key was Ctrl-V, which makes the next one text. */
  #isQuoting = false;
  /** A line that ends inside a paste is returned only at the end of that paste. */
  #paste: "none" | "in the line" | "past the line" = "none";

  /** The text so far. It throws rather than give other text than was typed. */
  text(action: string): string {
    if (this.#hasOverflowed) {
      throw new RangeError(`Cannot ${action}: it is longer than the limit of ${MAX_BYTES} bytes`);
    }
    const decoder = new TextDecoder("utf-8", { fatal: true, ignoreBOM: true });
    try {
      return decoder.decode(Uint8Array.from(this.#bytes));
    } catch {
      throw new TypeError(`Cannot ${action}: it is not UTF-8; set the terminal to that encoding`);
    }
  }

  /** Starts again, as after a stop. */
  reset(): void {
    this.#bytes.length = this.rest.length = this.#submitted = 0;
    this.#hasOverflowed = this.#isQuoting = false;
    this.#decoder = new KeyDecoder();
    this.#paste = "none";
  }

  /** Takes one byte of input. `cc` has the terminal's control characters. */
  type(byte: number, cc: readonly number[]): Command | undefined {
    let command: Command | undefined;
    for (const key of this.#decoder.decode(byte, this.#isQuoting)) {
      command ??= typeof key === "number" ? this.#press(key, cc) : this.#markPaste(key);
    }
    return command;
  }

  #markPaste(mark: PasteMark): Command | undefined {
    const isLineDone = this.#paste === "past the line";
    if (mark === "paste end") this.#paste = "none";
    else if (!isLineDone) this.#paste = "in the line";
    return mark === "paste end" && isLineDone ? "enter" : undefined;
  }

  #press(byte: number, cc: readonly number[]): Command | undefined {
    if (this.#isQuoting) return void this.#append(byte);
    const is = (slot: number | undefined): boolean =>
      slot !== undefined && byte === cc[slot] && byte !== target.other._POSIX_VDISABLE;
    const endsLine = byte === RETURN || byte === LINE_FEED || is(VEOL) || is(VEOL2);
    if (endsLine && this.#paste === "none") return "enter";
    if (is(VINTR)) return "interrupt";
    if (is(VQUIT)) return "quit";
    if (is(VSUSP) || is(VDSUSP)) return "suspend";

    if (this.#paste === "past the line") this.rest.push(byte);
    else if (endsLine) this.#paste = "past the line";
    else if (is(VEOF)) return this.#submit();
    else if (is(VLNEXT)) this.#isQuoting = true;
    else if (is(VKILL)) this.#eraseLine();
    else if (is(VWERASE)) this.#eraseWord();
    // Terminals disagree on what the Backspace key sends, and nobody can see that it failed.
    else if (is(VERASE) || byte === BACKSPACE || byte === DELETE) this.#eraseCharacter();
    else if (!OUTPUT_KEYS.some(is)) this.#append(byte);
    return undefined;
  }

  #append(byte: number): void {
    this.#isQuoting = false;
    if (this.#bytes.length < MAX_BYTES) this.#bytes.push(byte);
    else this.#hasOverflowed = true;
  }

  /** Ctrl-D with nothing new to submit ends the input. As in getpass(3), the text so far counts. */
  #submit(): Command | undefined {
    if (this.#bytes.length === this.#submitted) return this.#submitted === 0 ? "end" : "enter";
    this.#submitted = this.#bytes.length;
    return undefined;
  }

  #eraseLine(): void {
    this.#bytes.length = this.#submitted;
    // If what overflowed was submitted, the text stays incomplete.
    this.#hasOverflowed &&= this.#submitted === MAX_BYTES;
  }

  #eraseCharacter(): void {
    // The later bytes of a UTF-8 character are 10xxxxxx.
    this.#eraseWhile((byte) => byte >> 6 === 0b10);
    if (this.#bytes.length > this.#submitted) this.#bytes.pop();
  }

  #eraseWord(): void {
    const isInWord = (byte: number): boolean => WORD.test(String.fromCharCode(byte));
    this.#eraseWhile((byte) => !isInWord(byte));
    this.#eraseWhile(isInWord);
  }

  #eraseWhile(matches: (byte: number) => boolean): void {
    while (this.#bytes.length > this.#submitted && matches(this.#bytes.at(-1)!)) this.#bytes.pop();
  }
}
