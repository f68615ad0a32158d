// The table in which the stty of macOS and the BSDs prints special characters, unless given -a:
//
//     discard dsusp   eof     eol
//     ^O      ^Y      ^D      <undef>

import { show } from "../posix/check.ts";
import { kindOf } from "./table.ts";
import { cannotApply } from "./values.ts";

/** Names that a BSD has, and that this system may not. */
const OTHER_NAMES = ["dsusp", "erase2", "status"];
const CHARACTER = /^(<undef>|(M-)?\^?.)$/i;
const COUNT = /^\d+$/;

/** Rewrites each row of names, and the row of values below it, as `stty -a` would print them. */
export function withTableAsAssignments(words: readonly string[]): string[] {
  const result: string[] = [];
  for (let at = 0; at < words.length;) {
    let count = 0;
    while (isName(words[at + count])) count++;
    // One name and its value are ordinary words already.
    if (count < 2) {
      result.push(words[at++]);
      continue;
    }
    for (let i = at; i < at + count; i++) {
      const value = words[i + count] ?? "";
      // A value that is a space leaves a gap, and the words do not show in which column.
      if (!(kindOf(words[i]) === "count" ? COUNT : CHARACTER).test(value)) {
        throw new TypeError(
          `${cannotApply(words[at])}: its row of the table lacks a value or is damaged, ` +
            `got ${show(value)}; use "stty -a"`,
        );
      }
      result.push(words[i], "=", `${value};`);
    }
    at += 2 * count;
  }
  return result;
}

function isName(word: string = ""): boolean {
  const kind = kindOf(word);
  return kind === "character" || kind === "count" || OTHER_NAMES.includes(word.toLowerCase());
}
