// The ways in which monitor shows what a device sends.
// deno-lint-ignore-file no-control-regex

import { escapeByte } from "./output.ts";

export interface View {
  /** What to print for these bytes. It may hold the last few back until more have come. */
  render(bytes: Uint8Array): Uint8Array;
  /** What to print for the bytes that are held back. */
  flush(): Uint8Array;
  /** While bytes are held back, the milliseconds of silence after which to flush them. */
  readonly patience: number | undefined;
}

/** For a pipe or a file, which get every byte as it came. */
export class ExactView implements View {
  readonly patience = undefined;

  render(bytes: Uint8Array): Uint8Array {
    return bytes;
  }

  flush(): Uint8Array {
    return new Uint8Array();
  }
}

// These patterns match strings of bytes, so that a byte which is not UTF-8 can be shown as itself.
const TAIL = "[\\x80-\\xbf]";
const HARMLESS = [
  /[\t\n\r -~]+/.source,
  /\x1b\[[\d;:]{0,64}m/.source,
  // Well-formed UTF-8, without the control characters U+0080 to U+009F.
  `\\xc2[\\xa0-\\xbf]|[\\xc3-\\xdf]${TAIL}`,
  `(?:\\xe0[\\xa0-\\xbf]|\\xed[\\x80-\\x9f]|[\\xe1-\\xec\\xee\\xef]${TAIL})${TAIL}`,
  `(?:\\xf0[\\x90-\\xbf]|\\xf4[\\x80-\\x8f]|[\\xf1-\\xf3]${TAIL})${TAIL}{2}`,
].join("|");
const PIECE = new RegExp(`(${HARMLESS})|[^]`, "g");
const UNFINISHED = new RegExp(
  `(?:\\x1b(?:\\[[\\d;:]{0,64})?|[\\xc2-\\xdf]|[\\xe0-\\xef]${TAIL}?|[\\xf0-\\xf4]${TAIL}{0,2})$`,
);

/** For a terminal: text, line ends, tabs and colours pass, and any other byte is escaped. */
export class TextView implements View {
  #held = "";

  get patience(): number | undefined {
    // A byte takes 200 ms at 50 baud, the slowest standard rate.
    return this.#held === "" ? undefined : 250;
  }

  render(bytes: Uint8Array): Uint8Array {
    let text = this.#held;
    for (const byte of bytes) text += String.fromCharCode(byte);
    this.#held = UNFINISHED.exec(text)?.[0] ?? "";
    return escapeHarmful(text.slice(0, text.length - this.#held.length));
  }

  flush(): Uint8Array {
    const text = this.#held;
    this.#held = "";
    return escapeHarmful(text);
  }
}

function escapeHarmful(text: string): Uint8Array {
  const safe = text.replace(PIECE, (piece, harmless) => harmless ?? escapeByte(piece));
  return Uint8Array.from(safe, (char) => char.charCodeAt(0));
}

const BYTES_A_LINE = 16;

/** Offset, hex and ASCII. A silence ends the line, so that each frame starts one of its own. */
export class HexView implements View {
  #held: number[] = [];
  #offset = 0;

  get patience(): number | undefined {
    return this.#held.length === 0 ? undefined : 50;
  }

  render(bytes: Uint8Array): Uint8Array {
    let text = "";
    for (const byte of bytes) if (this.#held.push(byte) === BYTES_A_LINE) text += this.#line();
    return new TextEncoder().encode(text);
  }

  flush(): Uint8Array {
    return new TextEncoder().encode(this.#held.length === 0 ? "" : this.#line());
  }

  #line(): string {
    const bytes = this.#held.splice(0);
    const offset = this.#offset.toString(16).padStart(8, "0");
    this.#offset += bytes.length;
    const hex = bytes.map((byte) => byte.toString(16).padStart(2, "0")).join(" ");
    const ascii = String.fromCharCode(...bytes).replace(/[^ -~]/g, ".");
    return `${offset}  ${hex.padEnd(BYTES_A_LINE * 3)} |${ascii}|\n`;
  }
}
