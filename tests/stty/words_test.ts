import { assert, assertEquals, assertStrictEquals, assertThrows } from "@std/assert";
import * as c from "../../mod.ts";
import { applyWords, checkWords, type Words } from "../../stty/mod.ts";
import { linux, needs } from "../support/needs.ts";
import { busySettings } from "./fixtures/words.ts";

const applied = (words: Words) => applyWords(busySettings(), words);

function assertRefused(words: unknown, kind: ErrorConstructor, message: string) {
  const t = busySettings();
  assertThrows(() => applyWords(t, words as Words), kind, message);
  assertThrows(() => checkWords(words as Words), kind, message);
  assertEquals(t, busySettings());
}

Deno.test("applyWords edits its argument and its cc in place, and returns it", () => {
  const t = busySettings();
  const { cc } = t;
  assertStrictEquals(applyWords(t, "intr ^X crtscts"), t);
  assertStrictEquals(t.cc, cc);
  assertEquals([cc[c.VINTR], t.cflag], [0x18, c.CRTSCTS]);
});

// A pty has neither parity nor a character size, so the twins in gnu_test.ts cannot show these.
Deno.test("the framing words set the parity and the size from any earlier framing", () => {
  const { CS5, CS6, CS7, CS8, CSIZE, PARENB, PARODD } = c;
  for (const cflag of [CS5, CS6 | PARENB | PARODD]) {
    const [size, parity, odd] = [cflag & CSIZE, cflag & PARENB, cflag & PARODD];
    const expected = {
      "cs5": CS5 | parity | odd,
      "cs6": CS6 | parity | odd,
      "cs7": CS7 | parity | odd,
      "cs8": CS8 | parity | odd,
      "parenb": size | PARENB | odd,
      "-parenb": size | odd,
      "cread": cflag | c.CREAD,
      "cread -cread": cflag,
      "sane": cflag | c.CREAD,
      "raw": cflag,
      "cooked": cflag,
      "evenp": CS7 | PARENB,
      "parity": CS7 | PARENB,
      "oddp": CS7 | PARENB | PARODD,
      "-evenp": CS8 | odd,
      "-parity": CS8 | odd,
      "-oddp": CS8 | odd,
      "litout": CS8 | odd,
      "pass8": CS8 | odd,
      "-litout": CS7 | PARENB | odd,
      "-pass8": CS7 | PARENB | odd,
    };
    for (const [words, wanted] of Object.entries(expected)) {
      assertEquals(applyWords(c.createTermios({ cflag }), words).cflag, wanted, words);
    }
  }
});

Deno.test("a rate alone or after speed sets both rates, and ispeed and ospeed only their own", () => {
  const rates = (words: string) => [applied(words).ispeed, applied(words).ospeed];
  assertEquals(rates("250000"), [250000, 250000]);
  assertEquals(rates("4294967295"), [4294967295, 4294967295]);
  assertEquals(rates("0"), [0, 0]);
  assertEquals(rates("speed 115200 raw"), [115200, 115200]);
  assertEquals(rates("ispeed 1200"), [1200, 9600]);
  assertEquals(rates("ospeed 74880"), [9600, 74880]);
  assertEquals(rates("300 ospeed EXTA"), [300, 19200]);
});

Deno.test("a character takes the spellings that stty prints, and quotes from a script", () => {
  const values = {
    "<undef>": c._POSIX_VDISABLE,
    "UNDEF": c._POSIX_VDISABLE,
    "''": c._POSIX_VDISABLE,
    "M-a": 0xe1,
    "M-A": 0xc1,
    "M-^[": 0x9b,
    "M-^?": 0xff,
    "'^?'": 0x7f,
    '"^H"': 8,
    "'": 0x27,
  };
  for (const [text, value] of Object.entries(values)) {
    assertEquals(applied(`eol ${text}`).cc[c.VEOL], value, text);
  }
});

Deno.test("words as people type or paste them give what clean ones give", () => {
  const clean = applied(["115200", "cs8", "-echo", "intr", "^X", "min", "0x1f"]);
  assertEquals([clean.ospeed, clean.cc[c.VINTR], clean.cc[c.VMIN]], [115200, 0x18, 31]);
  for (
    const words of [
      "115200 CS8 -ECHO INTR ^x MIN 0X1F",
      "\t115200\tcs8  -echo\t intr\t^X min 0x1f ",
      "115200\r\ncs8\r\n\r\n-echo\r\nintr\r\n^X\r\nmin 0x1f\r\n",
      "\ufeff115200\u00a0cs8 \u2013echo intr ^X min 0x1f\n",
      ["115200 cs8", "", "-echo intr", "^X\r", " min", "", "0x1f\n"],
    ]
  ) assertEquals(applied(words), clean, JSON.stringify(words));
});

Deno.test("a literal character keeps its case", () => {
  assertEquals([applied("EOL a").cc[c.VEOL], applied("eol A").cc[c.VEOL]], [0x61, 0x41]);
});

Deno.test("no words change nothing", () => {
  for (const words of ["", " \n", []]) assertEquals(applied(words), busySettings());
});

Deno.test("an unknown word is refused with the nearest real one", () => {
  const nearest = {
    "ecoh": "echo",
    "-ehco": "-echo",
    "icannon": "icanon",
    "RAWW": "raw",
    "rtscts": "crtscts",
    "colums": "columns",
    "cs8,": "cs8",
    "--echo": "-echo",
    "insane": "sane",
    "ispeed=9600": "ispeed",
  };
  for (const [word, real] of Object.entries(nearest)) {
    const message = `Cannot apply "${word}": no such setting; the nearest is "${real}"`;
    assertRefused(`raw ${word} sane`, TypeError, message);
  }
  assertRefused("constructor", TypeError, "no such setting");
});

Deno.test("a word that is like no setting gets no guess", () => {
  for (const word of ["Леви", "-f", "foo", "banana", "/dev/ttyUSB0", "$", "日本語"]) {
    const { message } = assertThrows(() => checkWords(word), TypeError);
    assertEquals(message, `Cannot apply "${word}": no such setting`);
  }
});

Deno.test("a word with no negation says so", () => {
  assertRefused("-sane", TypeError, '"sane" has no negation');
  assertRefused("-cs8", TypeError, '"cs8" has no negation');
  assertRefused("-intr", TypeError, 'to turn it off, use "intr undef"');
});

Deno.test("an = is itself a value, unless a semicolon makes a phrase of a report", () => {
  assertEquals(applied("erase = ^H;").cc[c.VERASE], 8);
  assertRefused("erase = ^H", TypeError, 'leave out the "="');
  assertRefused("erase = echo ecoh", TypeError, "the nearest is");
  assertEquals(applied("erase = echo").cc[c.VERASE], 0x3d);
});

Deno.test("a word that only prints says so", () => {
  assertRefused("size", TypeError, "not a setting");
});

Deno.test(needs("a word of macOS says that Linux lacks it", linux), () => {
  for (const word of ["dsusp", "status", "-oxtabs", "altwerase", "kerninfo", "pendin", "nl2"]) {
    assertRefused(word, TypeError, `Cannot apply "${word}": Linux lacks this setting`);
  }
});

Deno.test("a missing value is refused", () => {
  for (const word of ["intr", "min", "time", "speed", "ispeed", "ospeed", "rows", "cols"]) {
    assertRefused(`raw ${word}\n`, TypeError, `Cannot apply "${word}": its value is missing`);
  }
  assertRefused("min time 5", TypeError, 'integer from 0 to 255, got "time"');
  assertRefused("intr -echo", TypeError, 'got "-echo"');
});

Deno.test("a value out of range is refused, never wrapped", () => {
  assertRefused("raw min 256", RangeError, 'from 0 to 255, got "256"');
  assertRefused("time -1", RangeError, 'from 0 to 255, got "-1"');
  assertRefused("intr 0x100", RangeError, 'from 0 to 255, got "0x100"');
  assertRefused("rows 70000", RangeError, 'from 0 to 65535, got "70000"');
  assertRefused("4294967296", RangeError, 'from 0 to 4294967295, got "4294967296"');
  assertRefused("-9600", RangeError, 'got "-9600"');
  assertRefused(`min ${"9".repeat(400)}`, RangeError, "from 0 to 255");
});

Deno.test("a malformed value is refused, never read in part", () => {
  for (const value of ["^Cecho", "ab", "é", "^é", "0x", "1b", "M-"]) {
    assertRefused(`intr ${value}`, TypeError, `got "${value}"`);
  }
  for (const rate of ["9600.5", "115,200", "1e3", "0x2580", "0300", "9600baud", "115.2k", "foo"]) {
    assertRefused(`ospeed ${rate}`, TypeError, `plain decimal digits from 0 to 4294967295`);
  }
  assertRefused("B9600", TypeError, "plain decimal digits");
  assertRefused("min 08", TypeError, "a leading 0 means octal");
  assertRefused("9600 8N1", TypeError, '"cs8 -parenb -cstopb" for 8N1');
});

Deno.test("applyWords refuses the window size, which checkWords allows", () => {
  const t = busySettings();
  for (const words of ["raw rows 24", "raw cols 80"]) {
    assertThrows(() => applyWords(t, words), TypeError, "use stty(fd, words)");
    checkWords(words);
  }
  assertEquals(t, busySettings());
});

Deno.test("arguments of the wrong type are refused", () => {
  assertRefused(9600, TypeError, "words must be a string or an array of strings, got 9600");
  assertRefused(["min", 1], TypeError, "words[1] must be a string, got 1");
  assertThrows(() => applyWords(null as never, "raw"), TypeError, "must be an object");
});

Deno.test("a word cannot drive the terminal through its error", () => {
  const { message } = assertThrows(() => checkWords("\x1b[2J" + "x".repeat(1e5))) as Error;
  assert(message.startsWith('Cannot apply "\\x1b[2J') && message.length < 400, message);
});
