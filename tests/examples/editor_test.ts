import { assert, assertEquals, assertFalse, assertStringIncludes } from "@std/assert";
import { denoRun } from "../support/deno.ts";
import { tempFolder } from "../support/folder.ts";
import { dash, native, type Need, needs, notOnRig } from "../support/needs.ts";
import { seeded } from "../support/random.ts";
import { run } from "../support/witness.ts";
import { count, PROMPT, Session } from "../terminal/fixtures/session.ts";

const ENTERED = "\x1b[?1049h", LEFT = "\x1b[?1049l", SYNCHRONIZED = "\x1b[?2026h";
const ASKED = "\x1b[c", ATTRIBUTES = "\x1b[?62;22c";
const SAVE = "\x13", QUIT = "\x11", SHELL = "\x0f", UP = "\x1b[A", LEFT_ARROW = "\x1b[D";

function test(name: string, run: () => Promise<void>, ...more: Need[]) {
  const hasTimeout = notOnRig("oldest", "the guard's timeout needs Deno 2.1");
  Deno.test(needs(name, hasTimeout, ...more), run);
}

function editor(...args: string[]) {
  const flags = ["--allow-ffi", "--allow-read=.", "--allow-write=.", "--allow-run=sh"];
  return denoRun(new URL("../../examples/editor.ts", import.meta.url), args, flags);
}

/** The editor on a file named `notes`, with its question answered. */
async function start(text = "", answer = ATTRIBUTES, env = {}) {
  const folder = tempFolder();
  const path = folder.write("notes", text);
  const session = await Session.running(editor("notes"), `cd ${folder.path}; "$@"`, env);
  await session.waitFor(ASKED);
  await session.type(answer);
  return {
    session,
    path,
    /** Saves, quits, checks the terminal, and returns the file's text. */
    async finish() {
      await session.type(SAVE + QUIT);
      await assertEnds(session, 0);
      return Deno.readTextFileSync(path);
    },
    async [Symbol.asyncDispose]() {
      await session[Symbol.asyncDispose]();
      folder[Symbol.dispose]();
    },
  };
}

async function assertEnds(session: Session, status: number) {
  assertEquals(await session.status(), status);
  assertEquals(count(session.transcript, LEFT), count(session.transcript, ENTERED));
  session.assertRestored();
}

test("editor edits by keys, arrows and Alt, and takes no other key for text", async () => {
  await using editing = await start("one\ntwo");
  await editing.session.type(`\x1be!${UP}${LEFT_ARROW}\r\t\x1ba>\x1bx\x03\x1b[15~\x1b[B\x1b[H\x7f`);
  assertEquals(await editing.finish(), ">on\te\ntwo!");
  assertFalse(editing.session.transcript.includes(SYNCHRONIZED));
});

test("editor joins a character that comes in pieces", async () => {
  await using editing = await start();
  const { session } = editing, bytes = new TextEncoder().encode("a🔑");
  await session.type(bytes.subarray(0, 3));
  await session.waitFor("notes* 1:2");
  await session.type(bytes.subarray(3));
  assertEquals(await editing.finish(), "a🔑");
});

test("editor asks before it drops changes, and a lone Escape cancels that", async () => {
  await using editing = await start("old");
  const { session } = editing;
  await session.type(`a${QUIT}`);
  await session.waitFor("Not saved");
  await session.type("\x1b");
  await session.waitFor("^S saves");
  await session.type(`e${QUIT}`);
  await session.waitFor("1:3  Not saved");
  await session.type(QUIT);
  await assertEnds(session, 0);
  assertEquals(Deno.readTextFileSync(editing.path), "old");
});

test("editor takes a paste of 200 KB whole, with far fewer frames than keys", async () => {
  await using editing = await start();
  const { pick } = seeded(200);
  const text = Array.from({ length: 170_000 }, () => pick([..."abcdefghijklmn op\té日\n"])).join(
    "",
  );
  await editing.session.type(text.replaceAll("\n", "\r"));
  assert(await editing.finish() === text, "the file differs from the paste");
  assert(count(editing.session.transcript, "\x1b[H") < text.length / 100);
}, native);

test("editor uses the terminal's answer, and keeps the keys around it", async () => {
  await using editing = await start("", `€\x1b[?2026;2$y${ATTRIBUTES}x`);
  await editing.session.waitFor(SYNCHRONIZED);
  assertEquals(await editing.finish(), "€x");
});

test("editor works on a terminal that never answers", async () => {
  await using editing = await start("", "early");
  assertEquals(await editing.finish(), "early");
});

test("editor fits a resized window, and shows control characters as marks", async () => {
  await using editing = await start("a\x1b[2Jb-long\nsecond\nthird");
  await editing.session.waitFor("third");
  editing.session.shell.child.resize({ rows: 3, columns: 6 });
  await editing.session.waitFor("\x1b[H\x1b[Ka?[2Jb\r\n\x1b[Ksecond\r\n\x1b[K\x1b[7m");
});

test("editor lends the terminal to an interactive shell", async () => {
  await using editing = await start("text", ATTRIBUTES, { SHELL: "dash", PS1: "$ " });
  const { session } = editing;
  await session.type(SHELL);
  await session.waitFor(/[#$] $/);
  session.assertRestored();
  await session.type("echo in$((1 + 1)); exit\r");
  await session.waitFor(`in2\r\n${ENTERED}`);
  await session.waitFor("text");
  await session.type(">");
  assertEquals(await editing.finish(), ">text");
}, dash);

test("editor stops at Ctrl-Z, and draws again at fg", async () => {
  using folder = tempFolder();
  await using session = await Session.interactive();
  await session.command(`cd ${folder.path}`);
  await session.start(editor("new"));
  await session.waitFor(ASKED);
  await session.type(`${ATTRIBUTES}kept\x1a`);
  await session.waitFor(PROMPT);
  session.assertRestored();
  await session.type("fg\r");
  await session.waitFor("new* 1:5");
  await session.type(SAVE + QUIT);
  await session.waitFor(LEFT + PROMPT);
  session.assertRestored();
  assertEquals(Deno.readTextFileSync(`${folder.path}/new`), "kept");
}, dash);

test("editor ends at Ctrl-\\ even while it is stuck in a save", async () => {
  await using editing = await start();
  const { session, path } = editing;
  Deno.removeSync(path);
  run("mkfifo", path);
  // More than a pipe holds. Opening the other end waits until the save has begun.
  await session.type("x".repeat(100_000) + SAVE);
  using _ = await Deno.open(path);
  await session.type("\x1c");
  await assertEnds(session, 131);
}, native);

test("editor says when it cannot save, and goes on", async () => {
  await using editing = await start();
  Deno.removeSync(editing.path);
  Deno.mkdirSync(editing.path);
  await editing.session.type(`a${SAVE}`);
  await editing.session.waitFor("notes* 1:2  Cannot save: ");
  Deno.removeSync(editing.path);
  assertEquals(await editing.finish(), "a");
});

test("editor refuses a file that is not UTF-8, and a missing name", async () => {
  await using session = await Session.running(
    editor("notes"),
    `cd "$(mktemp -d)"; printf '\\351' >notes; "$@"; code=$?; rm -r "$PWD"; (exit $code)`,
  );
  await assertEnds(session, 1);
  assertStringIncludes(session.transcript, "Cannot open notes: ");
  await using unnamed = await Session.running(editor());
  await unnamed.waitFor("Name one file");
  await assertEnds(unnamed, 2);
});
