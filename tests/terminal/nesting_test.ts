import { assertEquals } from "@std/assert";
import { openDevice } from "../../device/mod.ts";
import { createTermios, type Fd, TCSANOW, type Termios, VEOL, VKILL } from "../../mod.ts";
import { openPty, type Pty } from "../../pty/mod.ts";
import { applyWords } from "../../stty/mod.ts";
import { enterMode, handOver, type Mode } from "../../terminal/mod.ts";
import { seeded } from "../support/random.ts";
import { settingsOf } from "./fixtures/session.ts";

const WORDS = ["-echo", "echo", "-icanon min 2", "-isig", "-ixon", "-icrnl", "intr ^A", "intr ^B"];
const EDITS: ((t: Termios) => void)[] = [
  ...WORDS.map((words) => (t: Termios) => void applyWords(t, words)),
  // These depend on what they find, so they show a mode that sits on the wrong one.
  (t) => void (t.cc[VEOL] = (t.cc[VEOL] * 3 + 1) % 200),
  (t) => void (t.cc[VKILL] = (t.cc[VKILL] + t.cc[VEOL] + 1) % 200),
];

interface Terminal {
  pty: Pty;
  descriptors: Fd[];
  original: Termios;
}
interface Entered {
  mode: Mode;
  edit: (t: Termios) => void;
  terminal: Terminal;
}

/** Enters and ends modes at random, and compares each terminal with a model after every step. */
async function walk(seed: number, terminals: Terminal[], withHandOvers: boolean) {
  const { below, pick } = seeded(seed);
  const take = <T>(items: T[]) => items.splice(below(items.length), 1)[0];
  const modes: Entered[] = [];
  const handOvers: { held: Entered[]; finish(): Promise<void> }[] = [];

  const enter = () => {
    const [terminal, edit] = [pick(terminals), pick(EDITS)];
    const before = settingsOf(terminal.pty.slave);
    const mode = enterMode(pick(terminal.descriptors), edit, { when: TCSANOW });
    modes.push({ mode, edit, terminal });
    assertEquals(mode.previous.cc, before.cc);
  };
  const end = () => take(modes)?.mode.restore();
  const lend = () => {
    const { promise, resolve } = Promise.withResolvers<void>();
    const over = handOver(() => promise);
    handOvers.push({ held: [...modes], finish: () => (resolve(), over) });
  };
  const takeBack = () => take(handOvers)?.finish();
  const check = (step: number | string) => {
    const inForce = modes.filter((mode) => !handOvers.some(({ held }) => held.includes(mode)));
    for (const terminal of terminals) {
      const expected = createTermios(terminal.original);
      for (const mode of inForce) if (mode.terminal === terminal) mode.edit(expected);
      assertEquals(settingsOf(terminal.pty.slave), expected, `seed ${seed}, step ${step}`);
    }
  };

  const steps = [enter, enter, enter, end, end, ...withHandOvers ? [lend, takeBack, takeBack] : []];
  try {
    for (let step = 0; step < 40; step++) {
      await pick(steps)();
      check(step);
    }
  } finally {
    while (modes.length + handOvers.length > 0) await pick([end, takeBack])();
  }
  check("last");
}

for (const withHandOvers of [false, true]) {
  const name = "modes end in any order, through any descriptor of two terminals";
  Deno.test(withHandOvers ? `${name}, across hand-overs that overlap` : name, async () => {
    await using a = openPty();
    await using b = openPty();
    await using again = await openDevice(a.path);
    const terminals = [
      { pty: a, descriptors: [a.slave, a.slave.fd, again, a.master] },
      { pty: b, descriptors: [b.slave, b.master] },
    ].map((terminal) => ({ ...terminal, original: settingsOf(terminal.pty.slave) }));
    for (let seed = 1; seed <= 150; seed++) await walk(seed, terminals, withHandOvers);
  });
}
