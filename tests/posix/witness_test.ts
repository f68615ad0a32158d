import { assertEquals } from "@std/assert";
import * as termios from "../../mod.ts";
import { target } from "../../platform/mod.ts";
import { openPty } from "../../pty/mod.ts";
import { cc, linux, native, needs, RIG } from "../support/needs.ts";
import { seeded } from "../support/random.ts";
import { hostHeaders, kernelSettings, run, setKernelRates } from "../support/witness.ts";
import { witness } from "./fixtures/terminal.ts";

const { cfmakeraw, createTermios, tcgetattr, tcgetwinsize, tcsetattr, tcsetwinsize } = termios;
const { CBAUD = 0, CIBAUD = 0, CLOCAL, CMSPAR = 0, CREAD, CRTSCTS, CS8, CSTOPB, HUPCL } = termios;
const { EXTPROC, NCCS, PARODD, PENDIN, TCSADRAIN, TCSAFLUSH, TCSANOW } = termios;

const ROUNDS = 40;
const onLinux = target.os === "linux";
/** Linux stores fewer characters than libc's struct has, and qemu-user only those with a name. */
const KEPT_CHARACTERS = RIG === "arm64" ? 17 : onLinux ? 19 : NCCS;
const union = (flags: object) => Object.values(flags).reduce((all, flag) => all | flag);
const WITHIN = {
  iflag: union(target.iflag),
  oflag: union(target.oflag),
  // qemu-user does not pass CMSPAR on.
  cflag: CSTOPB | PARODD | HUPCL | CLOCAL | CRTSCTS | (RIG === "arm64" ? 0 : CMSPAR),
  // The macOS kernel sets and clears these two itself.
  lflag: union(target.lflag) & ~(onLinux ? 0 : PENDIN | EXTPROC),
};

/** Any settings that a pty can hold. */
function randomSettings({ below, word }: ReturnType<typeof seeded>): termios.Termios {
  return createTermios({
    iflag: word() & WITHIN.iflag,
    oflag: word() & WITHIN.oflag,
    cflag: word() & WITHIN.cflag | CS8 | CREAD,
    lflag: word() & WITHIN.lflag,
    cc: Array.from({ length: KEPT_CHARACTERS }, () => below(256)),
    ospeed: 38400,
  });
}

/** Settings as the witness takes and prints them. */
function wordsOf({ iflag, oflag, cflag, lflag, cc }: termios.Termios): number[] {
  const steady = lflag & ~(onLinux ? 0 : PENDIN);
  return [iflag, oflag, (cflag & ~(CBAUD | CIBAUD)) >>> 0, steady >>> 0, ...cc];
}

function seenByC(...args: (string | number)[]): number[] {
  const [iflag, oflag, cflag, lflag, ...cc] = JSON.parse(run(witness(), ...args));
  return wordsOf(createTermios({ iflag, oflag, cflag, lflag, cc }));
}

Deno.test(needs("C reads the random settings that tcsetattr wrote", hostHeaders), async () => {
  await using pty = openPty();
  const random = seeded(1);
  for (let round = 0; round < ROUNDS; round++) {
    const t = randomSettings(random);
    tcsetattr(pty.slave, random.pick([TCSANOW, TCSADRAIN, TCSAFLUSH]), t);
    assertEquals(seenByC("get", pty.path), wordsOf(t), `round ${round}`);
  }
});

Deno.test(needs("tcgetattr reads the random settings that C wrote", hostHeaders), async () => {
  await using pty = openPty();
  const random = seeded(2);
  for (let round = 0; round < ROUNDS; round++) {
    const words = wordsOf(randomSettings(random));
    run(witness(), "set", pty.path, ...words);
    assertEquals(wordsOf(tcgetattr(pty.slave)), words, `round ${round}`);
  }
});

Deno.test(needs("every field survives the way that custom rates take", linux, cc), async () => {
  await using pty = openPty();
  const random = seeded(3);
  for (let round = 0; round < ROUNDS; round++) {
    const t = { ...randomSettings(random), ispeed: random.word(), ospeed: random.word() };
    t.line = random.below(256);
    tcsetattr(pty.slave, random.pick([TCSANOW, TCSADRAIN, TCSAFLUSH]), t);
    for (const seen of [createTermios(kernelSettings(pty.path)), tcgetattr(pty.slave)]) {
      assertEquals(wordsOf(seen), wordsOf(t), `round ${round}`);
      assertEquals([seen.ispeed, seen.ospeed, seen.line], [t.ispeed, t.ospeed, t.line]);
    }
  }
});

Deno.test(needs("cfmakeraw does to random settings what it does in C", hostHeaders), () => {
  const { below, word } = seeded(4);
  for (let round = 0; round < ROUNDS; round++) {
    const [iflag, oflag, cflag, lflag, ispeed, ospeed] = Array.from({ length: 6 }, word);
    const cc = Array.from({ length: NCCS }, () => below(256));
    const t = createTermios({ iflag, oflag, cflag, lflag, cc, ispeed, ospeed, line: 7 });
    const expected = seenByC("raw", ...wordsOf(t));
    cfmakeraw(t);
    assertEquals(wordsOf(t), expected, `round ${round}`);
    assertEquals(t.cflag & (CBAUD | CIBAUD), cflag & (CBAUD | CIBAUD));
    assertEquals([t.ispeed, t.ospeed, t.line], [ispeed, ospeed, 7]);
  }
});

Deno.test(needs("reading and writing back keeps unknown bits", linux, native, cc), async () => {
  await using pty = openPty();
  const unknown = [0x7ff00000, 0xffff0000, 0x0ff0e000 | CS8 | CREAD, 0xfff00000];
  run(witness(), "set", pty.path, ...unknown, ...tcgetattr(pty.slave).cc);
  const roundTrip = () => {
    const before = kernelSettings(pty.path);
    assertEquals(wordsOf(before).slice(0, 4), unknown);
    tcsetattr(pty.slave, TCSANOW, tcgetattr(pty.slave));
    assertEquals(kernelSettings(pty.path), before);
    termios.updateAttributes(pty.slave, () => {});
    assertEquals(kernelSettings(pty.path), before);
  };
  roundTrip();
  setKernelRates(pty.path, 74880, 74880);
  roundTrip();
});

Deno.test(needs("the top bit of iflag reaches the kernel", linux, native, cc), async () => {
  await using pty = openPty();
  termios.updateAttributes(pty.slave, (t) => t.iflag = 1 << 31);
  assertEquals(kernelSettings(pty.path).iflag, 2 ** 31);
  assertEquals(tcgetattr(pty.slave).iflag, 2 ** 31);
});

Deno.test(needs("the library and C agree on random window sizes", cc), async () => {
  await using pty = openPty();
  const { below } = seeded(5);
  const randomSize = () => {
    const [rows, columns, xpixel, ypixel] = Array.from({ length: 4 }, () => below(0x10000));
    return { rows, columns, xpixel, ypixel };
  };
  for (let round = 0; round < 10; round++) {
    const [ours, theirs] = [randomSize(), randomSize()];
    tcsetwinsize(pty.slave, ours);
    assertEquals(JSON.parse(run(witness(), "size", pty.path)), ours);
    run(witness(), "size", pty.path, ...Object.values(theirs));
    assertEquals(tcgetwinsize(pty.slave), theirs);
  }
});
