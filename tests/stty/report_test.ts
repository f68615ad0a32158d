// A report of the settings, pasted back as words.
import { assertEquals, assertThrows } from "@std/assert";
import * as c from "../../mod.ts";
import { openPty } from "../../pty/mod.ts";
import { applyWords, checkWords, describeSettings, formatSettings, stty } from "../../stty/mod.ts";
import { gnuStty, linux, needs, program } from "../support/needs.ts";
import { seeded } from "../support/random.ts";
import { run } from "../support/witness.ts";
import { MACOS, MACOS_E, OTHER_SYSTEMS, RED_HAT } from "./fixtures/reports.ts";
import { busySettings } from "./fixtures/words.ts";

const UNUSUAL = "57600 raw -echo cstopb crtscts tab3 intr = quit 0xa0 eol 32 eol2 ; kill 5 min 7";

for (const [name, need] of [["stty", gnuStty], ["busybox stty", program("busybox")]] as const) {
  Deno.test(needs(`what ${name} -a prints makes a twin of its terminal`, linux, need), async () => {
    // With no size, BusyBox complains in the middle of its first line.
    for (const size of [{ rows: 50, columns: 132 }, { rows: 0, columns: 0 }]) {
      await using model = openPty(size);
      stty(model.slave, UNUSUAL);
      for (const device of [`-F ${model.path}`, `< ${model.path}`]) {
        const report = run("sh", "-c", `${name} -a ${device} 2>&1`);
        for (const words of [report, report.split(/\s+/), report.replaceAll("\n", "\r\n")]) {
          await using twin = openPty({ rows: 0, columns: 0 });
          stty(twin.slave, words);
          assertEquals(c.tcgetattr(twin.slave), c.tcgetattr(model.slave), report);
          assertEquals(c.tcgetwinsize(twin.slave), c.tcgetwinsize(model.slave), report);
        }
      }
    }
  });
}

Deno.test("our own report gives back any settings, at any width", () => {
  const { below, pick } = seeded(12);
  const { characters, flags } = describeSettings(busySettings());
  for (let round = 0; round < 256; round++) {
    const t = applyWords(busySettings(), [
      ...Object.keys(flags).filter(() => below(2) === 0),
      ...Object.keys(characters).map((word, i) => `${word} 0x${((round + i) % 256).toString(16)}`),
      `ispeed ${pick([300, 74880])} ospeed ${pick([300, 250000])} min ${round} time ${below(256)}`,
    ]);
    const report = formatSettings(t, undefined, { width: 1 + below(100) });
    for (const words of [report, report.split(/\s+/)]) {
      const back = applyWords(c.createTermios(), words);
      assertEquals(describeSettings(back), describeSettings(t), report);
    }
  }
});

Deno.test("the report of macOS is applied, and later words override it", async () => {
  await using pty = openPty({ rows: 1, columns: 1 });
  stty(pty.slave, "300 raw -echo");
  stty(pty.slave, [MACOS, "-ixon"]);
  const { ospeed, flags, characters } = describeSettings(c.tcgetattr(pty.slave));
  const { rows, columns } = c.tcgetwinsize(pty.slave);
  assertEquals([ospeed, rows, columns, characters.erase], [9600, 24, 80, "^H"]);
  assertEquals([flags.icanon, flags.echo, flags.echok, flags.ixon], [true, true, false, false]);
});

Deno.test("a Mac's stty -e gives what its stty -a gives", async () => {
  const settingsAfter = async (words: string | string[]) => {
    await using pty = openPty({ rows: 1, columns: 1 });
    stty(pty.slave, "300 raw -echo discard ^A eol ^B werase ^E min 9 time 9");
    stty(pty.slave, words);
    return [c.tcgetattr(pty.slave), c.tcgetwinsize(pty.slave)];
  };
  for (const words of [MACOS_E, MACOS_E.split(/\s+/), MACOS_E.replaceAll("\n", "\r\n")]) {
    assertEquals(await settingsAfter(words), await settingsAfter(MACOS));
  }
  assertEquals(
    await settingsAfter([MACOS_E.replace("^H", "; ").replace("^U", "= "), "intr 0x01 300"]),
    await settingsAfter([MACOS, "erase ; kill 61 intr ^A 300"]),
  );
});

Deno.test("a Mac's bare stty, whose table has only what was changed, is applied", () => {
  const report = "speed 9600 baud;\ncflags: cs8 -parenb\ndsusp   erase   min\n<undef> M-^H    12";
  const { characters, min } = describeSettings(applyWords(busySettings(), report));
  assertEquals([characters.erase, min], ["M-^H", 12]);
});

Deno.test("a table that lacks a value is refused, and never read one column off", () => {
  for (
    const words of [
      MACOS_E.replace("^H", "  "),
      MACOS_E.replace("^H", "M- "),
      MACOS_E.replace("^W", ""),
      [MACOS_E.replace("^R", "  "), "-echo"],
      [MACOS_E.replace("^R", "  "), "9600"],
      MACOS_E.replaceAll("<undef>", ""),
    ]
  ) assertThrows(() => checkWords(words), TypeError, '; use "stty -a"');
});

Deno.test("a report of 0 baud is refused unless a rate follows, and a plain 0 hangs up", () => {
  for (const words of ["speed 0 baud; -echo", "ispeed 0 baud; ospeed 0 baud;"]) {
    for (const refused of [[words], ["9600", words], [words, "ispeed 9600"], [words, "min 1"]]) {
      assertThrows(() => checkWords(refused), TypeError, "put the real rate after the report");
    }
    for (const [rate, after] of [[250000, "250000"], [300, "ospeed 300"], [0, "0"]] as const) {
      assertEquals(applyWords(busySettings(), [words, after]).ospeed, rate);
    }
  }
  for (const words of ["0", "speed 0", "ospeed 0"]) {
    assertEquals(applyWords(busySettings(), words).ospeed, 0);
  }
});

Deno.test(
  needs("GNU's report of a custom rate never hangs up its twin", linux, gnuStty),
  async () => {
    await using model = openPty();
    await using twin = openPty();
    stty(model.slave, "250000 -echo");
    const before = c.tcgetattr(twin.slave);
    const report = run("stty", "-a", "-F", model.path);
    // A newer stty may know the real rate.
    if (!report.startsWith("speed 250000 ")) {
      assertThrows(() => stty(twin.slave, report), TypeError, 'Cannot apply "speed 0 baud"');
      assertEquals(c.tcgetattr(twin.slave), before);
    }
    stty(twin.slave, [report, "250000"]);
    assertEquals(c.tcgetattr(twin.slave), c.tcgetattr(model.slave));
  },
);

Deno.test(needs("a report that uses what this system lacks is refused", linux), () => {
  for (const [idle, used] of [["-altwerase", "altwerase"], ["dsusp = ^Y", "dsusp = ^X"]]) {
    assertThrows(() => checkWords(MACOS.replace(idle, used)), TypeError, "Linux lacks this");
  }
});

Deno.test("a report that is cut off inside a value is refused", () => {
  for (const end of ["erase =", "erase = ^", "time = 1"]) {
    assertThrows(() => checkWords(`speed 9600 baud; ${end}`), TypeError, "the report is cut off");
  }
});

for (const [system, report] of Object.entries(OTHER_SYSTEMS)) {
  Deno.test(`the report of ${system} is applied, since what we lack is idle in it`, async () => {
    for (const words of [report, report.split(/\s+/)]) {
      await using pty = openPty({ rows: 1, columns: 1 });
      stty(pty.slave, "300 -cstopb echo -opost intr ^A kill ^B eol2 ^E");
      stty(pty.slave, words);
      const { ospeed, flags, characters } = describeSettings(c.tcgetattr(pty.slave));
      const { rows, columns } = c.tcgetwinsize(pty.slave);
      assertEquals([ospeed, rows, columns], [19200, 33, 101]);
      assertEquals([characters.intr, characters.kill, characters.eol2], ["^?", "^X", null]);
      assertEquals([flags.cstopb, flags.echo, flags.opost], [true, false, true]);
    }
  });
}

Deno.test("a report that uses a setting of a third system is refused", () => {
  const { FreeBSD, Solaris } = OTHER_SYSTEMS;
  for (
    const [report, word] of [
      [RED_HAT.replace("-cdtrdsr", "cdtrdsr"), "cdtrdsr"],
      [FreeBSD.replace("rtsdtr", "-rtsdtr"), "-rtsdtr"],
      [FreeBSD.replace("erase2 = ^H", "erase2 = ^A"), "erase2"],
      [Solaris.replace("-parext", "parext"), "parext"],
    ]
  ) assertThrows(() => checkWords(report), TypeError, `Cannot apply "${word}"`);
});

Deno.test("a mistake in a report, or an unknown word beside it, is not passed over", () => {
  for (const report of Object.values(OTHER_SYSTEMS)) {
    assertThrows(() => checkWords(report.replace("-echo ", "-ehco ")), TypeError, '"-ehco"');
    for (const words of [["-xonxoff", report], [report, "-xonxoff -echoke -ofdel"]]) {
      assertThrows(() => checkWords(words), TypeError, '"-xonxoff": no such setting');
    }
  }
  assertThrows(() => checkWords("cs8 -cdtrdsr echoke"), TypeError, "no such setting");
});

Deno.test(needs("oxtabs in a report is Linux's tab3", linux), () => {
  const report = OTHER_SYSTEMS.NetBSD.replace("-oxtabs", "oxtabs").replace(
    / 33 rows.*columns;/,
    "",
  );
  assertEquals(describeSettings(applyWords(busySettings(), report)).flags.tab3, true);
});

Deno.test("Solaris's spelling of a character with the top bit set is read", () => {
  const t = applyWords(busySettings(), "speed 9600 baud; eol = -^a; eol2 = -;");
  assertEquals([t.cc[c.VEOL], t.cc[c.VEOL2]], [0x81, 0x2d]);
});

Deno.test("a report in another language says how to get one in English", () => {
  // As the stty of uutils, which Ubuntu has, begins in each language.
  const french = "vitesse 19200 bauds ; lignes 33 ; colonnes 101 ; ligne = 0 ;";
  const rest = RED_HAT.replace(/.*/, "");
  for (
    const report of [
      french,
      french + rest.replace("min = 1; time = 0;", "min = 1 ; temps = 0 ;"),
      `raw ${french.replaceAll(" ;", "\u00a0;")}`,
      `velocidad 19200 baudios; filas 33; columnas 101; línea = 0;${rest}`,
      `prędkość w bodach: 19200; wiersze 33; kolumny 101; wiersz = 0;${rest}`,
      `速度 19200 ボー; 行 33; 列 101; 回線 = 0;${rest}`,
    ]
  ) assertThrows(() => checkWords(report), TypeError, 'run "LC_ALL=C stty -a"');
  assertThrows(() => checkWords("sped 9600 baud;"), TypeError, 'the nearest is "speed"');
  assertEquals(applyWords(busySettings(), "intr x 300 eol ;").ospeed, 300);
});

Deno.test("a report from which a web page has dropped each <undef> is refused", () => {
  assertThrows(
    () => checkWords(RED_HAT.replaceAll("<undef>", "")),
    TypeError,
    'put "<undef>" back',
  );
});
