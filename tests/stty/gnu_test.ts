// GNU stty is the oracle: the same words go through both, on twin ptys.
import { assert, assertEquals, assertInstanceOf } from "@std/assert";
import {
  SettingsRejectedError,
  tcgetattr,
  tcgetwinsize,
  TCSANOW,
  tcsetattr,
  tcsetwinsize,
  type Termios,
} from "../../mod.ts";
import { openPty, type Pty } from "../../pty/mod.ts";
import { applyWords, formatSettings, saveSettings, stty } from "../../stty/mod.ts";
import { cmspar, gnuStty, linux, needs } from "../support/needs.ts";
import { seeded } from "../support/random.ts";
import {
  CHARACTER_VALUES,
  CHARACTER_WORDS,
  extreme,
  NUMBER_VALUES,
  NUMBER_WORDS,
  PLAIN_WORDS,
  RATES,
} from "./fixtures/words.ts";

function gnu(pty: Pty, args: string[], env: Record<string, string> = {}) {
  const { success, stdout } = new Deno.Command("stty", {
    args: ["-F", pty.path, ...args],
    env: { LC_ALL: "C", ...env },
  }).outputSync();
  return { success, text: new TextDecoder().decode(stdout).trimEnd() };
}

const stateOf = ({ slave }: Pty) => ({ ...tcgetattr(slave), ...tcgetwinsize(slave) });

/** Gives whether the pty took the words. Where it did not, GNU applies a part, and we nothing. */
function compare(ours: Pty, theirs: Pty, start: Termios, words: string[]): boolean {
  for (const { slave } of [ours, theirs]) {
    tcsetattr(slave, TCSANOW, start);
    tcsetwinsize(slave, { rows: 24, columns: 80, xpixel: 640, ypixel: 480 });
  }
  const before = stateOf(ours);
  const { success } = gnu(theirs, words);
  const note = JSON.stringify(words);
  try {
    stty(ours.slave, words);
  } catch (error) {
    assertInstanceOf(error, SettingsRejectedError, note);
    assert(!success, note);
    assertEquals(stateOf(ours), before, note);
    // With the framing that a pty forces, the rest must still be what GNU made of it.
    stty(ours.slave, [...words, "cs8", "-parenb", "cread"]);
    assertEquals(stateOf(ours), stateOf(theirs), note);
    return false;
  }
  assertEquals(stateOf(ours), stateOf(theirs), note);
  return true;
}

function twinTest(name: string, run: (ours: Pty, theirs: Pty, fresh: Termios) => void) {
  Deno.test(needs(name, linux, gnuStty, cmspar), async () => {
    await using ours = openPty();
    await using theirs = openPty();
    run(ours, theirs, tcgetattr(ours.slave));
  });
}

twinTest("every flag and combination does what it does in GNU stty", (ours, theirs, fresh) => {
  for (const on of [false, true]) {
    const refused = PLAIN_WORDS.filter((word) =>
      !compare(ours, theirs, extreme(fresh, on), [word])
    );
    assertEquals(
      refused.sort().join(" "),
      "-cread -litout -pass8 cs5 cs6 cs7 evenp oddp parenb parity",
    );
  }
});

twinTest("every character, number and rate does what it does in GNU stty", (ours, theirs, t) => {
  for (
    const words of [
      ...CHARACTER_WORDS.map((word) => [word, "^B"]),
      ...CHARACTER_VALUES.map((value) => ["intr", value]),
      ...NUMBER_WORDS.flatMap((word) => NUMBER_VALUES.map((value) => [word, value])),
      ...RATES.map((rate) => [rate]),
      ["0"],
      ["ispeed", "9600", "ospeed", "9600"],
    ]
  ) assert(compare(ours, theirs, t, words));
});

twinTest("random sequences of words do what they do in GNU stty", (ours, theirs, fresh) => {
  const { below, pick } = seeded(3);
  const phrases = [
    () => [pick(PLAIN_WORDS)],
    () => [pick(PLAIN_WORDS)],
    () => [pick(PLAIN_WORDS)],
    () => [pick(CHARACTER_WORDS), pick(CHARACTER_VALUES)],
    () => [pick(NUMBER_WORDS), pick(NUMBER_VALUES)],
    () => [pick(RATES)],
  ];
  let start = fresh;
  for (let round = 0; round < 300; round++) {
    compare(
      ours,
      theirs,
      start,
      Array.from({ length: 1 + below(12) }, () => pick(phrases)()).flat(),
    );
    start = tcgetattr(theirs.slave);
  }
});

/** Settings that a pty can hold, at a standard rate. */
function* randomSettings(fresh: Termios, seed: number) {
  const { below, pick } = seeded(seed);
  for (let round = 0; round < 40; round++) {
    const t = extreme(fresh, true);
    for (const field of ["iflag", "oflag", "cflag", "lflag"] as const) t[field] &= below(2 ** 32);
    for (let i = 0; i < 17; i++) t.cc[i] = below(256);
    yield applyWords(t, ["cs8", "cread", pick(RATES)]);
  }
}

twinTest("saved strings are GNU stty's, and each restores the other's", (ours, theirs, fresh) => {
  for (const t of randomSettings(fresh, 4)) {
    // GNU stty 9.1 exits with 1 after any saved string that changes the rate, its own included.
    gnu(theirs, [saveSettings(t)]);
    assertEquals(tcgetattr(theirs.slave).ospeed, t.ospeed);
    assert(gnu(theirs, [saveSettings(t)]).success);
    const { text } = gnu(theirs, ["-g"]);
    assertEquals(text, saveSettings(t));
    stty(ours.slave, text);
    assertEquals(stateOf(ours), stateOf(theirs));
  }
});

twinTest("the report is that of stty -a, line for line", (pty, _, fresh) => {
  const { below } = seeded(5);
  for (const t of randomSettings(fresh, 6)) {
    const size = { rows: below(200), columns: 30 + below(120) };
    tcsetattr(pty.slave, TCSANOW, { ...t, line: below(3) });
    tcsetwinsize(pty.slave, size);
    // GNU's lines run one column past the width that it is given.
    const { text } = gnu(pty, ["-a"], { COLUMNS: String(size.columns - 1) });
    assertEquals(formatSettings(tcgetattr(pty.slave), size), text);
  }
});

twinTest("GNU's string of a custom rate restores while the device has it", (pty) => {
  stty(pty.slave, "250000");
  const before = stateOf(pty);
  const { text } = gnu(pty, ["-g"]);
  stty(pty.slave, "raw -echo");
  stty(pty.slave, text);
  assertEquals(stateOf(pty), before);
});
