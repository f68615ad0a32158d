// Line editing for a password, with the keys of the kernel's canonical mode while echo is off. The
// kernel itself would cut a paste at 4096 bytes, and would take escape sequences for text.

import { constants, target } from "../platform/mod.ts";
import { plainKey } from "./plain_key.ts";
import { ESCAPE, textAt } from "./tokenizer.ts";

/** A key that the editor leaves to its caller. "end" is the end of the input. */
export type Command = "enter" | "end" | "interrupt" | "quit" | "suspend";

const MAX_BYTES = 1024 * 1024;
export const LINE_FEED = 0x0a, RETURN = 0x0d;
const BACKSPACE = 0x08, SPACE = 0x20, DELETE = 0x7f;
const { VDISCARD, VDSUSP, VEOF, VEOL, VEOL2, VERASE, VINTR, VKILL } = constants.cc;
const { VLNEXT, VQUIT, VREPRINT, VSTATUS, VSUSP, VWERASE } = constants.cc;

/** BSD's line discipline, which macOS has, is the one with a status key. */
const IS_BSD = VSTATUS !== undefined;
/** Keys that only act on the output. Linux takes them for text while echo is off. */
const OUTPUT_KEYS = IS_BSD ? [VDISCARD, VREPRINT, VSTATUS] : [];
/** The bytes that make up a word, for the word-erase key. */
const WORD = IS_BSD ? /[^ \t]/ : /[\w\x80-\xff]/;

export class LineEditor {
  readonly #bytes: number[] = [];
  /** How many bytes Ctrl-D has submitted. They can no longer be erased. */
  #submitted = 0;
  #hasOverflowed = false;
  /** Whether the last key was Ctrl-V, which makes the next one text. */
  #isQuoting = false;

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

  /** Takes one whole key, which is no paste. `cc` has the terminal's control characters. */
  type(key: Uint8Array, cc: readonly number[]): Command | undefined {
    let command: Command | undefined;
    for (const byte of this.#bytesOf(key)) command ??= this.#press(byte, cc);
    return command;
  }

  /** Escape and a key with Alt are text only after Ctrl-V. Enter and Ctrl-C work with Alt too. */
  #bytesOf(key: Uint8Array): Uint8Array {
    if (key[0] !== ESCAPE) return key;
    if (key.length > 2 && key[1] < 0x80) {
      return new TextEncoder().encode(plainKey(textAt(key, 1, 64)));
    }
    if (this.#isQuoting) return key;
    return key.subarray(key[1] < SPACE && key[1] !== ESCAPE ? 1 : key.length);
  }

  #press(byte: number, cc: readonly number[]): Command | undefined {
    if (this.#isQuoting) return void this.#append(byte);
    const is = (slot: number | undefined): boolean =>
      slot !== undefined && byte === cc[slot] && byte !== target.other._POSIX_VDISABLE;
    if (byte === RETURN || byte === LINE_FEED || is(VEOL) || is(VEOL2)) return "enter";
    if (is(VINTR)) return "interrupt";
    if (is(VQUIT)) return "quit";
    if (is(VSUSP) || is(VDSUSP)) return "suspend";
    if (is(VEOF)) return this.#submit();

    if (is(VLNEXT)) this.#isQuoting = true;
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
