// Making and checking `Termios` objects.

import type { Termios } from "../ffi/codec.ts";
import { keyOf, target } from "../platform/mod.ts";
import { checkInteger, checkKeys, wrongType } from "./check.ts";

export type { Termios };

/** The highest rate that the systems can hold. */
export const MAX_RATE = 0xffffffff;

const { NCCS } = target.other;
const FLAG_WORDS = ["iflag", "oflag", "cflag", "lflag"] as const;
const KEYS = [...FLAG_WORDS, "cc", "ispeed", "ospeed", "line"];

/**
 * A deep copy of some settings, with zeros for whatever is left out. A spread is no copy: it would
 * share `cc`.
 *
 * @example
 * ```ts
 * import { cfmakeraw, createTermios, tcgetattr } from "@tty/termios";
 *
 * const saved = tcgetattr(Deno.stdin);
 * const raw = cfmakeraw(createTermios(saved));
 * ```
 */
export function createTermios(from: Partial<Termios> = {}): Termios {
  const action = "create settings";
  checkKeys(action, "from", from, KEYS);
  const { iflag = 0, oflag = 0, cflag = 0, lflag = 0, cc = [] } = from;
  const { ispeed = 0, ospeed = 0, line = 0 } = from;
  if (!Array.isArray(cc)) throw wrongType(action, "cc", "an array", cc);
  const padded = Object.assign(Array.from({ length: NCCS }, () => 0), cc);
  const t = { iflag, oflag, cflag, lflag, cc: padded, ispeed, ospeed, line };
  checkTermios(action, t);
  for (const word of FLAG_WORDS) t[word] >>>= 0;
  return t;
}

/** A deep copy of settings that are known to be good. */
export function copyTermios(t: Termios): Termios {
  const { iflag, oflag, cflag, lflag, cc, ispeed, ospeed, line } = t;
  return { iflag, oflag, cflag, lflag, cc: cc.slice(), ispeed, ospeed, line };
}

/** The C name of a slot of `cc`, or `cc[n]` if it has none. */
export function characterName(index: number): string {
  return keyOf(target.cc, index) ?? `cc[${index}]`;
}

/** Throws unless every field would reach the system as it is. */
export function checkTermios(action: string, t: Termios): void {
  if (isTermios(t)) return;
  checkKeys(action, "the settings object", t, KEYS);
  for (const word of FLAG_WORDS) checkInteger(action, word, t[word], -(2 ** 31), 2 ** 32 - 1);
  checkInteger(action, "ispeed", t.ispeed, 0, MAX_RATE);
  checkInteger(action, "ospeed", t.ospeed, 0, MAX_RATE);
  checkInteger(action, "line", t.line, 0, 255);
  if (!Array.isArray(t.cc)) throw wrongType(action, "cc", "an array", t.cc);
  if (t.cc.length !== NCCS) {
    throw new RangeError(`Cannot ${action}: cc must have ${NCCS} entries, got ${t.cc.length}`);
  }
  for (let i = 0; i < NCCS; i++) {
    const name = characterName(i);
    checkInteger(action, name.startsWith("V") ? `cc[${name}]` : name, t.cc[i], 0, 255);
  }
  // A constant that this system lacks is undefined, and `cc[undefined] = 1` lands here.
  if ("undefined" in t.cc) {
    throw new TypeError(`Cannot ${action}: cc was indexed by a constant that this system lacks`);
  }
}

const isByte = (n: unknown): boolean => typeof n === "number" && (n & 0xff) === n;
const isRate = (n: unknown): boolean => typeof n === "number" && n >>> 0 === n;
const isWord = (n: unknown): boolean => typeof n === "number" && (n >>> 0 === n || (n | 0) === n);

/** The quick way through `checkTermios`. It may say no to good settings, but never yes to bad. */
function isTermios(t: Termios): boolean {
  if (typeof t !== "object" || t === null) return false;
  let keys = 0;
  for (const _ in t) keys++;
  const { cc } = t;
  if (keys !== KEYS.length || !Array.isArray(cc) || cc.length !== NCCS) return false;
  for (let i = 0; i < NCCS; i++) if (!isByte(cc[i])) return false;
  return isWord(t.iflag) && isWord(t.oflag) && isWord(t.cflag) && isWord(t.lflag) &&
    isRate(t.ispeed) && isRate(t.ospeed) && isByte(t.line) && !("undefined" in cc);
}
