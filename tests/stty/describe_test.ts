import { assert, assertEquals, assertStringIncludes, assertThrows } from "@std/assert";
import { createTermios, VEOL } from "../../mod.ts";
import { applyWords, describeSettings, formatSettings } from "../../stty/mod.ts";
import { busySettings } from "./fixtures/words.ts";

const applied = (words: string) => applyWords(busySettings(), words);

Deno.test("describeSettings names what words have set", () => {
  const { flags, characters, ...numbers } = describeSettings(
    applied("sane cs7 -echo crtscts intr ^X eof undef min 5 time 200 ispeed 0 ospeed 250000"),
  );
  assertEquals(numbers, { ispeed: 250000, ospeed: 250000, line: 0, min: 5, time: 200 });
  assertEquals([characters.intr, characters.erase, characters.eof], ["^X", "^?", null]);
  assertEquals(
    [flags.cs5, flags.cs7, flags.cs8, flags.echo, flags.icanon, flags.crtscts],
    [false, true, false, false, true, true],
  );
});

Deno.test("every flag that is described is a word that sets it", () => {
  for (const word of Object.keys(describeSettings(busySettings()).flags)) {
    assertEquals(describeSettings(applyWords(createTermios(), word)).flags[word], true, word);
  }
});

Deno.test("every character is described in printable text that gives it back", () => {
  const t = busySettings();
  for (let byte = 0; byte < 256; byte++) {
    t.cc[VEOL] = byte;
    const text = describeSettings(t).characters.eol ?? "undef";
    assert(/^[ -~]+$/.test(text), text);
    assertEquals(applyWords(busySettings(), ["eol", text]).cc[VEOL], byte, text);
  }
});

Deno.test("the report shows custom and split rates, and a size only if it is given", () => {
  assert(formatSettings(applied("250000")).startsWith("speed 250000 baud;"));
  assert(formatSettings(applied("ospeed 75")).startsWith("ispeed 9600 baud; ospeed 75 baud;"));
  assert(!formatSettings(busySettings()).includes("rows"));
  assertStringIncludes(
    formatSettings(busySettings(), { rows: 0, columns: 0 }),
    "rows 0; columns 0;",
  );
});

Deno.test("the report fits any width that holds its longest word, and loses none", () => {
  const [t, size] = [applied("sane"), { rows: 24, columns: 500 }];
  const words = formatSettings(t, size).split(/\s+/);
  for (let width = 12; width < 200; width++) {
    const report = formatSettings(t, size, { width });
    assertEquals(report.split("\n").filter((line) => line.length > width), []);
    assertEquals(report.split(/\s+/), words);
  }
  assertEquals(formatSettings(t), formatSettings(t, undefined, { width: 80 }));
});

Deno.test("formatSettings refuses bad arguments", () => {
  const t = busySettings();
  assertThrows(() => formatSettings({ ...t, cc: [] }), RangeError, "Cannot format settings: cc");
  assertThrows(() => formatSettings(t, { rows: 1 } as never), TypeError, "columns");
  assertThrows(() => formatSettings(t, undefined, { width: 0 }), RangeError, "width");
  assertThrows(() => formatSettings(t, undefined, { wide: 9 } as never), TypeError, '"wide"');
});
