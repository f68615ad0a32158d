import { assert, assertEquals, assertStringIncludes } from "@std/assert";
import { denoRun, shellLine } from "../support/deno.ts";
import { dash, needs } from "../support/needs.ts";
import { count, PROMPT, Session } from "../terminal/fixtures/session.ts";

const PICKER = denoRun(new URL("../../examples/picker.ts", import.meta.url), [], [
  "--allow-ffi",
  "--allow-env=EDITOR",
  "--allow-run=sh",
]);
const UP = "\x1b[A", DOWN = "\x1b[B", ENTERED = "\x1b[?1049h", LEFT = "\x1b[?1049l";

async function start(line = 'seq 101 130 | "$@"', env = {}) {
  const session = await Session.running(PICKER, line, env);
  await session.waitFor("Enter picks");
  return session;
}

async function assertEnds(session: Session, status: number) {
  assertEquals(await session.status(), status);
  assertEquals(count(session.transcript, LEFT), count(session.transcript, ENTERED));
  session.assertRestored();
}

Deno.test("picker moves by arrows, also typed in one go, and prints only the choice", async () => {
  await using session = await start('echo "picked <$(seq 101 130 | "$@")>"');
  await session.type(`${UP}${DOWN}\x1bOB\x1b[1;5C${DOWN}${UP}\r`);
  await session.waitFor("picked <103>");
  await assertEnds(session, 0);
});

Deno.test("picker takes Down and Enter that were typed before it started", async () => {
  await using session = await Session.running(PICKER, 'read _; echo "<$(seq 101 130 | "$@")>"');
  // The shell takes the first line, so the picker starts when the rest is already waiting.
  await session.type(`\r${DOWN}\r`);
  await session.waitFor("<102>");
  await assertEnds(session, 0);
});

for (const [name, key] of [["a lone Escape", "\x1b"], ["Ctrl-C", "\x03"]]) {
  Deno.test(`picker cancels at ${name}`, async () => {
    await using session = await start();
    await session.type(key);
    await assertEnds(session, 1);
  });
}

Deno.test("picker fits a resized window", async () => {
  await using session = await start();
  assertStringIncludes(session.transcript, "  123\r\n1/30");
  session.shell.child.resize({ rows: 3, columns: 40 });
  await session.waitFor("> 101\r\n  102\r\n1/30");
  await session.type(DOWN + DOWN);
  await session.waitFor("> 103\r\n  104\r\n3/30");
});

Deno.test("picker lends the terminal to $EDITOR, and draws again", async () => {
  const EDITOR = `sh -c 'echo "editing $0"; read -r line; echo "typed <$line>"'`;
  await using session = await start(undefined, { EDITOR });
  await session.type(`${DOWN}e`);
  await session.waitFor(`${LEFT}editing ./102`);
  session.assertRestored();
  await session.type("words\r");
  await session.waitFor("typed <words>");
  await session.waitFor("> 102");
  assert(session.isRaw);
  await session.type("\r");
  await assertEnds(session, 0);
});

Deno.test(needs("picker stops at Ctrl-Z, and draws again at fg", dash), async () => {
  await using session = await Session.interactive();
  await session.type(`seq 101 130 | ${shellLine(PICKER)}\r`);
  await session.waitFor("Enter picks");
  await session.type("\x1a");
  await session.waitFor(PROMPT);
  session.assertRestored();
  await session.type("fg\r");
  await session.waitFor("> 101");
  await session.type("\r");
  await session.waitFor(`${LEFT}101\r\n${PROMPT}`);
  session.assertRestored();
});

Deno.test("picker shows an item's control characters as marks", async () => {
  await using session = await start(`printf 'a\\033[2Jb\\n' | "$@"`);
  assertStringIncludes(session.transcript, "> a?[2Jb\r\n");
});

Deno.test("picker says when it has no items", async () => {
  await using session = await Session.running(PICKER);
  await session.waitFor("There is nothing to pick");
  await assertEnds(session, 2);
});
