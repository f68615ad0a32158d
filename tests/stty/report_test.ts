// A report of the settings, pasted back as words.
import { assertEquals, assertThrows } from "@std/assert";
import * as c from "../../mod.ts";
import { openPty } from "../../pty/mod.ts";
import { applyWords, checkWords, describeSettings, formatSettings, stty } from "../../stty/mod.ts";
import { gnuStty, linux, needs, program } from "../support/needs.ts";
import { seeded } from "../support/random.ts";
import { run } from "../support/witness.ts";
import { busySettings } from "./fixtures/words.ts";

const UNUSUAL = "57600 raw -echo cstopb crtscts tab3 intr = quit 0xa0 eol 32 eol2 ; kill 5 min 7";

// The layout of print.c in Apple's stty, for a new window of Terminal with erase ^H.
const MACOS = `speed 9600 baud; 24 rows; 80 columns;
lflags: icanon isig iexten echo echoe -echok echoke -echonl echoctl
\t-echoprt -altwerase -noflsh -tostop -flusho pendin -nokerninfo
\t-extproc
iflags: -istrip icrnl -inlcr -igncr ixon -ixoff ixany imaxbel iutf8
\t-ignbrk brkint -inpck -ignpar -parmrk
oflags: opost onlcr -oxtabs -onocr -onlret
cflags: cread cs8 -parenb -parodd hupcl -clocal -cstopb -crtscts -dsrflow
\t-dtrflow -mdmbuf
cchars: discard = ^O; dsusp = ^Y; eof = ^D; eol = <undef>;
\teol2 = <undef>; erase = ^H; intr = ^C; kill = ^U; lnext = ^V;
\tmin = 1; quit = ^\\; reprint = ^R; start = ^Q; status = ^T;
\tstop = ^S; susp = ^Z; time = 0; werase = ^W;
`;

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
