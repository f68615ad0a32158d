// Finding where a frame ends.

import { checkInteger, show, wrongNumber, wrongType } from "../posix/check.ts";
import { Automaton } from "./automaton.ts";

/**
 * What ends a frame. A string is matched as UTF-8, and a number is one byte.
 *
 * A RegExp is matched against the bytes so far as UTF-8 text, in which a byte that is not UTF-8
 * reads as U+FFFD. So `^` is the start of the frame, and `$` the end of what has come. Its `g` and
 * `y` flags and its `lastIndex` are ignored, and one that matches empty text is a `RangeError`.
 * Of a list, the match that ends first wins.
 *
 * The time is linear in the frame's length, however it arrives. The exception is a long stretch
 * that only a count, an assertion or a back reference keeps from matching: it is searched again
 * after each read. So is all text, for a pattern with modifiers or with classes of strings.
 *
 * A function is shown the bytes so far, which it must not change or keep, and returns the frame's
 * length once it knows.
 */
export type Delimiter =
  | string
  | number
  | Uint8Array
  | RegExp
  | readonly (string | number | Uint8Array | RegExp)[]
  | ((bytes: Uint8Array) => number | undefined);

/**
 * The length of the first frame, if known. The first `seen` bytes alone held no frame. A frame
 * longer than `maxLength` need not be looked for yet.
 */
type Finder = (bytes: Uint8Array, seen: number, maxLength?: number) => number | undefined;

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

/** How many bytes the first step of a search for a list covers. */
const FIRST_STEP = 256;
const MAX_COMPILED = 32;

const encoder = new TextEncoder();
let decoder: TextDecoder | undefined;
/** Keyed by source and flags, since a literal in a loop is a new RegExp in each iteration. */
const compiled = new Map<string, { regExp: RegExp; automaton: Automaton }>();

/** Checks a delimiter, and gives the search for it. */
export function searchFor(action: string, end: Delimiter): Search {
  if (typeof end === "function") {
    return { find: (bytes) => checkedLength(action, end(bytes)), describe: () => "a whole frame" };
  }
  if (!Array.isArray(end)) {
    const wanted = "a string, a byte, a Uint8Array, a RegExp, a list of those or a function";
    return searchForOne(action, end, "the delimiter", wanted);
  }
  if (end.length === 0) throw new RangeError(`Cannot ${action}: the list of delimiters is empty`);
  const wanted = "a string, a byte, a Uint8Array or a RegExp";
  return firstOf(Array.from(end, (one, i) => searchForOne(action, one, `delimiter ${i}`, wanted)));
}

function searchForOne(action: string, end: unknown, name: string, wanted: string): Search {
  if (typeof end === "number") {
    checkInteger(action, "a delimiter that is a number", end, 0, 255);
    return searchForBytes(Uint8Array.of(end), () => `the byte ${end}`);
  }
  const describe = (): string => show(end);
  if (end instanceof RegExp) {
    return { find: regExpFinder(action, end), mayEndAt: () => true, describe };
  }
  if (typeof end !== "string" && !(end instanceof Uint8Array)) {
    throw wrongType(action, name, wanted, end);
  }
  if (end.length === 0) throw new RangeError(`Cannot ${action}: ${name} is empty`);
  const pattern = typeof end === "string" ? encoder.encode(end) : Uint8Array.from(end);
  return searchForBytes(pattern, describe);
}

function searchForBytes(pattern: Uint8Array, describe: () => string): Search {
  const last = pattern.length - 1;
  const find: Finder = (all, seen, maxLength) => {
    const bytes = maxLength === undefined ? all : all.subarray(0, maxLength);
    let at = bytes.indexOf(pattern[last], Math.max(seen, last));
    for (; at >= 0; at = bytes.indexOf(pattern[last], at + 1)) {
      let i = 0;
      while (i < last && bytes[at - last + i] === pattern[i]) i++;
      if (i === last) return at + 1;
    }
    return undefined;
  };
  return { find, mayEndAt: (byte) => byte === pattern[last], describe };
}

/** Searches in doubling steps, or a delimiter that is absent would scan all later frames too. */
function firstOf(searches: readonly Search[]): Search {
  return {
    find(bytes: Uint8Array, seen: number): number | undefined {
      let shortest = Infinity;
      for (let ahead = FIRST_STEP; seen < Math.min(shortest, bytes.length); ahead *= 2) {
        for (const { find } of searches) {
          shortest = Math.min(shortest, find(bytes, seen, seen + ahead) ?? Infinity);
        }
        seen += ahead;
      }
      return shortest === Infinity ? undefined : shortest;
    },
    mayEndAt: (byte) => searches.some((search) => search.mayEndAt!(byte)),
    describe: () => searches.map((search) => search.describe()).join(" or "),
  };
}

/**
 * Runs the RegExp only on the stretches of text in which its automaton sees a possible match.
 * `onMatch` gets the match, and the offset of its first byte.
 */
export function regExpFinder(
  action: string,
  end: RegExp,
  onMatch?: (match: RegExpExecArray, offset: number) => void,
): Finder {
  const { regExp, automaton } = compile(action, end);
  // The automaton has read up to `at`, and no match starts before `start`.
  let state = automaton.start, at = 0, start = 0, mayMatch = state.accepts;
  // Where the character before `start` begins, which `^` and `\b` look at.
  let before = 0, previous = 0;

  /** The end of a match that starts between `start` and `stop`, in the text up to `textEnd`. */
  const match = (bytes: Uint8Array, stop: number, textEnd: number): number | undefined => {
    const text = decodeUtf8(bytes.subarray(before, textEnd));
    regExp.lastIndex = unitsOf(start - before);
    let found = regExp.exec(text);
    if (found && regExp.lastIndex === 0) {
      // A frame cannot be empty.
      regExp.lastIndex = unitsOf(characterSize(bytes, 0));
      found = regExp.exec(text);
    }
    if (!found) return undefined;
    if (stop < textEnd && found.index >= text.length - unitsOf(textEnd - stop)) return undefined;
    onMatch?.(found, offsetAfter(bytes, before, found.index));
    return offsetAfter(bytes, before, regExp.lastIndex);
  };

  return (bytes, seen, maxLength = Infinity) => {
    if (seen === 0) {
      state = automaton.start;
      [at, start, before, previous] = [0, 0, 0, 0];
      mayMatch = state.accepts;
    }
    for (let size: number; (size = characterSize(bytes, at)) > 0; previous = at, at += size) {
      if (state.expected.length === 0 && at > start) {
        const length = mayMatch ? match(bytes, at, at + size) : undefined;
        if (length !== undefined) return length;
        before = previous;
        start = at;
        mayMatch = automaton.start.accepts;
        if (at > maxLength) return undefined;
      }
      let key = bytes[at];
      for (let i = 1; i < size; i++) key = key << 8 | bytes[at + i];
      state = state.steps.get(key) ??
        automaton.step(state, decodeUtf8(bytes.subarray(at, at + size)), key);
      mayMatch ||= state.accepts;
    }
    const length = mayMatch && at > 0 ? match(bytes, at, at) : undefined;
    // The next character may yet satisfy an assertion at the end.
    if (length === undefined) mayMatch = state.accepts;
    return length;
  };
}

function compile(action: string, end: RegExp): { regExp: RegExp; automaton: Automaton } {
  const flags = `${end.flags.replace(/[gy]/g, "")}g`;
  const key = `${flags}/${end.source}`;
  if (!compiled.has(key)) {
    const regExp = new RegExp(end.source, flags);
    if (regExp.test("")) {
      throw new RangeError(`Cannot ${action}: the pattern ${show(end)} matches empty text`);
    }
    if (compiled.size >= MAX_COMPILED) compiled.clear();
    compiled.set(key, { regExp, automaton: new Automaton(regExp) });
  }
  return compiled.get(key)!;
}

/** Keeps a byte order mark, and reads what is not UTF-8 as U+FFFD. */
export function decodeUtf8(bytes: Uint8Array): string {
  return (decoder ??= new TextDecoder("utf-8", { ignoreBOM: true })).decode(bytes);
}

/**
 * How many bytes `TextDecoder` takes for the character here, or for the U+FFFD in its place. It is
 * 0 if more must come first.
 */
export function characterSize(bytes: Uint8Array, at: number): number {
  if (at >= bytes.length) return 0;
  const lead = bytes[at];
  if (lead < 0xc2 || lead > 0xf4) return 1;
  const size = lead < 0xe0 ? 2 : lead < 0xf0 ? 3 : 4;
  // The second byte's range rules out overlong forms, surrogates and what lies beyond U+10FFFF.
  let low = lead === 0xe0 ? 0xa0 : lead === 0xf0 ? 0x90 : 0x80;
  let high = lead === 0xed ? 0x9f : lead === 0xf4 ? 0x8f : 0xbf;
  for (let i = 1; i < size; i++, low = 0x80, high = 0xbf) {
    if (at + i >= bytes.length) return 0;
    if (bytes[at + i] < low || bytes[at + i] > high) return i;
  }
  return size;
}

/** The UTF-16 units of one character of this many bytes. */
function unitsOf(size: number): number {
  return size === 4 ? 2 : Math.min(size, 1);
}

/** The byte offset that lies this many UTF-16 units after `at`, rounded up to a character. */
function offsetAfter(bytes: Uint8Array, at: number, units: number): number {
  while (units > 0) {
    const size = characterSize(bytes, at);
    at += size;
    units -= unitsOf(size);
  }
  return at;
}

function checkedLength(action: string, length: number | undefined): number | undefined {
  if (length === undefined || (Number.isInteger(length) && length > 0)) return length;
  const wanted = "undefined or a length of 1 or more";
  throw wrongNumber(action, "the delimiter function's result", wanted, length);
}
