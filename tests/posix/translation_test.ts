// What the man page promises of the input and output flags.
import { assertEquals } from "@std/assert";
import * as termios from "../../mod.ts";
import { linux, type Need, needs } from "../support/needs.ts";
import { assertNext, ptyWith, readThrough, send } from "./fixtures/terminal.ts";

const { cfmakecbreak, cfmakeraw, IEXTEN, OPOST } = termios;
const { ICRNL, IGNCR, INLCR, ISTRIP, IUCLC, IXON, PARMRK } = termios;
const { OCRNL, OLCUC, ONLCR, ONLRET, ONOCR, TAB3 } = termios;

type Case = [name: string, flags: number | undefined, from: string, to: string, ...all: Need[]];

const INPUT: Case[] = [
  ["with no input flag, nothing is translated", 0, "A\r\n\xe1\xff\x11", "A\r\n\xe1\xff\x11"],
  ["ICRNL reads CR as NL", ICRNL, "a\rb\n", "a\nb\n"],
  ["INLCR reads NL as CR", INLCR, "a\rb\n", "a\rb\r"],
  ["ICRNL and INLCR together swap them", ICRNL | INLCR, "a\rb\n", "a\nb\r"],
  ["IGNCR drops CR, even with ICRNL", IGNCR | ICRNL, "a\rb\n", "ab\n"],
  ["ISTRIP clears the top bit", ISTRIP, "\xe1\xc2", "aB"],
  ["IXON keeps STOP and START from the program", IXON, "a\x13\x11b", "ab"],
  ["IUCLC reads upper case as lower", IUCLC, "AbC", "abc", linux],
  ["PARMRK doubles a real ff", PARMRK, "a\xffb", "a\xff\xffb"],
];

const OUTPUT: Case[] = [
  ["without OPOST, no output flag acts", ONLCR | OCRNL | TAB3, "a\r\n\t", "a\r\n\t"],
  ["OPOST alone changes nothing", OPOST, "a\r\n\t", "a\r\n\t"],
  ["ONLCR sends NL as CR NL", OPOST | ONLCR, "a\nb", "a\r\nb"],
  ["OCRNL sends CR as NL", OPOST | OCRNL, "a\rb", "a\nb"],
  ["ONOCR sends no CR in column 0", OPOST | ONOCR, "\ra\r\r", "a\r"],
  ["ONLRET takes NL to return the carriage", OPOST | ONOCR | ONLRET, "a\n\rb", "a\nb"],
  ["TAB3 sends a tab as spaces, up to the next stop", OPOST | TAB3, "abc\td", "abc     d"],
  ["OLCUC sends lower case as upper", OPOST | OLCUC!, "aBc", "ABC", linux],
];

for (const [name, flags, typed, read, ...all] of INPUT) {
  Deno.test(needs(name, ...all), async () => {
    await using pty = ptyWith((t) => {
      cfmakeraw(t).iflag = flags!;
      t.lflag |= IEXTEN;
    });
    await send(pty.master, `${typed}$`);
    assertEquals(await readThrough(pty.slave, "$"), `${read}$`);
  });
}

for (const [name, flags, written, shown, ...all] of OUTPUT) {
  Deno.test(needs(name, ...all), async () => {
    await using pty = ptyWith((t) => t.oflag = flags!);
    await send(pty.slave, `${written}$`);
    assertEquals(await readThrough(pty.master, "$"), `${shown}$`);
  });
}

Deno.test("after cfmakeraw, all 256 byte values pass both ways, with no echo", async () => {
  await using pty = ptyWith(cfmakeraw);
  const bytes = Array.from({ length: 256 }, (_, byte) => String.fromCharCode(byte));
  const [up, down] = [bytes.join(""), bytes.toReversed().join("")];
  await send(pty.master, up);
  await assertNext(pty.slave, up);
  await send(pty.slave, down);
  await assertNext(pty.master, down);
});

Deno.test("after cfmakecbreak, a key arrives at once, and Enter reads as NL", async () => {
  await using pty = ptyWith(cfmakecbreak);
  await send(pty.master, "a");
  await assertNext(pty.slave, "a");
  await send(pty.master, "\r");
  await assertNext(pty.slave, "\n");
  await send(pty.slave, "no echo\n");
  await assertNext(pty.master, "no echo\r\n");
});
