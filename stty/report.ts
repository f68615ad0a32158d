// Reads a pasted report: the output of any system's `stty -a`, or of `formatSettings`.

import { show } from "../posix/check.ts";
import { withTableAsAssignments } from "./character_table.ts";
import { isWithinOneSlip } from "./nearest.ts";
import { kindOf, WORDS } from "./table.ts";
import { cannotApply, looksLikeRate } from "./values.ts";

const HEADING = /^([cilo]flags|cchars):$/i;
// The BSDs put the number first: "24 rows;".
const SIZE_UNIT = /^(rows|columns);$/i;
// For a terminal with no size, BusyBox puts a complaint, "stty: ...", between the rate and "line".
const BAUD = /^baud(;(stty:)?)?$/i;
// Solaris and AIX describe the character set with these, each followed by its value.
const CODE_SET = /^(csdata|eucw|scrw)$/i;
// Parts of a report that are not terminal settings: Solaris's pixels, and NetBSD's driver.
const NOT_A_SETTING = /^([xy]pixels \d+|queue \d+|line termios)$/;
// A name and a number, as in "speed 9600 baud;" and "rows 24;", in any language.
const NAMED_NUMBER = /(?<=^| )([\p{L}\p{M}]+):? \d+(?: ([^ ;]+))? ?;/gu;

// A report lists all that its system has. These ask nothing of a system that lacks the setting.
const DISABLED_CHARACTER = / (<undef>|\^@|m-\^\?)$/;
const IDLE = [
  ...["dsusp ^y", "status ^t", "erase2 ^h", "line 0", "pendin", "rtsdtr"],
  // Flags of HP-UX and AIX that would pass for typing mistakes.
  ...["-crts", "-pending"],
  // The last line for a serial port of Solaris.
  ..."-rtsxoff -ctsxon -dtrxoff -cdxon -isxoff xcibrg rcibrg tsetcoff rsetcoff".split(" "),
];

/** Rewrites the phrases of a report as plain words, and leaves plain words as they are. */
export function plainWords(pasted: readonly string[]): string[] {
  const words = pasted.some((word) => HEADING.test(word)) ? withTableAsAssignments(pasted) : pasted;
  const rest = words.toReversed();
  const phrases: string[][] = [];
  // The indexes of the phrases that only a report would have written that way.
  const reported: number[] = [];
  checkReadable(words.join(" "));
  while (rest.length > 0) {
    const before = words.length - rest.length;
    const phrase = takePhrase(rest, reported.length > 0);
    const original = words.slice(before, words.length - rest.length);
    if (phrase.join() !== original.join()) reported.push(phrases.length);
    phrases.push(phrase);
  }
  if (reported.length === 0) return phrases.flat();
  checkRate(phrases, reported);

  // A report ends with its characters (BSD), its local flags (GNU) or its output flags (System V).
  const [local, output] = [/^-?echoke$/i, /^-?ofdel$/i]
    .map((flag) => phrases.findIndex(([word]) => flag.test(word)));
  const end = local < reported.at(-1)! ? reported.at(-1)! : Math.max(local, output);
  return phrases.filter((phrase, i) => {
    const text = phrase.join(" ").toLowerCase();
    return !isIdle(text) && !(i > reported[0] && i < end && isForeignFlagOff(text));
  }).flat();
}

/** Refuses a report that has been translated, or that would be misread. */
function checkReadable(text: string): void {
  for (const [, name, unit = ""] of text.matchAll(NAMED_NUMBER)) {
    // In `intr x 9600 eol ;` the name is a value, and the unit is a setting.
    if (kindOf(name) || kindOf(unit) || !isForeign(name.toLowerCase())) continue;
    throw new TypeError(
      `${cannotApply(name)}: the report is not in English; run "LC_ALL=C stty -a" to get one`,
    );
  }
  // A web page takes <undef> for a tag, and what it leaves would make both characters a space.
  if (/\beol = ; eol2 = ;(?!;)/i.test(text)) {
    throw new TypeError(
      `${cannotApply("eol")}: the report is damaged; put "<undef>" back in each empty "= ;"`,
    );
  }
}

/** GNU stty and BusyBox report a rate that they have no name for as 0, which would hang up. */
function checkRate(phrases: string[][], reported: number[]): void {
  const last = phrases.findLastIndex(([word = ""]) =>
    /^o?speed$/i.test(word) || looksLikeRate(word)
  );
  if (!reported.includes(last) || phrases[last][1] !== "0") return;
  throw new TypeError(
    `${cannotApply(`${phrases[last][0]} 0 baud`)}: stty reports a custom rate that way; ` +
      "put the real rate after the report, or 0 to hang up",
  );
}

/** Takes one setting off `rest`, whose next word is its last, and gives the word and its value. */
function takePhrase(rest: string[], isReport: boolean): string[] {
  const word = rest.pop()!;
  const next = rest.at(-1);
  // NetBSD and OpenBSD have it on by default, and Linux has it under another name.
  if (isReport && word === "oxtabs" && kindOf(word) === "lacking") return ["tab3"];
  if (HEADING.test(word)) return [];
  if (next === undefined) return [word];
  if (/^\d+$/.test(word) && SIZE_UNIT.test(next)) return [rest.pop()!.slice(0, -1), word];
  if (isReport && CODE_SET.test(word)) {
    rest.pop();
    return [];
  }

  const kind = kindOf(word);
  if (kind === "edit" || kind === "when" || (kind === undefined && !isReport)) return [word];
  if (next === "=") {
    rest.pop();
    const value = takeAssigned(rest, isReport);
    // HP-UX writes ^? as DEL, and Solaris writes M-^? as -^?.
    if (value !== undefined) return [word, value.replace(/^DEL$/, "^?").replace(/^-(?=.)/, "M-")];
    // Outside a report, "erase =" makes that sign the erase character.
    if (!isReport) return [word, "="];
    throw new TypeError(
      `${cannotApply(word)}: the report is cut off or damaged, since its value must end in ";", ` +
        `got ${show(rest.at(-1) ?? "")}`,
    );
  }
  // HP-UX leaves out the "=" here.
  if (isReport && /^<undef>;?$/.test(next)) return [word, rest.pop()!.replace(";", "")];
  if (kind === undefined || kind === "refused" || kind === "lacking") return [word];
  rest.pop();
  if (kind === "rate") dropUnit(rest);
  return [word, kind === "character" ? next : next.replace(/(?<=\d);$/, "")];
}

/** The value after "=", which a semicolon ends. It can be a semicolon itself, or a space. */
function takeAssigned(rest: string[], isReport: boolean): string | undefined {
  if (rest.at(-1) === "M-" && rest.at(-2) === ";") {
    rest.length -= 2;
    return "M- ";
  }
  if (rest.at(-1)?.endsWith(";")) return rest.pop()!.slice(0, -1) || " ";
  // AIX and HP-UX put none at the end of a line. The flags that follow show that nothing is cut off.
  return isReport && rest.some((word) => /^-?cread$/i.test(word)) ? rest.pop() : undefined;
}

function dropUnit(rest: string[]): void {
  if (!BAUD.test(rest.at(-1) ?? "")) return;
  const complains = rest.pop()!.endsWith(":");
  if (complains && rest.includes("line")) rest.length = rest.lastIndexOf("line") + 1;
}

/** Whether a phrase is about something that this system lacks, and asks nothing of it. */
function isIdle(phrase: string): boolean {
  if (NOT_A_SETTING.test(phrase)) return true;
  const kind = kindOf(phrase.split(" ")[0]);
  if (kind === "lacking" && phrase.startsWith("-")) return true;
  if (kind !== "lacking" && kind !== undefined) return false;
  return IDLE.includes(phrase) || DISABLED_CHARACTER.test(phrase);
}

/** FreeBSD's `rtsdtr` is the one flag that asks for something when it is off. */
function isForeignFlagOff(phrase: string): boolean {
  return /^-\w+$/.test(phrase) && phrase !== "-rtsdtr" && isForeign(phrase);
}

/** Whether a word is neither one of ours nor a likely misspelling of one. */
function isForeign(word: string): boolean {
  return !isWithinOneSlip(word, [...WORDS.keys()]);
}
