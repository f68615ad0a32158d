// Line editing for a password. The terminal's own would cut a paste at 4096 bytes.

import { target } from "../platform/mod.ts";

/** The longest password, in bytes. */
const LIMIT = 1024 * 1024;

/** A key that the editor leaves to its caller. */
export type Command = "enter" | "end" | "interrupt" | "quit" | "suspend";

const { VEOF, VERASE, VINTR, VKILL, VQUIT, VSUSP, VWERASE } = target.cc;
const BACKSPACE = 0x08, LINE_FEED = 0x0a, RETURN = 0x0d, SPACE = 0x20, DELETE = 0x7f;

export class Secret {
  readonly #bytes: number[] = [];
  #overflowed = false;

  /** The text so far. It throws rather than give other text than was typed. */
  text(action: string): string {
    if (this.#overflowed) {
      throw new RangeError(`Cannot ${action}: it is longer than the limit of ${LIMIT} bytes`);
    }
    const decoder = new TextDecoder("utf-8", { fatal: true, ignoreBOM: true });
    try {
      return decoder.decode(Uint8Array.from(this.#bytes));
    } catch {
      throw new TypeError(`Cannot ${action}: it is not UTF-8; set the terminal to that encoding`);
    }
  }

  clear(): void {
    this.#bytes.length = 0;
    this.#overflowed = false;
  }

  /** Takes one byte, with the terminal's control characters to say what it means. */
  type(byte: number, cc: readonly number[]): Command | undefined {
    const is = (slot: number): boolean =>
      byte === cc[slot] && byte !== target.other._POSIX_VDISABLE;
    if (byte === RETURN || byte === LINE_FEED) return "enter";
    if (is(VINTR)) return "interrupt";
    if (is(VQUIT)) return "quit";
    if (is(VSUSP)) return "suspend";
    if (is(VEOF)) return this.#bytes.length === 0 ? "end" : undefined;

    if (is(VKILL)) this.clear();
    else if (is(VWERASE)) this.#eraseWord();
    // Terminals disagree on what the Backspace key sends, and nobody can see that it failed.
    else if (is(VERASE) || byte === BACKSPACE || byte === DELETE) this.#eraseCharacter();
    else if (this.#bytes.length < LIMIT) this.#bytes.push(byte);
    else this.#overflowed = true;
    return undefined;
  }

  #eraseCharacter(): void {
    // The later bytes of a UTF-8 character are 10xxxxxx.
    while ((this.#bytes.pop() ?? 0) >> 6 === 0b10);
  }

  #eraseWord(): void {
    while (this.#bytes.at(-1) === SPACE) this.#bytes.pop();
    while (this.#bytes.length > 0 && this.#bytes.at(-1) !== SPACE) this.#bytes.pop();
  }
}
