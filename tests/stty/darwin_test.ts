// The words and the saved string of macOS. They need no libc, so any system can run them with its
// host swapped. The numbers are those of Apple's <sys/termios.h>.
import { assertEquals, assertMatch, assertStringIncludes } from "@std/assert";
import { fileURLToPath } from "node:url";
import { deno } from "../support/deno.ts";

const fixture = (name: string) => fileURLToPath(new URL(`fixtures/${name}`, import.meta.url));

function onDarwin(...each: string[]) {
  const { command, args } = deno(
    ...["run", "--quiet", "--no-config", `--import-map=${fixture("darwin_map.json")}`],
    ...[fixture("apply_each.ts"), ...each],
  );
  const { stdout } = new Deno.Command(command, { args, stderr: "inherit" }).outputSync();
  return JSON.parse(new TextDecoder().decode(stdout));
}

// Users have stored strings like these. Never change one: add another.
const CHARACTERS = "discard=f:dsusp=19:eof=4:eol=ff:eol2=ff:erase=7f:intr=3:kill=15:lnext=16:" +
  "min=10:quit=1c:reprint=12:start=11:status=14:stop=13:susp=1a:time=a:werase=17";
const START = `gfmt1:cflag=4b00:iflag=6b02:lflag=200005cb:oflag=3:${CHARACTERS}`;
const TWO_RATES = `${START}:ospeed=75:ispeed=1200:`;
const SAMPLES: [string, number, number][] = [
  [`${START}:ispeed=38400:ospeed=38400`, 38400, 38400],
  [`${START}:ispeed=250000:ospeed=250000`, 250000, 250000],
  [`${START}:ispeed=1200:ospeed=75`, 1200, 75],
  [`${START}:ispeed=1152000:ospeed=115200:`, 1152000, 115200],
  [TWO_RATES, 1200, 75],
];

Deno.test("the stored samples of gfmt1 restore, and with one rate are saved as they were", () => {
  const results = onDarwin(...SAMPLES.map(([saved]) => saved));
  const flags = { iflag: 0x6b02, oflag: 3, cflag: 0x4b00, lflag: 0x200005cb };
  const cc = [4, 255, 255, 127, 23, 21, 18, 0, 3, 28, 26, 25, 17, 19, 22, 15, 16, 10, 20, 0];
  SAMPLES.forEach(([saved, ispeed, ospeed], i) => {
    assertEquals(results[i].t, { ...flags, cc, ispeed, ospeed, line: 0 });
    const twoRates = `${START}:ospeed=${ospeed}:ispeed=${ispeed}:`;
    assertEquals(results[i].saved, ispeed === ospeed ? saved : twoRates);
  });
});

Deno.test("a gfmt1 string opens in upper case and with a line end", () => {
  const [[saved]] = SAMPLES;
  assertEquals(onDarwin(`${saved.toUpperCase()}\r\n`)[0].saved, saved);
});

Deno.test("a gfmt1 string that is cut off anywhere says so", () => {
  const cuts = [SAMPLES[0][0], TWO_RATES]
    .flatMap((saved) => Array.from(saved.slice(5), (_, i) => saved.slice(0, i + 5)));
  onDarwin(...cuts).forEach(({ error }, i) => assertMatch(error ?? "", /is cut off/, cuts[i]));
});

Deno.test("a damaged gfmt1 string names the damage", () => {
  const [[saved]] = SAMPLES;
  const damage = [
    [saved.replace("eof=4", "eof=100"), 'eof must be a hex number up to ff, got "100"'],
    [saved.replace("ispeed=38400", "ispeed=fast"), "ispeed must be a decimal number"],
    [saved.replace("eof=4", "erase2=8"), '"erase2=8" does not belong'],
    [saved.replace("eof=4", "eof"), '"eof" does not belong'],
    [`${saved}:eof=4`, '"eof=4" does not belong'],
    [`${saved}:x`, '"x" does not belong'],
    [`500:5:bf:8a3b${":0".repeat(32)}`, "form of GNU stty, which macOS cannot use"],
  ];
  onDarwin(...damage.map(([words]) => words))
    .forEach(({ error }, i) => assertStringIncludes(error, damage[i][1]));
});

Deno.test("macOS's own flag words set macOS's bits", () => {
  const cases: [string, string, number][] = [
    ["ctsflow", "cflag", 0x10000],
    ["rtsflow", "cflag", 0x20000],
    ["dtrflow", "cflag", 0x40000],
    ["dsrflow", "cflag", 0x80000],
    ["mdmbuf", "cflag", 0x100000],
    ["crtscts -ctsflow", "cflag", 0x20000],
    ["flow", "iflag", 0x200],
    ["oxtabs", "oflag", 4],
    ["-tabs", "oflag", 4],
    ["oxtabs onoeot tabs", "oflag", 8],
    ["nl3 nl2", "oflag", 0x200],
    ["altwerase", "lflag", 0x200],
    ["-kerninfo", "lflag", 0x2000000],
    ["pendin", "lflag", 0x20000000],
    ["noflsh crtbs", "lflag", 0x80000002],
    ["echok echoprt newcrt", "lflag", 0x43],
    ["crt -crt", "lflag", 4],
    ["crt -newcrt", "lflag", 4],
  ];
  onDarwin(...cases.map(([words]) => words))
    .forEach(({ t }, i) => assertEquals(t[cases[i][1]], cases[i][2], cases[i][0]));
});

Deno.test("on macOS, undef is 255 and sane resets dsusp and status", () => {
  const [{ t }, sane] = onDarwin("dsusp undef status ^A reprint ^B brk ^@ eof ^-", "sane");
  assertEquals([11, 18, 6, 1, 0].map((index) => t.cc[index]), [255, 1, 2, 0, 255]);
  assertEquals(
    sane.t.cc,
    [4, 255, 255, 127, 23, 21, 18, 0, 3, 28, 26, 25, 17, 19, 22, 15, 1, 0, 20, 0],
  );
});

Deno.test("a word of Linux says that macOS lacks it", () => {
  for (
    const { error } of onDarwin("cmspar", "-iuclc", "olcuc", "xcase", "lcase", "swtch", "line")
  ) {
    assertStringIncludes(error, "macOS lacks this setting");
  }
});

Deno.test("the report on macOS has its words and none of Linux's", () => {
  assertEquals(onDarwin("9600 sane cs8 rtsflow")[0].report.split("\n"), [
    "speed 9600 baud; rows 24; columns 80;",
    "intr = ^C; quit = ^\\; erase = ^?; kill = ^U; eof = ^D; eol = <undef>;",
    "eol2 = <undef>; start = ^Q; stop = ^S; susp = ^Z; dsusp = ^Y; rprnt = ^R;",
    "werase = ^W; lnext = ^V; discard = ^O; status = ^T; min = 1; time = 0;",
    "-parenb -parodd cs8 -hupcl -cstopb cread -clocal -crtscts -ctsflow rtsflow",
    "-dsrflow -dtrflow -mdmbuf",
    "-ignbrk brkint -ignpar -parmrk -inpck -istrip -inlcr -igncr icrnl -ixon -ixoff",
    "-ixany imaxbel -iutf8",
    "opost -ocrnl onlcr -onocr -onlret -ofill -ofdel -oxtabs -onoeot nl0 cr0 tab0 bs0",
    "vt0 ff0",
    "isig icanon iexten echo echoe echok -echonl -noflsh -tostop -echoprt echoctl",
    "echoke -flusho -extproc -altwerase -nokerninfo -pendin",
  ]);
});
