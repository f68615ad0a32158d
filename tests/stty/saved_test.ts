import { assertEquals, assertThrows } from "@std/assert";
import { createTermios, NCCS, tcgetattr } from "../../mod.ts";
import { openPty } from "../../pty/mod.ts";
import { applyWords, checkWords, saveSettings, stty } from "../../stty/mod.ts";
import { linux, needs } from "../support/needs.ts";
import { seeded } from "../support/random.ts";
import { busySettings } from "./fixtures/words.ts";

// Users have stored strings like these. Never change one: add another. darwin_test.ts has macOS's.
const CC = "3:1c:7f:15:4:0:1:0:11:13:1a:0:12:f:17:16:0:0:0:0:0:0:0:0:0:0:0:0:0:0:0:0";
const SAMPLES: [string, number, number, number][] = [
  [`500:5:bf:8a3b:${CC}`, 0xbf, 38400, 38400],
  [`500:5:800010b2:8a3b:${CC}`, 0x800010b2, 115200, 115200],
  [`500:5:b0:8a3b:${CC}`, 0xb0, 0, 0],
  [`500:5:900b2:8a3b:${CC}`, 0x900b2, 1200, 75],
  [`500:5:10b0:8a3b:${CC}:3d090:3d090`, 0x10b0, 250000, 250000],
  [`500:5:100000bd:8a3b:${CC}:3d090:2580`, 0x100000bd, 250000, 9600],
  [`500:5:d10b0:8a3b:${CC}:2580:0003d090`, 0xd10b0, 9600, 250000],
  [`500:5:100010b0:8a3b:${CC}:12480:0003d090`, 0x100010b0, 74880, 250000],
];
const [[PLAIN], , , , [CUSTOM]] = SAMPLES;
const RATELESS = `500:5:10b0:8a3b:${CC}`;

const restored = (words: string) => applyWords(busySettings(), words);

Deno.test(needs("the stored samples restore, and are saved as they were", linux), () => {
  const cc = [3, 28, 127, 21, 4, 0, 1, 0, 17, 19, 26, 0, 18, 15, 23, 22];
  for (const [saved, cflag, ispeed, ospeed] of SAMPLES) {
    const t = createTermios({ iflag: 0x500, oflag: 5, cflag, lflag: 0x8a3b, cc, ispeed, ospeed });
    assertEquals(restored(saved), t, saved);
    assertEquals(saveSettings(t), saved);
  }
});

Deno.test(needs("other spellings of a saved string restore the same", linux), () => {
  for (const words of [` ${CUSTOM.toUpperCase()}\r\n`, `'${CUSTOM}'`, `0x0${CUSTOM}`]) {
    assertEquals(restored(words), restored(CUSTOM), words);
  }
  // From glibc 2.42, stty -g spells out an input rate that equals the output rate.
  assertEquals(saveSettings(restored(`500:5:f00bf:8a3b:${CC}`)), PLAIN);
  assertEquals(restored(`500:5:d10b0:8a3b:${CC}:2580:3d090`).ospeed, 250000);
});

Deno.test(needs("a saved string that is cut off anywhere says so", linux), () => {
  for (const [saved] of SAMPLES) {
    for (let length = 4; length < saved.length; length++) {
      const t = busySettings();
      const cut = saved.slice(0, length);
      assertThrows(() => applyWords(t, `raw ${cut}`), TypeError, "is cut off", cut);
      assertEquals(t, busySettings());
    }
  }
});

Deno.test(needs("a damaged saved string names the damage", linux), () => {
  const refused = (words: string, kind: ErrorConstructor, message: string) =>
    assertThrows(() => checkWords(words), kind, message);
  refused(
    PLAIN.replace(":1c:", ":1g:"),
    TypeError,
    'field 6 must be a hex number up to ff, got "1g"',
  );
  refused(PLAIN.replace(":1c:", "::"), TypeError, 'field 6 must be a hex number up to ff, got ""');
  refused(PLAIN.replace(":1c:", ":100:"), RangeError, "field 6 must be a hex number up to ff");
  refused(`100000${PLAIN}`, RangeError, "field 1 must be a hex number up to ffffffff");
  refused(PLAIN + PLAIN, TypeError, "it has 71 fields, where 36 or 38 belong");
  refused(`${PLAIN}:3d090:3d090`, TypeError, "its rates do not agree with its flags");
  refused("gfmt1:cflag=4b00:iflag=6b02", TypeError, "form of macOS or BSD, which Linux cannot use");
});

Deno.test(needs("GNU's string of a custom rate needs that rate from somewhere", linux), () => {
  assertThrows(() => restored(RATELESS), TypeError, "put the rate in front of the string");
  assertEquals(restored(`250000 ${RATELESS}`), restored(CUSTOM));
});

Deno.test("a saved string mixes with other words, from left to right", () => {
  const saved = saveSettings(restored("1200 -echo"));
  assertEquals(saveSettings(restored(`raw 300 ${saved} echo`)), saveSettings(restored("1200")));
});

Deno.test(needs("save then restore is exact for any flags, characters and rates", linux), () => {
  const { below, pick } = seeded(7);
  const rate = () => pick([50, 9600, 115200, 4000000, 1 + below(1e6), 1 + below(2 ** 32 - 1)]);
  const speedBits = 0x100f100f;
  for (let round = 0; round < 2000; round++) {
    const [iflag, oflag, cflag, lflag] = Array.from({ length: 4 }, () => below(2 ** 32));
    const cc = Array.from({ length: NCCS }, () => below(256));
    const ispeed = rate();
    const ospeed = pick([ispeed, rate(), 0]);
    const t = createTermios({ iflag, oflag, cflag, lflag, cc, ispeed, ospeed });
    const back = restored(saveSettings(t));
    assertEquals({ ...back, cflag: back.cflag & ~speedBits }, { ...t, cflag: cflag & ~speedBits });
  }
});

Deno.test("save then restore is exact on a pty, at standard, custom and split rates", async () => {
  await using pty = openPty();
  const { below, pick } = seeded(8);
  const rate = () => pick([300, 9600, 115200, 1 + below(1e7)]);
  const scramble = () =>
    stty(pty.slave, [
      pick([`${rate()}`, `ispeed ${rate()} ospeed ${rate()}`]),
      ...["echo", "ixon", "opost", "isig", "clocal", "cstopb"].map((w) => pick([w, `-${w}`])),
      ...["intr", "eol", "min", "time"].map((word) => `${word} 0x${below(256).toString(16)}`),
    ]);
  for (let round = 0; round < 300; round++) {
    scramble();
    const before = tcgetattr(pty.slave);
    scramble();
    stty(pty.slave, saveSettings(before));
    assertEquals(tcgetattr(pty.slave), before);
  }
});

Deno.test("saveSettings takes a negative flag word and an ispeed of 0, and refuses nonsense", () => {
  const t = busySettings();
  assertEquals(
    saveSettings({ ...t, lflag: -1, ispeed: 0 }),
    saveSettings({ ...t, lflag: 2 ** 32 - 1 }),
  );
  assertThrows(
    () => saveSettings({ ...t, ospeed: 1.5 }),
    RangeError,
    "Cannot save settings: ospeed",
  );
});
