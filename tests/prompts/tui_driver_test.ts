// examples/tui_driver.ts, on the real xterm.js, against examples/editor.ts.
import { assertEquals, assertRejects, assertStringIncludes } from "@std/assert";
import { Tui } from "../../examples/tui_driver.ts";
import { loadLibc } from "../../ffi/mod.ts";
import { PATIENCE_MS } from "../support/deadline.ts";
import { denoRun } from "../support/deno.ts";
import { tempFolder } from "../support/folder.ts";
import { less, needs } from "../support/needs.ts";
import { assertGuideTestsPass } from "../examples/fixtures/guide.ts";

loadLibc();

const test = (name: string, fn: () => Promise<void>) =>
  Deno.test({ name, fn, sanitizeOps: true, sanitizeResources: true });
const shell = (script: string) => new Tui("sh", ["-c", script]);

test("the driver shows the editor's screen as it is edited, scrolled and left", async () => {
  using folder = tempFolder();
  const path = folder.write("notes", "one\n日本\nthree\nfour");
  const script = new URL("../../examples/editor.ts", import.meta.url);
  const { command, args } = denoRun(script, ["notes"], ["-A"]);
  const size = { rows: 4, columns: 30 };
  await using editor = new Tui(command, args, { cwd: folder.path, size });
  await editor.waitFor("notes 1:1", PATIENCE_MS);
  assertEquals(editor.screen.split("\n").slice(0, 3), ["one", "日本", "three"]);

  await editor.type("\x1b[B\x1b[C-\x1be!");
  await editor.waitFor(/^notes\* 4:6/m, PATIENCE_MS);
  await editor.waitForQuiet();
  assertEquals(editor.screen.split("\n").slice(0, 3), ["日-本", "three", "four!"]);

  await editor.type("\x13\x11");
  assertEquals((await editor.waitForExit(PATIENCE_MS)).code, 0);
  assertEquals(editor.screen, "");
  assertEquals(Deno.readTextFileSync(path), "one\n日-本\nthree\nfour!");
});

test("the driver answers a query from the state of its screen", async () => {
  await using program = shell(
    String.raw`stty raw -echo; printf '\033[3;7H\033[6n'; head -c 6 | tr '\033' E`,
  );
  await program.waitFor("\n\n      E[3;7R");
});

test("a wait that fails prints the screen, at its deadline or at the program's end", async () => {
  await using waiting = shell(String.raw`printf 'wrong\rright'; read _`);
  await waiting.waitFor("right");
  await assertRejects(
    () => waiting.waitFor("wrong", 50),
    Error,
    'Waited 50 ms for "wrong". The screen:\nright',
  );
  await assertRejects(() => waiting.waitForExit(50), Error, "for the exit. The screen:\nright");

  await using ended = shell("echo crashed");
  await assertRejects(
    () => ended.waitFor("menu"),
    Error,
    'ended without showing "menu". The screen:\ncrashed',
  );
});

test("a program that reads no keys fails the typing, with the screen", async () => {
  await using deaf = shell("stty raw -echo; echo deaf; exec sleep 600");
  await deaf.waitFor("deaf");
  const error = await assertRejects(() => deaf.type("x".repeat(1 << 20), 50), Error);
  assertStringIncludes(error.message, "The screen:\ndeaf");
});

test("output puts quiet off", async () => {
  await using program = shell("while :; do echo tick; sleep 0.05; done");
  await program.waitFor("tick");
  await assertRejects(() => program.waitForQuiet(2000, 3000), Error, "Waited 3000 ms for quiet");
});

Deno.test(needs("the guide's test of a TUI passes", less), () => assertGuideTestsPass("A TUI"));
