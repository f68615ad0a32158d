// Reads a pasted report: the output of `stty -a` from GNU, BusyBox or macOS, or of `formatSettings`.

import { show } from "../posix/check.ts";
import { type Meaning, WORDS } from "./table.ts";
import { cannotApply } from "./values.ts";

const HEADING = /^([cilo]flags|cchars):$/i;
// macOS puts the number first: "24 rows;".
const SIZE_UNIT = /^(rows|columns);$/i;
// For a terminal with no size, BusyBox puts a complaint, "stty: ...", between the rate and "line".
const BAUD = /^baud(;(stty:)?)?$/i;

// A report lists all that its system has. These values ask nothing of a system that lacks the
// setting, and neither does a flag that is off.
const IDLE = ["dsusp ^y", "status ^t", "line 0", "pendin"];

/** Rewrites the phrases of a report as plain words, and leaves plain words as they are. */
export function plainWords(words: readonly string[]): string[] {
  const rest = words.toReversed();
  const phrases: string[][] = [];
  let isReport = false;
  while (rest.length > 0) {
    const before = words.length - rest.length;
    const phrase = takePhrase(rest, isReport);
    isReport ||= phrase.join() !== words.slice(before, words.length - rest.length).join();
    phrases.push(phrase);
  }
  return phrases.filter((phrase) => !(isReport && asksNothing(phrase))).flat();
}

/** Takes one setting off `rest`, whose next word is its last, and gives the word and its value. */
function takePhrase(rest: string[], isReport: boolean): string[] {
  const word = rest.pop()!;
  const next = rest.at(-1);
  if (HEADING.test(word)) return [];
  if (next === undefined) return [word];
  if (/^\d+$/.test(word) && SIZE_UNIT.test(next)) return [rest.pop()!.slice(0, -1), word];

  const kind = kindOf(word);
  if (kind === undefined || kind === "edit" || kind === "when") return [word];
  if (next === "=") {
    rest.pop();
    const value = takeAssigned(rest);
    if (value !== undefined) return [word, value];
    // Outside a report, "erase =" makes that sign the erase character.
    if (!isReport) return [word, "="];
    throw new TypeError(
      `${cannotApply(word)}: the report is cut off or damaged, since its value must end in ";", ` +
        `got ${show(rest.at(-1) ?? "")}`,
    );
  }
  if (kind === "refused" || kind === "lacking") return [word];
  rest.pop();
  if (kind === "rate") dropUnit(rest);
  return [word, kind === "character" ? next : next.replace(/(?<=\d);$/, "")];
}

/** The value after "=", which a semicolon ends. It can be a semicolon itself, or a space. */
function takeAssigned(rest: string[]): string | undefined {
  if (rest.at(-1) === "M-" && rest.at(-2) === ";") {
    rest.length -= 2;
    return "M- ";
  }
  return rest.at(-1)?.endsWith(";") ? rest.pop()!.slice(0, -1) || " " : undefined;
}

function dropUnit(rest: string[]): void {
  if (!BAUD.test(rest.at(-1) ?? "")) return;
  const complains = rest.pop()!.endsWith(":");
  if (complains && rest.includes("line")) rest.length = rest.lastIndexOf("line") + 1;
}

function asksNothing(phrase: string[]): boolean {
  if (phrase.length === 0 || kindOf(phrase[0]) !== "lacking") return false;
  const text = phrase.join(" ").toLowerCase();
  return text.startsWith("-") || text.endsWith(" <undef>") || IDLE.includes(text);
}

function kindOf(word: string): Meaning["kind"] | undefined {
  return WORDS.get(word.toLowerCase())?.kind;
}
