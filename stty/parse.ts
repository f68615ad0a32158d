// Turns words into a plan, so that every mistake is found before anything is changed.

import { wrongType } from "../posix/check.ts";
import { nearest } from "./nearest.ts";
import { plainWords } from "./report.ts";
import { parseSaved } from "./saved.ts";
import { type Edit, type Meaning, WORDS } from "./table.ts";
import { cannotApply, looksLikeRate, parseCharacter, parseInteger, parseRate } from "./values.ts";

/**
 * Settings in stty's language: `"115200 cs8 -parenb raw"`, or the same as an array. Any white space
 * separates words, and the case of a word does not matter. The report of `stty -a` counts as words.
 */
export type Words = string | readonly string[];

export interface Plan {
  readonly edits: Edit[];
  readonly size: { rows?: number; columns?: number };
  /** From `drain` or `-drain`. */
  when?: number;
  /** Whether `extproc` or `-extproc` is among the words, not only a part of one. */
  namesExtproc?: boolean;
}

type TakesValue = Exclude<Meaning, { kind: "edit" | "when" } | { why: string }>;

// Web pages and word processors turn a hyphen into one of these.
const DASH = /^[\u2010-\u2015\u2212]/;
// An element of an array can be a value that splitting would destroy: "", " ", "^ " or "M- ".
const WHOLE_VALUE = /^([\0-\x7f]?|\^ |M- )$/;

export function parseWords(words: Words): Plan {
  const plan: Plan = { edits: [], size: {} };
  const list = plainWords(split(words));
  for (let i = 0; i < list.length; i++) {
    const word = list[i];
    const meaning = meaningOf(word);
    plan.namesExtproc ||= /extproc$/i.test(word);
    if (meaning.kind === "edit") plan.edits.push(meaning.edit);
    else if (meaning.kind === "when") plan.when = meaning.when;
    else if ("why" in meaning) {
      // In `intr = ^C`, with no semicolon, the "=" has passed for the character.
      const why = list[i - 1] === "=" ? `leave out the "=", as in "intr ^C"` : meaning.why;
      throw new TypeError(`${cannotApply(word)}: ${why}`);
    } else if (++i < list.length) addValue(plan, word, meaning, unquote(list[i]));
    else {
      const example = { character: "^C", count: 1, line: 0, rate: 9600, size: 80 }[meaning.kind];
      throw new TypeError(`${cannotApply(word)}: its value is missing, as in "${word} ${example}"`);
    }
  }
  return plan;
}

function split(words: Words): string[] {
  const list: string[] = [];
  for (const element of elementsOf(words)) {
    const isValue = WORDS.get(list.at(-1)?.toLowerCase() ?? "")?.kind === "character";
    if (isValue && WHOLE_VALUE.test(element)) list.push(element);
    else for (const word of element.match(/\S+/g) ?? []) list.push(word.replace(DASH, "-"));
  }
  return list;
}

function elementsOf(words: Words): readonly string[] {
  if (typeof words === "string") return [words];
  if (!Array.isArray(words)) {
    throw wrongType("apply words", "words", "a string or an array of strings", words);
  }
  const index = words.findIndex((word) => typeof word !== "string");
  if (index === -1) return words;
  throw wrongType("apply words", `words[${index}]`, "a string", words[index]);
}

/** A value keeps its quotes when it is pasted from a shell script: `erase '^?'`. */
function unquote(text: string): string {
  return /^(['"])(.*)\1$/.exec(text)?.[2] ?? text;
}

function meaningOf(word: string): Meaning {
  const name = word.toLowerCase();
  const known = WORDS.get(name);
  if (known) return known;
  if (/^(gfmt1|(0x)?[\da-f]*:)/.test(unquote(name))) {
    return { kind: "edit", edit: parseSaved(unquote(name)) };
  }
  if (!looksLikeRate(name)) return { kind: "refused", why: whyUnknown(name) };
  const rate = parseRate(word, name);
  return { kind: "edit", edit: (t) => t.ispeed = t.ospeed = rate };
}

function whyUnknown(name: string): string {
  const positive = /^-[^-]/.test(name) ? WORDS.get(name.slice(1)) : undefined;
  if (positive && "why" in positive) return positive.why;
  if (positive) {
    const instead = positive.kind === "character"
      ? `; to turn it off, use "${name.slice(1)} undef"`
      : "";
    return `"${name.slice(1)}" has no negation${instead}`;
  }
  const real = [...WORDS.keys()].filter((word) => !("why" in WORDS.get(word)!));
  const guess = nearest(name, real);
  return guess === undefined ? "no such setting" : `no such setting; the nearest is "${guess}"`;
}

function addValue(plan: Plan, word: string, meaning: TakesValue, text: string): void {
  switch (meaning.kind) {
    case "character":
    case "count": {
      const value = meaning.kind === "count"
        ? parseInteger(word, text, 0xff)
        : parseCharacter(word, text);
      plan.edits.push((t) => t.cc[meaning.index] = value);
      break;
    }
    case "line": {
      const line = parseInteger(word, text, 0xff);
      plan.edits.push((t) => t.line = line);
      break;
    }
    case "rate": {
      const rate = parseRate(word, text);
      for (const key of meaning.keys) plan.edits.push((t) => t[key] = rate);
      break;
    }
    case "size":
      plan.size[meaning.key] = parseInteger(word, text, 0xffff);
  }
}
