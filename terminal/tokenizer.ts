// Where one key ends in the bytes that a terminal sends.

import { characterSize } from "../device/delimiter.ts";

export const ESCAPE = 0x1b;
const CTRL_C = 0x03, BELL = 0x07, SPACE = 0x20, BACKSLASH = 0x5c, TILDE = 0x7e;

/** The length of each mark around a bracketed paste. */
export const MARK_LENGTH = 6;
const PASTE_START = "\x1b[200~", PASTE_END = "\x1b[201~";

/** Escape, or Escape and one byte, is a whole key once nothing has followed for this long. */
const ESCAPE_MS = 50;
/** The longest gap that a network may leave inside a longer sequence, or inside a character. */
const SEQUENCE_GAP_MS = 500;
/** Longer than any CSI. */
const MAX_SEQUENCE = 256;

// These patterns match what follows ESC.
/** A whole X10 mouse report, Linux console key, rxvt key, CSI or SS3, in that order. */
const SEQUENCE = /^(?:\[M...|\[\[[A-E]|\[\d+\$|\[(?![M[])[ -?]*[@-~]|O[\d;]*[ -/:<-~])/s;
/** What may yet become one of those, or a control string. */
const UNFINISHED = /^(?:\[M.{0,2}|\[\[|\[[ -?]*|O[\d;]*|[\]P_])$/s;
/** The start of a reply that is an OSC, a DCS or an APC. It runs up to BEL, or ESC and a backslash. */
const CONTROL_STRING = /^(?:\][\dlL]|P[\d!$+>]|_G)/;
/** An arrow or a function key, to which rxvt adds a second ESC for Alt. */
const FUNCTION_KEY = /^(?:\[(?!20[01]~)[\d;]*[@-LN-Z^a-d~$]|O)/;

/**
 * The length of the first key, or `undefined` if more may belong to it.
 *
 * @param seen How many of the bytes an earlier call has searched in vain.
 * @param isQuiet Whether nothing more has come for `gapAfter(bytes)`.
 */
export function keyLength(bytes: Uint8Array, seen: number, isQuiet: boolean): number | undefined {
  if (bytes[0] !== ESCAPE) return characterEnd(bytes, 0, isQuiet);
  if (bytes[1] === ESCAPE) return doubleEscapeLength(bytes, isQuiet);
  if (isPaste(bytes)) return pasteLength(bytes, seen, isQuiet);
  const length = sequenceLength(bytes, seen);
  if (length === undefined && !isQuiet) return undefined;
  // What is no sequence, or never ends, was a key with Alt. The bytes after it are keys too.
  return length || characterEnd(bytes, 1, isQuiet);
}

/** How many milliseconds to wait for the rest of an unfinished key. */
export function gapAfter(bytes: Uint8Array): number {
  return bytes[0] === ESCAPE && bytes.length <= 2 && (bytes[1] ?? 0) < 0x80
    ? ESCAPE_MS
    : SEQUENCE_GAP_MS;
}

/** The keys that a paste holds between its marks. Any other key is given as it is. */
export function* keysIn(key: Uint8Array): Generator<Uint8Array, void> {
  if (!isPaste(key)) return yield key;
  for (
    let rest = key.subarray(MARK_LENGTH), length;
    rest.length > 0;
    rest = rest.subarray(length)
  ) {
    length = isPaste(rest) ? MARK_LENGTH : keyLength(rest, 0, true)!;
    yield rest.subarray(0, length);
  }
}

function isPaste(bytes: Uint8Array): boolean {
  return bytes[0] === ESCAPE && textAt(bytes, 0, MARK_LENGTH) === PASTE_START;
}

/** Whether the first key is of a kind that can have any length. */
export function isUnbounded(bytes: Uint8Array): boolean {
  return isPaste(bytes) || (bytes[0] === ESCAPE && CONTROL_STRING.test(textAt(bytes, 1, 2)));
}

/** Whether a key of that kind may end with this byte. */
export function mayEndUnbounded(byte: number): boolean {
  return byte === TILDE || byte === BACKSLASH || byte === BELL;
}

/** Some bytes as text, with one character for each. */
export function textAt(bytes: Uint8Array, at: number, count: number): string {
  return String.fromCharCode(...bytes.subarray(at, at + count));
}

function characterEnd(bytes: Uint8Array, at: number, isQuiet: boolean): number | undefined {
  const size = characterSize(bytes, at);
  return size > 0 ? at + size : isQuiet ? bytes.length : undefined;
}

/** The length of an escape sequence: 0 if this is none, and `undefined` if it is unfinished. */
function sequenceLength(bytes: Uint8Array, seen: number): number | undefined {
  if (isUnbounded(bytes)) return controlStringLength(bytes, seen);
  const text = textAt(bytes, 1, MAX_SEQUENCE), match = SEQUENCE.exec(text);
  if (match) return 1 + match[0].length;
  return text === "" || (text.length < MAX_SEQUENCE && UNFINISHED.test(text)) ? undefined : 0;
}

function controlStringLength(bytes: Uint8Array, seen: number): number | undefined {
  for (let at = Math.max(seen - 1, 2); at < bytes.length; at++) {
    if (bytes[at] >= SPACE) continue;
    if (bytes[at] !== ESCAPE) return bytes[at] === BELL ? at + 1 : 0;
    if (at + 1 < bytes.length) return bytes[at + 1] === BACKSLASH ? at + 2 : 0;
  }
  return undefined;
}

/** Escape twice is Alt-Escape, unless the second begins a sequence. */
function doubleEscapeLength(bytes: Uint8Array, isQuiet: boolean): number | undefined {
  const rest = bytes.subarray(1);
  if (isUnbounded(rest)) return 1;
  const length = sequenceLength(rest, 0);
  if (!length) return length === 0 || isQuiet ? 2 : undefined;
  return FUNCTION_KEY.test(textAt(rest, 1, length - 1)) ? 1 + length : 1;
}

/** A paste waits for its end through any stall. Should that mark be lost, Ctrl-C still gets out. */
function pasteLength(bytes: Uint8Array, seen: number, isQuiet: boolean): number | undefined {
  let at = bytes.indexOf(ESCAPE, Math.max(seen - MARK_LENGTH, MARK_LENGTH));
  for (; at >= 0; at = bytes.indexOf(ESCAPE, at + 1)) {
    if (textAt(bytes, at, MARK_LENGTH) === PASTE_END) return at + MARK_LENGTH;
  }
  return isQuiet && bytes.at(-1) === CTRL_C ? bytes.length - 1 : undefined;
}
