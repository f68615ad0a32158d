// Every word of the language. Parsing and printing both read this table.

import { constants, target } from "../platform/mod.ts";
import type { Termios } from "../platform/termios.ts";

export type Edit = (t: Termios) => void;
export type FlagField = "cflag" | "iflag" | "oflag" | "lflag";

/** What a word means. The kinds from `character` to `size` take the next word as their value. */
export type Meaning =
  | { kind: "edit"; edit: Edit }
  | { kind: "when"; when: number }
  | { kind: "character" | "count"; index: number }
  | { kind: "line" }
  | { kind: "rate"; keys: readonly ("ispeed" | "ospeed")[] }
  | { kind: "size"; key: "rows" | "columns" }
  | { kind: "refused" | "lacking"; why: string };

/** A word that holds when `t[field] & mask` is `value`. */
export interface Flag {
  readonly word: string;
  readonly field: FlagField;
  readonly mask: number;
  readonly value: number;
  /** One of several for its mask, as `cs7` is, and so without a negation. */
  readonly isChoice: boolean;
}

export interface Character {
  readonly word: string;
  readonly index: number;
  readonly standard: number;
}

/** The value that turns a special character off. */
export const DISABLED: number = constants.other._POSIX_VDISABLE;

// In the order of `stty -a`. A word's constant is its name in upper case, unless C_NAMES has it.
// `MASK=a,b` lists the choices for a mask.
const FLAG_WORDS: Record<FlagField, string> = {
  cflag: `parenb parodd cmspar CSIZE=cs5,cs6,cs7,cs8 hupcl cstopb cread clocal crtscts ctsflow
    rtsflow dsrflow dtrflow mdmbuf`,
  iflag: `ignbrk brkint ignpar parmrk inpck istrip inlcr igncr icrnl ixon ixoff iuclc ixany imaxbel
    iutf8`,
  oflag: `opost olcuc ocrnl onlcr onocr onlret ofill ofdel oxtabs onoeot NLDLY=nl0,nl1,nl2,nl3
    CRDLY=cr0,cr1,cr2,cr3 TABDLY=tab0,tab1,tab2,tab3 BSDLY=bs0,bs1 VTDLY=vt0,vt1 FFDLY=ff0,ff1`,
  lflag: `isig icanon iexten echo echoe echok echonl noflsh xcase tostop echoprt echoctl echoke
    flusho extproc altwerase nokerninfo pendin`,
};

// In the order of `stty -a`, each with the value that `sane` gives it.
const CHARACTER_WORDS: Record<string, number> = {
  intr: control("C"),
  quit: control("\\"),
  erase: 0x7f,
  kill: control("U"),
  eof: control("D"),
  eol: DISABLED,
  eol2: DISABLED,
  swtch: DISABLED,
  start: control("Q"),
  stop: control("S"),
  susp: control("Z"),
  dsusp: control("Y"),
  rprnt: control("R"),
  werase: control("W"),
  lnext: control("V"),
  discard: control("O"),
  status: control("T"),
};

const C_NAMES: Record<string, string | undefined> = {
  ctsflow: "CCTS_OFLOW",
  rtsflow: "CRTS_IFLOW",
  dsrflow: "CDSR_OFLOW",
  dtrflow: "CDTR_IFLOW",
  rprnt: "VREPRINT",
};

// In terms of the words above. A special character stands for its standard value, and a part that
// the system lacks is left out.
const COMBINATIONS: Record<string, string> = {
  "cbreak": "-icanon",
  "-cbreak": "icanon",
  "cooked": "brkint ignpar istrip icrnl ixon opost isig icanon",
  "crt": "echoe echoctl echoke",
  "dec": "crt -ixany intr erase kill",
  "decctlq": "-ixany",
  "-decctlq": "ixany",
  "ek": "erase kill",
  "evenp": "parenb -parodd cs7",
  "-evenp": "-parenb cs8",
  "kerninfo": "-nokerninfo",
  "-kerninfo": "nokerninfo",
  "lcase": "xcase iuclc olcuc",
  "-lcase": "-xcase -iuclc -olcuc",
  "litout": "-parenb -istrip -opost cs8",
  "-litout": "parenb istrip opost cs7",
  "nl": "-icrnl -onlcr",
  "-nl": "icrnl -inlcr -igncr onlcr -ocrnl -onlret",
  "oddp": "parenb parodd cs7",
  "-oddp": "-parenb cs8",
  "pass8": "-parenb -istrip cs8",
  "-pass8": "parenb istrip cs7",
  "tabs": "tab0",
  "-tabs": "tab3",
  "raw": "-opost -isig -icanon -xcase min time",
  "sane": `cread -ignbrk brkint -inlcr -igncr icrnl -ixoff -iuclc -ixany imaxbel -iutf8 opost -olcuc
    -ocrnl onlcr -onocr -onlret -ofill -ofdel nl0 cr0 tab0 bs0 vt0 ff0 isig icanon iexten echo echoe
    echok -echonl -noflsh -xcase -tostop -echoprt echoctl echoke -flusho -extproc min time
    ${Object.keys(CHARACTER_WORDS).join(" ")}`,
};

// What only macOS's stty has, though the flags in it exist on Linux too.
const DARWIN_COMBINATIONS: Record<string, string> = {
  "-crt": "echok -echoe -echoctl -echoke",
  "newcrt": "crt -echok -echoprt",
  "-newcrt": "-crt",
};

// An alias has a negation if the word that it stands for has one.
const ALIASES: Record<string, string> = {
  "-raw": "cooked",
  "-cooked": "raw",
  "brk": "eol",
  "cols": "columns",
  "crtbs": "echoe",
  "crterase": "echoe",
  "crtkill": "echoke",
  "ctlecho": "echoctl",
  "flow": "ixon",
  "flush": "discard",
  "hup": "hupcl",
  "parity": "evenp",
  "prterase": "echoprt",
  "reprint": "rprnt",
  "tandem": "ixoff",
};

const isLinux = target.os === "linux";
const LACKING: Meaning = {
  kind: "lacking",
  why: isLinux ? "Linux lacks this setting of macOS" : "macOS lacks this setting of Linux",
};

const words = new Map<string, Meaning>();
const flags: Flag[] = [];
const characters: Character[] = [];
// What each word does as a part of a combination.
const parts = new Map<string, Edit>();

/** Each word in lower case, negations included. */
export const WORDS: ReadonlyMap<string, Meaning> = words;
/** This system's flags, in the order of printing. */
export const FLAGS: readonly Flag[] = flags;
/** This system's special characters, in the order of printing. */
export const CHARACTERS: readonly Character[] = characters;

for (const field of Object.keys(FLAG_WORDS) as FlagField[]) {
  for (const item of FLAG_WORDS[field].split(/\s+/)) {
    const [name, choices] = item.split("=");
    if (choices === undefined) addFlag(field, name);
    else for (const word of choices.split(",")) addFlag(field, word, name);
  }
}

for (const [word, standard] of Object.entries(CHARACTER_WORDS)) {
  const index = constant("cc", C_NAMES[word] ?? `V${word.toUpperCase()}`);
  words.set(word, index === undefined ? LACKING : { kind: "character", index });
  if (index === undefined) continue;
  characters.push({ word, index, standard });
  parts.set(word, (t) => t.cc[index] = standard);
}

words.set("min", { kind: "count", index: constants.cc.VMIN });
words.set("time", { kind: "count", index: constants.cc.VTIME });
parts.set("min", (t) => t.cc[constants.cc.VMIN] = 1);
parts.set("time", (t) => t.cc[constants.cc.VTIME] = 0);
words.set("line", isLinux ? { kind: "line" } : LACKING);
words.set("ispeed", { kind: "rate", keys: ["ispeed"] });
words.set("ospeed", { kind: "rate", keys: ["ospeed"] });
words.set("speed", { kind: "rate", keys: ["ispeed", "ospeed"] });
words.set("rows", { kind: "size", key: "rows" });
words.set("columns", { kind: "size", key: "columns" });
words.set("drain", { kind: "when", when: constants.other.TCSADRAIN });
words.set("-drain", { kind: "when", when: constants.other.TCSANOW });

for (const [word, definition] of Object.entries(COMBINATIONS)) addCombination(word, definition);
for (const [word, definition] of Object.entries(DARWIN_COMBINATIONS)) {
  addCombination(word, isLinux ? "" : definition);
}

// GNU stty clears the whole input word for `raw`, which is more than its help lists.
const restOfRaw = parts.get("raw")!;
addEdit("raw", (t) => {
  t.iflag = 0;
  restOfRaw(t);
});

for (const [alias, word] of Object.entries(ALIASES)) {
  words.set(alias, words.get(word)!);
  const negation = words.get(`-${word}`);
  if (negation && !alias.startsWith("-")) words.set(`-${alias}`, negation);
}

for (const word of ["size", "all", "everything"]) {
  const why = "it only prints, and is not a setting; show the settings";
  words.set(word, { kind: "refused", why });
}
for (const word of ["new", "old", "tty"]) {
  words.set(word, { kind: "refused", why: "changing the line discipline is not supported" });
}

function control(letter: string): number {
  return letter.charCodeAt(0) & 0x1f;
}

function constant(group: FlagField | "cc", name: string): number | undefined {
  // Linux's header has PENDIN, but its kernel and its stty do nothing with it.
  if (isLinux && name === "PENDIN") return undefined;
  return (constants[group] as Record<string, number | undefined>)[name];
}

function addEdit(word: string, edit: Edit | undefined): void {
  words.set(word, edit ? { kind: "edit", edit } : LACKING);
  if (edit) parts.set(word, edit);
}

function addFlag(field: FlagField, word: string, maskName?: string): void {
  const isChoice = maskName !== undefined;
  const value = constant(field, C_NAMES[word] ?? word.toUpperCase());
  if (value === undefined) {
    addEdit(word, undefined);
    if (!isChoice) addEdit(`-${word}`, undefined);
    return;
  }
  const mask = isChoice ? constant(field, maskName)! : value;
  flags.push({ word, field, mask, value, isChoice });
  addEdit(word, (t) => t[field] = (t[field] & ~mask | value) >>> 0);
  if (!isChoice) addEdit(`-${word}`, (t) => t[field] = (t[field] & ~mask) >>> 0);
}

function addCombination(word: string, definition: string): void {
  const edits = definition.split(/\s+/).flatMap((part) => parts.get(part) ?? []);
  addEdit(word, edits.length === 0 ? undefined : (t) => edits.forEach((edit) => edit(t)));
}

export function kindOf(word: string): Meaning["kind"] | undefined {
  return WORDS.get(word.toLowerCase())?.kind;
}
