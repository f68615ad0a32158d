// Converts line ends in a stream of bytes.

import { fromByteString, toByteString } from "./byte_strings.ts";

/** Replaces each CR, LF or CR LF with one line end, even if a CR LF is split between two chunks. */
export class LineEndConverter {
  readonly #lineEnd: string;
  #endedInReturn = false;

  constructor(lineEnd: string) {
    this.#lineEnd = lineEnd;
  }

  convert(bytes: Uint8Array): Uint8Array {
    const text = toByteString(bytes);
    const rest = this.#endedInReturn ? text.replace(/^\n/, "") : text;
    this.#endedInReturn = text.endsWith("\r");
    return fromByteString(rest.replace(/\r\n?|\n/g, this.#lineEnd));
  }
}
