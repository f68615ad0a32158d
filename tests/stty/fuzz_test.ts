import { assert, assertEquals, assertGreater, assertMatch } from "@std/assert";
import { createTermios } from "../../mod.ts";
import { applyWords, saveSettings } from "../../stty/mod.ts";
import { seeded } from "../support/random.ts";
import * as words from "./fixtures/words.ts";

Deno.test("mangled words give good settings, or the parser's own error and no change", () => {
  const { below, pick } = seeded(9);
  const saved = ["9600", "250000", "ospeed 74880"]
    .map((rate) => saveSettings(applyWords(words.busySettings(), rate)));
  const pools = [
    words.PLAIN_WORDS,
    words.RATES,
    words.CHARACTER_VALUES,
    words.NUMBER_VALUES,
    words.CHARACTER_WORDS.map((word) => `${word} ^A`),
    [...words.NUMBER_WORDS, "ispeed", "ospeed"].map((word) => `${word} 50`),
    saved,
    ["__proto__", "toString", "gfmt1:", "gfmt1:min=1", "-", "--", ":", "NaN", "1e99", "-0", "M-"],
  ];
  const noise = [..."-:=^'\"0x9f. \t\r\n\0\x1b\x9bİ\u202e", "\ud800", "😀", "ffffffff"];
  const mangle = (word: string) => {
    const at = below(word.length + 1);
    const start = word.slice(0, at);
    return pick([start, start + word.slice(at + 1), start + pick(noise) + word.slice(at)]);
  };

  const counts = { applied: 0, refused: 0 };
  for (let round = 0; round < 3000; round++) {
    const list = Array.from({ length: 1 + below(3) }, () => pick(pick(pools)))
      .map((word) => below(3) === 0 ? mangle(word) : word);
    const t = words.busySettings();
    const note = JSON.stringify(list);
    try {
      applyWords(t, below(2) === 0 ? list : list.join(" "));
    } catch (error) {
      assert(error instanceof TypeError || error instanceof RangeError, note);
      assertMatch(error.message, /^Cannot (apply ".*"|restore saved settings): \P{Cc}+$/u, note);
      assertEquals(t, words.busySettings(), note);
      counts.refused++;
      continue;
    }
    assertEquals(createTermios(t), t, note);
    counts.applied++;
  }
  assertGreater(Math.min(counts.applied, counts.refused), 300);
});
