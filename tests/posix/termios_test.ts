import { assertEquals, assertNotStrictEquals, assertStrictEquals } from "@std/assert";
import * as termios from "../../mod.ts";
import { target } from "../../platform/mod.ts";
import { openPty } from "../../pty/mod.ts";

const { cfmakecbreak, cfmakeraw, createTermios, tcgetattr, tcsetattr } = termios;
const { CRTSCTS, ECHO, ICANON, NCCS, TCSANOW, VINTR, VMIN, VTIME } = termios;

Deno.test("createTermios gives zeros for whatever is left out", () => {
  const zeros = { iflag: 0, oflag: 0, cflag: 0, lflag: 0, ispeed: 0, ospeed: 0, line: 0 };
  assertEquals(createTermios(), { ...zeros, cc: Array(NCCS).fill(0) });
  assertEquals(createTermios({ lflag: ECHO, cc: [1, 2], oflag: undefined }), {
    ...zeros,
    lflag: ECHO,
    cc: [1, 2, ...Array(NCCS - 2).fill(0)],
  });
});

Deno.test("making a copy raw leaves the original to be restored, cc included", async () => {
  await using pty = openPty();
  termios.updateAttributes(pty.slave, (t) => {
    t.cc[VMIN] = 5;
    t.cc[VTIME] = 6;
  });
  const original = tcgetattr(pty.slave);
  const snapshot = structuredClone(original);
  tcsetattr(pty.slave, TCSANOW, cfmakeraw(createTermios(original)));
  assertEquals(tcgetattr(pty.slave).cc[VMIN], 1);
  assertEquals(original, snapshot);
  tcsetattr(pty.slave, termios.TCSAFLUSH, original);
  assertEquals(tcgetattr(pty.slave), snapshot);
});

Deno.test("each tcgetattr gives an object of its own", async () => {
  await using pty = openPty();
  const [first, second] = [tcgetattr(pty.slave), tcgetattr(pty.slave)];
  assertNotStrictEquals(first.cc, second.cc);
  first.cc[VINTR] = 1;
  assertEquals(second.cc[VINTR], 3);
  assertEquals(tcgetattr(pty.slave), second);
});

Deno.test("settings are plain data, whose copies can be written", async () => {
  await using pty = openPty();
  const t = tcgetattr(pty.slave);
  assertEquals(t.cc.length, NCCS);
  for (const copy of [JSON.parse(JSON.stringify(t)), structuredClone(t)]) {
    assertEquals(copy, t);
    copy.cc[VINTR] = tcgetattr(pty.slave).cc[VINTR] + 1;
    tcsetattr(pty.slave, TCSANOW, copy);
    assertEquals(tcgetattr(pty.slave), copy);
  }
});

Deno.test("tcsetattr does not write to its argument", async () => {
  await using pty = openPty();
  for (const ospeed of [9600, 250000]) {
    const t = Object.freeze({ ...tcgetattr(pty.slave), ispeed: 0, ospeed });
    Object.freeze(t.cc);
    tcsetattr(pty.slave, TCSANOW, t);
    assertEquals(tcgetattr(pty.slave).ispeed, ospeed);
  }
});

Deno.test("a flag word that | made negative is written, and reads back unsigned", async () => {
  await using pty = openPty();
  // Each system has one flag in the top bit.
  const [word, flag] = CRTSCTS === 2 ** 31
    ? ["cflag", CRTSCTS] as const
    : ["lflag", termios.NOFLSH] as const;
  const t = tcgetattr(pty.slave);
  const expected = t[word] + 2 ** 31;
  t[word] |= flag;
  assertEquals(t[word], expected - 2 ** 32);
  assertEquals(createTermios(t)[word], expected);
  tcsetattr(pty.slave, TCSANOW, t);
  assertEquals(tcgetattr(pty.slave)[word], expected);
  termios.updateAttributes(pty.slave, (t) => t[word] |= flag);
  assertEquals(tcgetattr(pty.slave)[word], expected);
});

Deno.test("cfmakeraw edits its argument in place, and returns it", () => {
  const t = createTermios({ lflag: ECHO | ICANON });
  const { cc } = t;
  assertStrictEquals(cfmakeraw(t), t);
  assertStrictEquals(t.cc, cc);
  assertEquals([t.lflag, cc[VMIN]], [0, 1]);
});

Deno.test("cfmakecbreak changes only ICANON, ECHO, VMIN and VTIME, and IEXTEN on macOS", () => {
  const ones = { iflag: -1, oflag: -1, cflag: -1, lflag: -1, ispeed: 1, ospeed: 2, line: 3 };
  const t = createTermios({ ...ones, cc: Array(NCCS).fill(9) });
  const expected = {
    ...t,
    lflag: 2 ** 32 - 1 - ICANON - ECHO - (target.os === "darwin" ? termios.IEXTEN : 0),
    cc: t.cc.with(VMIN, 1).with(VTIME, 0),
  };
  assertStrictEquals(cfmakecbreak(t), t);
  assertEquals(t, expected);
});

Deno.test("pixel fields that are left out of a window size are 0", async () => {
  await using pty = openPty({ rows: 1, columns: 2, xpixel: 3, ypixel: 4 });
  termios.tcsetwinsize(pty.slave, { rows: 65535, columns: 0 });
  assertEquals(termios.tcgetwinsize(pty.master), { rows: 65535, columns: 0, xpixel: 0, ypixel: 0 });
});
