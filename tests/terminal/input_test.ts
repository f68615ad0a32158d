// Who gets what the user has typed ahead.
import { assertEquals } from "@std/assert";
import { tcgetattr, VDSUSP, VSTATUS } from "../../mod.ts";
import { openPty } from "../../pty/mod.ts";
import { host } from "../../platform/host.ts";
import { stty } from "../../stty/mod.ts";
import { LineEditor } from "../../terminal/line_editor.ts";
import { keysIn } from "../../terminal/tokenizer.ts";
import { PATIENCE_MS } from "../support/deadline.ts";
import { linux, native, need, needs } from "../support/needs.ts";
import { seeded } from "../support/random.ts";
import { assertEnds, said, start } from "./fixtures/company_session.ts";

for (const way of ["string", "function"]) {
  Deno.test(`a paste goes on from readUntil (by a ${way}) to readPassword, and back`, async () => {
    await using session = await start(["login", way]);
    await session.waitFor("<in>");
    await session.type("kim\rpear\rmore.");
    assertEquals(await said(session), ["kim\r", "pear", "more."]);
    await assertEnds(session);
  });
}

Deno.test(needs("by default, a password is only what follows its prompt", native), async () => {
  await using session = await start(["login", "flush"]);
  await session.waitFor("<in>");
  await session.type("kim\rearly\r");
  await session.waitFor("Password: ");
  await session.type("late\r.");
  assertEquals(await said(session), ["kim\r", "late", "."]);
});

for (const [way, left] of [["keep", "make"], ["drop", ""]]) {
  Deno.test(`what follows a frame is the shell's, unless the mode drops it (${way})`, async () => {
    await using session = await start(["confirm", way]);
    await session.waitFor("<in>");
    await session.type("ymake");
    await assertEnds(session);
    // Linux makes a line of what was waiting when the mode ended.
    assertEquals(await session.leftForShell(), left);
  });
}

for (const [name, keys] of [["typed", "a\rb\r"], ["with CR LF", "a\r\nb\r\n"]]) {
  Deno.test(
    needs(`two readPassword calls at once are served in order (${name})`, native),
    async () => {
      await using session = await start(["twoPasswords"]);
      await session.waitFor("First: ");
      await session.type(keys);
      await session.waitFor("Second: ");
      assertEquals(await said(session), ["a", "b"]);
      await assertEnds(session);
      assertEquals(await session.leftForShell(), "");
    },
  );
}

/** Gives an editor the keys of a text, and returns the commands, one for each key. */
function typeInto(editor: LineEditor, text: string, cc: readonly number[]) {
  return [...keysIn(new TextEncoder().encode(`\x1b[200~${text}`))].map((key) =>
    editor.type(key, cc)
  );
}

async function passwordOf(...bursts: string[]) {
  await using pty = openPty();
  const { cc } = tcgetattr(pty.slave), editor = new LineEditor();
  const command = bursts.flatMap((burst) => typeInto(editor, burst, cc)).find(Boolean);
  return command === "enter" ? editor.text("read") : command;
}

for (
  const [name, keys, expected] of [
    ["a bracketed paste", "\x1b[200~pé[A~\x1b[201~r\r", "pé[A~r"],
    ["a paste that ends in a new line", "\x1b[200~pear\n\x1b[201~", "pear"],
    ["arrows and function keys", "a\x1b[D\x1bOA\x1b[1;5C\x1b[15~\x1b[[A\x1b[2$\x1bO2Pb\r", "ab"],
    ["focus and size reports", "a\x1b[I\x1b[O\x1b[48;24;80;0;0t\x1b[?2026;2$yb\r", "ab"],
    ["mouse reports", "a\x1b[<35;10;20M\x1b[M#!~\x1b[32;10;20Mb\r", "ab"],
    [
      "answers to queries",
      "a\x1b]11;rgb:00/00/00\x07\x1bP>|xterm\x1b\\\x1b_Gi=1;OK\x1b\\b\r",
      "ab",
    ],
    ["a long answer", `a\x1b]52;c;${"A".repeat(5000)}\x07b\r`, "ab"],
    ["a key with Alt", "a\x1bxb\r", "ab"],
    ["the keypad in application mode", "\x1bOq\x1bOy\x1bOk\x1bOM", "19+"],
    ["modifyOtherKeys", "\x1b[27;2;33~a\x1b[27;3;120~\r", "!a"],
    ["kitty's keys", "\x1b[97u\x1b[97;1:3u\x1b[57441;2u\x1b[49:33;2u\x1b[98;2u\x1b[13u", "a!B"],
    ["kitty's text and editing", "\x1b[101;;233ux\x1b[127u\x1b[57400u\x1b[27u\x1b[?1u\r", "é1"],
    ["kitty's Ctrl-C", "a\x1b[99;5u", "interrupt"],
    ["Ctrl-C inside a sequence", "a\x1b]11;\x03", "interrupt"],
    ["Enter after Escape", "a\x1b\r", "a"],
    ["Ctrl-V before a bracketed paste", "\x16\x1b[200~tulip\x1b[201~\r", "tulip"],
    ["kitty's Ctrl-V", "\x1b[118;5u\x1b[118;5:3u\x1b[117;5u\r", "\x15"],
  ]
) {
  Deno.test(`a password is only the text, with ${name}`, async () => {
    assertEquals(await passwordOf(keys), expected);
  });
}

Deno.test("the Escape key takes no later key along", async () => {
  assertEquals(await passwordOf("a\x1b", "b\r"), "ab");
});

Deno.test(
  needs("a password's keys mean what they do in the kernel's line editor", linux),
  async () => {
    await using pty = openPty();
    stty(pty.slave, "-echo iutf8 eol ^B eol2 ^G");
    const buffer = new Uint8Array(256);
    /** Reads as getpass(3) does: up to the end of the line, or of the input. */
    const kernelsLine = async (): Promise<string> => {
      for (let line = "";;) {
        const count = await pty.slave.read(buffer, { timeout: PATIENCE_MS });
        if (!count) return line;
        line += new TextDecoder().decode(buffer.subarray(0, count));
        if ("\n\x02\x07".includes(line.at(-1)!)) return line.slice(0, -1);
      }
    };

    const { below, pick } = seeded(20);
    const text = [..."ab_7-. \té日🔑"];
    // Erase, kill, word-erase, reprint and discard.
    const editing = [..."\x7f\x15\x17\x17\x12\x0f"];
    const quoted = [..."a\x03\x04\x15\x16\x17\x1a\x1c\x7f\x08é"].map((key) => `\x16${key}`);
    const keys = [...text, ...text, ...editing, ...quoted, "\x16\x1bx", "x\x04"];
    for (let round = 0; round < 500; round++) {
      const typed = Array.from({ length: below(14) }, () => pick(keys)).join("") +
        pick(["\r", "\n", "\x02", "\x07", "x\x04\x04"]);
      const editor = new LineEditor(), { cc } = tcgetattr(pty.slave);
      const commands = typeInto(editor, typed, cc);
      await pty.master.write(typed);
      const ours = [commands.filter(Boolean), commands.at(-1), editor.text("read")];
      assertEquals(ours, [["enter"], "enter", await kernelsLine()], JSON.stringify(typed));
    }
  },
);

// From ttyinput() in xnu's bsd/kern/tty.c.
Deno.test(
  needs("a password has BSD's keys on macOS", need("needs macOS", () => host.os === "darwin")),
  async () => {
    await using pty = openPty();
    const cc = [...tcgetattr(pty.slave).cc];
    [cc[VDSUSP!], cc[VSTATUS!]] = [0x19, 0x14];
    const editor = new LineEditor();
    typeInto(editor, "a\tb-c \x17d\x12\x0f\x14e", cc);
    assertEquals([editor.text("read"), ...typeInto(editor, "\x19", cc)], ["a\tde", "suspend"]);
  },
);
