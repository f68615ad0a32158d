// The ways in which monitor shows what a device sends.

export interface View {
  /** What to print for these bytes. It may hold the last few back until more have come. */
  render(bytes: Uint8Array): Uint8Array;
  /** What to print for the bytes that are held back. */
  flush(): Uint8Array;
  /** While bytes are held back, the milliseconds of silence after which to flush them. */
  readonly flushDelay: number | undefined;
}

/** For a pipe, a file or --raw, which get every byte as it came. */
export class ExactView implements View {
  readonly flushDelay = undefined;

  render(bytes: Uint8Array): Uint8Array {
    return bytes;
  }

  flush(): Uint8Array {
    return new Uint8Array();
  }
}

const BYTES_PER_LINE = 16;

/** Offset, hex and ASCII. A silence ends the line, so that each frame starts one of its own. */
export class HexView implements View {
  #held: number[] = [];
  #offset = 0;
  readonly #mark: string;
  readonly #newline: string;

  /** `mark` is the character after the offset. */
  constructor(mark: string = " ", newline: string = "\n") {
    this.#mark = mark;
    this.#newline = newline;
  }

  get flushDelay(): number | undefined {
    return this.#held.length === 0 ? undefined : 50;
  }

  render(bytes: Uint8Array): Uint8Array {
    let text = "";
    for (const byte of bytes) if (this.#held.push(byte) === BYTES_PER_LINE) text += this.#line();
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
    return `${offset}${this.#mark} ${hex.padEnd(BYTES_PER_LINE * 3)} |${ascii}|${this.#newline}`;
  }
}
