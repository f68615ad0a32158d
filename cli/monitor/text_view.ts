// What a device may do to the terminal: print text, colour it, edit a line and ring the bell.
// deno-lint-ignore-file no-control-regex

import { fromByteString, toByteString } from "./byte_strings.ts";
import type { View } from "./views.ts";

const SAVE_CURSOR = ["\x1b7", "\x1b[s"];
const RESTORE_CURSOR = ["\x1b8", "\x1b[u"];

// These patterns match strings of bytes, so that a byte which is not UTF-8 can be shown as itself.
const CONTINUATION = "[\\x80-\\xbf]";
const ALLOWED = [
  /[\x07\x08\t\n\r -~]+/.source,
  // Well-formed UTF-8, without the control characters U+0080 to U+009F.
  `\\xc2[\\xa0-\\xbf]|[\\xc3-\\xdf]${CONTINUATION}`,
  `(?:\\xe0[\\xa0-\\xbf]|\\xed[\\x80-\\x9f]|[\\xe1-\\xec\\xee\\xef]${CONTINUATION})${CONTINUATION}`,
  `(?:\\xf0[\\x90-\\xbf]|\\xf4[\\x80-\\x8f]|[\\xf1-\\xf3]${CONTINUATION})${CONTINUATION}{2}`,
  /\x1b\[[\d;:]{0,64}m/.source,
  // What line editors use. First, every move that starts from the cursor's line.
  /\x1b\[\d{0,4}[A-GIZ`ae]|\x1b[DEM]/.source,
  // Insert, delete, repeat, erase in the line or below it, and insert mode.
  /\x1b\[(?:\d{0,4}[@LMPXKb]|0?J|4[hl])/.source,
  ...[...SAVE_CURSOR, ...RESTORE_CURSOR].map((sequence) => sequence.replace("[", "\\[")),
].join("|");

// The forms of ECMA-48, up to their last byte. A string (a title, a clipboard) also ends with its
// line, or else noise that looks like the start of one would hide all that follows. ESC k starts
// a title in screen and tmux.
const STRING = /\x1b[\]PX^_k][^\x07\x18\x1a\x1b\n]*/.source;
const CONTROL_SEQUENCE = /\x1b\[[ -?]*/.source;
const SHORT_SEQUENCE = /\x1b[ -/]+/.source;
const DROPPED = [
  `${STRING}[\\x07\\x18\\x1a]?`,
  `${CONTROL_SEQUENCE}[@-~]?`,
  `${SHORT_SEQUENCE}[0-~]?`,
  /\x1b[0-~]/.source,
  // A getty's usual terminfo, vt100 or vt102, pads with NUL and shifts the character set.
  /[\0\x0e\x0f]/.source,
].join("|");

const PIECE = new RegExp(`(${ALLOWED})|(${DROPPED})|[^]`, "g");
const UNFINISHED_SEQUENCE = new RegExp(
  `(?:${STRING}|${CONTROL_SEQUENCE}|${SHORT_SEQUENCE}|\\x1b)$`,
);
const UNFINISHED_CHARACTER = new RegExp(
  `(?:[\\xc2-\\xdf]|[\\xe0-\\xef]${CONTINUATION}?|[\\xf0-\\xf4]${CONTINUATION}{0,2})$`,
);
// Longer than any sequence that is allowed, so the rest of one need not be kept.
const MAX_HELD_BYTES = 80;

/** For a terminal. Any other sequence is dropped whole, and any other byte is shown as `\xff` is. */
export class TextView implements View {
  #held = "";
  #hasSavedCursor = false;

  get flushDelay(): number | undefined {
    // A byte takes 200 ms at 50 baud, the slowest standard rate, and a radio link can add to that.
    return this.#held === "" ? undefined : 1000;
  }

  render(bytes: Uint8Array): Uint8Array {
    const text = this.#held + toByteString(bytes);
    const [rest = ""] = UNFINISHED_SEQUENCE.exec(text) ?? UNFINISHED_CHARACTER.exec(text) ?? [];
    this.#held = rest.slice(0, MAX_HELD_BYTES);
    return this.#filter(text.slice(0, text.length - rest.length));
  }

  flush(): Uint8Array {
    const text = this.#held;
    this.#held = "";
    return this.#filter(text);
  }

  #filter(text: string): Uint8Array {
    return fromByteString(text.replace(PIECE, (piece, allowed?: string, dropped?: string) => {
      if (dropped !== undefined) return "";
      if (allowed === undefined) return `\\x${piece.charCodeAt(0).toString(16).padStart(2, "0")}`;
      this.#hasSavedCursor ||= SAVE_CURSOR.includes(piece);
      // With no save before it, a restore would jump to the top of the screen.
      return this.#hasSavedCursor || !RESTORE_CURSOR.includes(piece) ? piece : "";
    }));
  }
}
