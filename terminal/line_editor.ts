// Line editing for a password. The terminal's own would cut a paste at 4096 bytes, and would take
// the escape sequences that a terminal sends for text.

import { target } from "../platform/mod.ts";

/** The longest password, in bytes. */
const LIMIT = 1024 * 1024;

/** A key that the editor leaves to its caller. */
export type Command = "enter" | "end" | "interrupt" | "quit" | "suspend";

const { VEOF, VERASE, VINTR, VKILL, VQUIT, VSUSP, VWERASE } = target.cc;
const BELL = 0x07, BACKSPACE = 0x08, LINE_FEED = 0x0a, RETURN = 0x0d, ESCAPE = 0x1b;
const SPACE = 0x20, DELETE = 0x7f;

/** A key that follows ESC this soon was pressed with Alt. Later, the Escape key came by itself. */
const ALT_MS = 50;
/** The longest gap that a network may leave inside a sequence. */
const SEQUENCE_MS = 500;

/** What follows ESC in a sequence that is over: a mouse report in X10's form, a CSI or an SS3. */
const WHOLE = /^(?:\[M...|\[\[.|\[\d+\$|\[(?![M[]$)[ -?]*[@-~]|O[\d;]*[^\d;])$/s;
/** What follows ESC in a report that runs up to ST or BEL. */
const STRING_START = /^[\]P_^X]/;
/** Longer than any CSI, so that the patterns never see much. */
const LONGEST_SEQUENCE = 256;

export class LineEditor {
  /** What a paste held after the end of the line. It is for whoever reads next. */
  readonly rest: number[] = [];
  readonly #bytes: number[] = [];
  #hasOverflowed = false;
  /** What has followed ESC so far, while a sequence is coming in. */
  #sequence: string | undefined;
  #lastArrival = 0;
  /** Between the marks of a bracketed paste. Once the line is "over", the last mark is awaited. */
  #paste: "none" | "open" | "over" = "none";

  /** The text so far. It throws rather than give other text than was typed. */
  text(action: string): string {
    if (this.#hasOverflowed) {
      throw new RangeError(`Cannot ${action}: it is longer than the limit of ${LIMIT} bytes`);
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
    this.#clear();
    this.rest.length = 0;
    this.#sequence = undefined;
    this.#paste = "none";
  }

  /** Takes one byte, with the terminal's control characters to say what it means. */
  type(byte: number, cc: readonly number[]): Command | undefined {
    if (byte !== ESCAPE && !this.#continuesSequence(byte)) {
      this.#sequence = undefined;
      return this.#press(byte, cc);
    }
    this.#lastArrival = performance.now();
    // The ST that ends a string is ESC and a backslash, and so passes as a sequence of its own.
    const sequence = byte === ESCAPE ? "" : this.#sequence + String.fromCharCode(byte);
    const isOver = STRING_START.test(sequence)
      ? byte === BELL
      : /^[^[O]/.test(sequence) || WHOLE.test(sequence);
    this.#sequence = isOver ? undefined : sequence.slice(0, LONGEST_SEQUENCE);
    if (!isOver) return undefined;
    if (sequence === "[200~" && this.#paste === "none") this.#paste = "open";
    if (sequence === "[201~") {
      const wasOver = this.#paste === "over";
      this.#paste = "none";
      if (wasOver) return "enter";
    }
    let command: Command | undefined;
    for (const key of new TextEncoder().encode(keyOf(sequence))) command ??= this.#press(key, cc);
    return command;
  }

  #continuesSequence(byte: number): boolean {
    const sequence = this.#sequence;
    if (sequence === undefined) return false;
    // Enter and Ctrl-C work whatever came before them.
    if (byte < SPACE) return byte === BELL && STRING_START.test(sequence);
    const gap = performance.now() - this.#lastArrival;
    if (sequence !== "" || "[O\\".includes(String.fromCharCode(byte))) return gap < SEQUENCE_MS;
    return gap < ALT_MS && byte < DELETE;
  }

  #press(byte: number, cc: readonly number[]): Command | undefined {
    const is = (slot: number): boolean =>
      byte === cc[slot] && byte !== target.other._POSIX_VDISABLE;
    const isEnter = byte === RETURN || byte === LINE_FEED;
    if (isEnter && this.#paste === "none") return "enter";
    if (is(VINTR)) return "interrupt";
    if (is(VQUIT)) return "quit";
    if (is(VSUSP)) return "suspend";

    if (this.#paste === "over") this.rest.push(byte);
    else if (isEnter) this.#paste = "over";
    else if (is(VEOF)) return this.#bytes.length === 0 ? "end" : undefined;
    else if (is(VKILL)) this.#clear();
    else if (is(VWERASE)) this.#eraseWord();
    // Terminals disagree on what the Backspace key sends, and nobody can see that it failed.
    else if (is(VERASE) || byte === BACKSPACE || byte === DELETE) this.#eraseCharacter();
    else if (this.#bytes.length < LIMIT) this.#bytes.push(byte);
    else this.#hasOverflowed = true;
    return undefined;
  }

  #clear(): void {
    this.#bytes.length = 0;
    this.#hasOverflowed = false;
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

/** kitty numbers the keypad's keys from here, in the order of these. */
const KITTY_KEYPAD = { first: 57399, keys: "0123456789./*-+\r=," };
const SHIFT = 1, CONTROL = 4, CAPS_LOCK = 64, NUM_LOCK = 128;

/**
 * What a plain terminal would have sent for a key that came as a sequence: from the keypad in
 * application mode, by xterm's modifyOtherKeys, or by kitty's protocol. "" for any other sequence.
 */
function keyOf(sequence: string): string {
  if (/^O[Mj-y]$/.test(sequence)) return String.fromCharCode(sequence.charCodeAt(1) - 0x40);
  const { code, shifted, mods, event, text } = (
    /^\[27;(?<mods>\d+);(?<code>\d+)~$/.exec(sequence) ??
      /^\[(?<code>\d+)(?::(?<shifted>\d*))?[\d:]*(?:;(?<mods>\d*)(?::(?<event>\d))?(?:;(?<text>[\d:]+))?)?u$/
        .exec(sequence)
  )?.groups ?? {};
  const isRelease = event === "3";
  if (code === undefined || isRelease) return "";
  if (text) return text.split(":").map(characterOf).join("");
  const held = Number(mods || 1) - 1 & ~NUM_LOCK;
  const key = KITTY_KEYPAD.keys[+code - KITTY_KEYPAD.first] ?? characterOf(code);
  if (held & ~(SHIFT | CONTROL | CAPS_LOCK)) return "";
  if (held & CONTROL) return /[a-z\\]/i.test(key) ? String.fromCharCode(+code & 0x1f) : "";
  if (held & SHIFT && shifted) return characterOf(shifted);
  return held ? key.toUpperCase() : key;
}

/** "" for Escape, and for the keys with no text, which kitty numbers in the private use area. */
function characterOf(digits: string): string {
  const code = Number(digits);
  const isText = code > 0 && code !== ESCAPE && code <= 0x10ffff &&
    (code < 0xd800 || code > 0xf8ff);
  return isText ? String.fromCodePoint(code) : "";
}
