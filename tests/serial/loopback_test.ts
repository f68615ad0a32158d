// test:loopback when things go wrong. tests/uart/loopback_test.ts has it pass, on a 16550.
import { assertEquals, assertMatch, assertStringIncludes } from "@std/assert";
import { PENDIN, tcgetattr } from "../../mod.ts";
import { openPty, type Pty } from "../../pty/mod.ts";
import { denoRun } from "../support/deno.ts";
import { drive } from "../support/drive.ts";
import { PATIENCE } from "./fixtures/wire.ts";

const TOOL = new URL("../../tools/loopback.ts", import.meta.url);
const run = (...args: string[]) => drive(denoRun(TOOL, args, ["-A"]));

/** macOS sets PENDIN by itself at a return to canonical mode. */
function settingsOf({ slave }: Pty) {
  const t = tcgetattr(slave);
  return { ...t, lflag: t.lflag & ~PENDIN };
}

Deno.test("test:loopback names a damaged byte, and puts the settings back", async () => {
  await using pty = openPty();
  const before = settingsOf(pty);
  await using tool = run(pty.path);
  const bytes = await pty.master.readExactly(256, PATIENCE);
  await pty.master.write(bytes.map((byte) => byte & 0x7f));
  assertEquals((await tool.ended()).code, 1);
  assertStringIncludes(
    tool.transcript,
    "FAILED  all byte values: byte 128 was sent as 128, and read as 0\r\nFailed",
  );
  assertEquals(settingsOf(pty), before);
});

Deno.test("test:loopback puts the settings back at Ctrl-C", async () => {
  await using pty = openPty();
  const before = settingsOf(pty);
  await using tool = run(pty.path);
  await pty.master.readExactly(256, PATIENCE);
  tool.child.kill("SIGINT");
  assertEquals((await tool.ended()).code, 1);
  assertStringIncludes(tool.transcript, "Interrupted");
  assertEquals(settingsOf(pty), before);
});

Deno.test("test:loopback needs the path of a port", async () => {
  for (const [args, code, words] of [[[], 2, /^Usage: /], [["/dev/null"], 1, /not a terminal/]]) {
    await using tool = run(...args);
    assertEquals((await tool.ended()).code, code);
    assertMatch(tool.transcript, words);
  }
});
