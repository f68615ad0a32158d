// How characters, counts and rates are spelt.

import { target } from "../platform/mod.ts";
import { show } from "../posix/check.ts";
import { MAX_RATE } from "../posix/termios.ts";
import { DISABLED } from "./table.ts";

const NAMED_RATES: ReadonlyMap<string, number> = new Map([
  ["exta", target.rateAliases.EXTA],
  ["extb", target.rateAliases.EXTB],
  ["134.5", 134],
]);

/** The start of every message about a word. */
export function cannotApply(word: string): string {
  return `Cannot apply ${show(word)}`;
}

/** The value of `word`, written as in C: decimal, `0x` hex, or octal with a leading zero. */
export function parseInteger(word: string, text: string, max: number): number {
  const value = integerOf(text);
  if (value !== undefined && value >= 0 && value <= max) return value;
  const octal = /^0\d+$/.test(text) ? " (a leading 0 means octal)" : "";
  throw new (value === undefined ? TypeError : RangeError)(
    `${cannotApply(word)}: its value must be an integer from 0 to ${max}, got ${
      show(text)
    }${octal}`,
  );
}

/** Whether a word that stands alone is meant as a rate, well formed or not. */
export function looksLikeRate(text: string): boolean {
  return /^[-+b]?\d/i.test(text) || NAMED_RATES.has(text.toLowerCase());
}

export function parseRate(word: string, text: string): number {
  const named = NAMED_RATES.get(text.toLowerCase());
  if (named !== undefined) return named;
  // Unlike other numbers, a rate is only ever decimal, so 0300 is refused and not guessed at.
  const isInteger = /^(0|-?[1-9]\d*)$/.test(text);
  const rate = Number(text);
  if (isInteger && rate >= 0 && rate <= MAX_RATE) return rate;
  const isFraming = /^[5-8][neoms][12]$/i.test(text);
  throw new (isInteger ? RangeError : TypeError)(
    `${cannotApply(word)}: ` +
      (isFraming
        ? `a framing is written as words, such as "cs8 -parenb -cstopb" for 8N1`
        : `a rate must be plain decimal digits from 0 to ${MAX_RATE}, got ${show(text)}`),
  );
}

export function parseCharacter(word: string, text: string): number {
  if (/^(|\^-|undef|<undef>)$/i.test(text)) return DISABLED;
  const isMeta = /^m-./is.test(text);
  const ascii = asciiOf(isMeta ? text.slice(2) : text);
  if (ascii !== undefined) return isMeta ? ascii | 0x80 : ascii;
  if (integerOf(text) !== undefined) return parseInteger(word, text, 0xff);
  throw new TypeError(
    `${cannotApply(word)}: its value must be one ASCII character, or written as ^C, 0x7f, 0177, ` +
      `127 or undef, got ${show(text)}`,
  );
}

/** A special character as stty prints it, or `null` if it is turned off. */
export function formatCharacter(byte: number): string | null {
  if (byte === DISABLED) return null;
  const ascii = byte & 0x7f;
  const isControl = ascii < 0x20 || ascii === 0x7f;
  const text = isControl ? `^${String.fromCharCode(ascii ^ 0x40)}` : String.fromCharCode(ascii);
  return byte === ascii ? text : `M-${text}`;
}

function asciiOf(text: string): number | undefined {
  if (text.length === 1 && text.charCodeAt(0) < 0x80) return text.charCodeAt(0);
  if (text === "^?") return 0x7f;
  return /^\^[ -~]$/.test(text) ? text.charCodeAt(1) & 0x1f : undefined;
}

function integerOf(text: string): number | undefined {
  const match = /^([-+]?)(?:0x([\da-f]+)|(0[0-7]*)|([1-9]\d*))$/i.exec(text);
  if (!match) return undefined;
  const [, sign, hex, octal, decimal] = match;
  const value = hex ? parseInt(hex, 16) : octal ? parseInt(octal, 8) : Number(decimal);
  return sign === "-" && value !== 0 ? -value : value;
}
