// Finding where a frame ends.

import { checkInteger, show, wrongNumber, wrongType } from "../posix/check.ts";

/**
 * What ends a frame. A string is matched as UTF-8, and a number is one byte. A function is shown
 * the bytes so far, which it must not change or keep, and returns the frame's length once it knows.
 */
export type Delimiter = string | number | Uint8Array | ((bytes: Uint8Array) => number | undefined);

/** The length of the first frame, if known. The first `seen` bytes alone held no frame. */
type Finder = (bytes: Uint8Array, seen: number) => number | undefined;

/** One call's search for its delimiter. */
export interface Search {
  readonly find: Finder;
  /**
   * Whether a frame could end with this byte. The user's terminal is read only up to such a byte,
   * so that what follows the frame stays for the shell. Without it, all that has come is read.
   */
  readonly mayEndAt?: (byte: number) => boolean;
  /** The delimiter, as an error names it. */
  describe(): string;
}

const encoder = new TextEncoder();

/** Checks a delimiter, and gives the search for it. */
export function searchFor(action: string, end: Delimiter): Search {
  if (typeof end === "function") {
    return { find: (bytes) => checkedLength(action, end(bytes)), describe: () => "a whole frame" };
  }
  const pattern = patternOf(action, end);
  const last = pattern.length - 1;
  const find: Finder = (bytes, seen) => {
    let at = bytes.indexOf(pattern[last], Math.max(seen, last));
    for (; at >= 0; at = bytes.indexOf(pattern[last], at + 1)) {
      let i = 0;
      while (i < last && bytes[at - last + i] === pattern[i]) i++;
      if (i === last) return at + 1;
    }
    return undefined;
  };
  const describe = (): string => typeof end === "number" ? `the byte ${end}` : show(end);
  return { find, mayEndAt: (byte) => byte === pattern[last], describe };
}

function patternOf(action: string, end: string | number | Uint8Array): Uint8Array {
  if (typeof end === "number") {
    checkInteger(action, "a delimiter that is a number", end, 0, 255);
    return Uint8Array.of(end);
  }
  if (typeof end !== "string" && !(end instanceof Uint8Array)) {
    throw wrongType(action, "the delimiter", "a string, a byte, a Uint8Array or a function", end);
  }
  if (end.length === 0) throw new RangeError(`Cannot ${action}: the delimiter is empty`);
  return typeof end === "string" ? encoder.encode(end) : Uint8Array.from(end);
}

function checkedLength(action: string, length: number | undefined): number | undefined {
  if (length === undefined || (Number.isInteger(length) && length > 0)) return length;
  const wanted = "undefined or a length of 1 or more";
  throw wrongNumber(action, "the delimiter function's result", wanted, length);
}
