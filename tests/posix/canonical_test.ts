// What the man page promises of line editing and of echo.
import { assertEquals } from "@std/assert";
import * as termios from "../../mod.ts";
import { linux, macOS, needs } from "../support/needs.ts";
import {
  assertNothingToRead,
  ptyWith,
  readOnce,
  readThrough,
  send,
  typeAhead,
} from "./fixtures/terminal.ts";

const { ECHO, ECHOCTL, ECHOE, ECHOK, ECHOKE, ECHONL, ECHOPRT, ICANON, IEXTEN, ISIG } = termios;
const { VEOF, VEOL, VEOL2, VERASE, VINTR, VKILL, VLNEXT, VREPRINT, VWERASE } = termios;
const { _POSIX_VDISABLE, IUTF8, NOFLSH } = termios;

const KEY = "#";
const RUB_OUT = "\b \b";

/** A pty with these local flags and `ICANON`, on which `KEY` is the character in `slot`. */
function editing(lflag: number, slot?: number) {
  return ptyWith((t) => {
    t.lflag = ICANON | lflag;
    t.oflag = 0;
    if (slot !== undefined) t.cc[slot] = KEY.charCodeAt(0);
  });
}

const EDITS: [name: string, lflag: number, slot: number, typed: string, reads: unknown[]][] = [
  ["VERASE takes back a character, but not a line's end", 0, VERASE, "ab#c\n#d\n", ["ac\n", "d\n"]],
  ["VKILL takes back the line", 0, VKILL, "a\nb c#d\n", ["a\n", "d\n"]],
  ["VWERASE takes back a word", IEXTEN, VWERASE, "ab cd#e\n", ["ab e\n"]],
  ["VWERASE is plain text without IEXTEN", 0, VWERASE, "ab cd#e\n", ["ab cd#e\n"]],
  ["VLNEXT quotes the next character", IEXTEN, VLNEXT, "a#\x7f#\nb\n", ["a\x7f\nb\n"]],
  ["VEOL ends a line, and is read", 0, VEOL, "a#b\n", ["a#", "b\n"]],
  ["VEOL2 ends a line, and is read", IEXTEN, VEOL2, "a#b\n", ["a#", "b\n"]],
  ["VEOF sends a line so far, or else ends the input", 0, VEOF, "a##b\n", ["a", null, "b\n"]],
  ["VINTR is plain text without ISIG", 0, VINTR, "a#b\n", ["a#b\n"]],
  ["VINTR drops the input so far", ISIG, VINTR, "a#b\n", ["b\n"]],
  ["NOFLSH keeps the input at VINTR", ISIG | NOFLSH, VINTR, "a#b\n", ["ab\n"]],
];

for (const [name, lflag, slot, typed, reads] of EDITS) {
  Deno.test(name, async () => {
    await using pty = editing(lflag, slot);
    await send(pty.master, typed);
    for (const read of reads) assertEquals(await readOnce(pty.slave), read);
  });
}

type Echo = [name: string, lflag: number, slot: number, typed: string, shown: string];

const ECHOES: Echo[] = [
  ["ECHO shows what is typed", ECHO, VERASE, "a\x01\n", "a\x01\n"],
  ["without ECHO, nothing is shown", 0, VERASE, "secret\n", ""],
  ["ECHONL shows only the line's end", ECHONL, VERASE, "secret\n", "\n"],
  ["ECHOCTL shows a control character as ^X", ECHO | ECHOCTL, VERASE, "a\x01\n", "a^A\n"],
  ["ECHOE rubs out an erased character", ECHO | ECHOE, VERASE, "ab#\n", `ab${RUB_OUT}\n`],
  ["without ECHOE, the erase character is shown", ECHO, VERASE, "ab#\n", "ab#\n"],
  ["ECHOPRT prints what is erased", ECHO | ECHOPRT, VERASE, "abc##d\n", "abc\\cb/d\n"],
  ["ECHOK starts a new line after a kill", ECHO | ECHOK, VKILL, "ab#c\n", "ab#\nc\n"],
  [
    "ECHOKE rubs out a killed line",
    ECHO | ECHOE | ECHOK | ECHOKE,
    VKILL,
    "ab#\n",
    `ab${RUB_OUT.repeat(2)}\n`,
  ],
  ["VREPRINT shows the line again", ECHO | IEXTEN, VREPRINT, "ab#\n", "ab#\nab\n"],
];

for (const [name, lflag, slot, typed, shown] of ECHOES) {
  Deno.test(name, async () => {
    await using pty = editing(lflag, slot);
    await send(pty.master, typed);
    await readOnce(pty.slave);
    await send(pty.slave, "$");
    assertEquals(await readThrough(pty.master, "$"), `${shown}$`);
  });
}

Deno.test("ICANON holds input back until the line ends", async () => {
  await using pty = ptyWith((t) => t.lflag |= ICANON);
  await typeAhead(pty, "abc");
  await assertNothingToRead(pty.slave);
  await send(pty.master, "\n");
  assertEquals(await readOnce(pty.slave), "abc\n");
});

Deno.test("IUTF8 makes erase take back a whole character", async () => {
  for (const [iflag, left] of [[IUTF8, "a\n"], [0, "a\xe2\x82\n"]] as const) {
    await using pty = ptyWith((t) => t.iflag = iflag);
    await send(pty.master, "a\xe2\x82\xac\x7f\n");
    assertEquals(await readOnce(pty.slave), left);
  }
});

Deno.test("_POSIX_VDISABLE turns a character off, and is not itself that character", async () => {
  await using pty = ptyWith((t) => t.cc[VERASE] = t.cc[VINTR] = _POSIX_VDISABLE);
  const line = `a\x7f\x03${String.fromCharCode(_POSIX_VDISABLE)}b\n`;
  await send(pty.master, line);
  assertEquals(await readOnce(pty.slave), line);
});

Deno.test(needs("a line holds 4096 bytes with its end, and no more", linux), async () => {
  await using pty = editing(0);
  for (const length of [4095, 4096, 5000]) {
    await send(pty.master, `${"x".repeat(length)}\n`);
    assertEquals(await readOnce(pty.slave), `${"x".repeat(4095)}\n`);
  }
});

Deno.test(needs("a line holds 1024 bytes with its end, which must fit", macOS), async () => {
  await using pty = editing(0, VKILL);
  const longest = `${"x".repeat(1023)}\n`;
  await send(pty.master, longest);
  assertEquals(await readOnce(pty.slave), longest);
  await send(pty.master, `x${longest}#short\n`);
  assertEquals(await readOnce(pty.slave), "short\n");
});
