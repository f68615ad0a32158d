import { assert, assertEquals, assertStringIncludes } from "@std/assert";
import { denoRun } from "../support/deno.ts";
import { Session } from "../terminal/fixtures/session.ts";

const KEYS = denoRun(new URL("../../examples/keys.ts", import.meta.url));

for (const [name, key] of [["q", "q"], ["Ctrl-C", "\x03"]]) {
  Deno.test(`keys shows the settings and each key's bytes, and restores at ${name}`, async () => {
    await using session = await Session.running(KEYS);
    await session.waitFor("speed 9600 baud; rows 24; columns 80;");
    await session.waitFor("erase = ^H;");
    await session.waitFor("Raw mode.");
    assert(session.isRaw);
    for (
      const [typed, line] of [
        ["a", /61 +a\r\n/],
        ["\x1b[A", /1b 5b 41 +\^\[\[A\r\n/],
        ["é", /c3 a9 +é\r\n/],
        ["x\x1bOPy", /78 +x\r\n1b 4f 50 +\^\[OP\r\n79 +y\r\n/],
        ["\r", /0d +\^M\r\n/],
        ["\x1a", /1a +\^Z\r\n/],
        ["\x7f", /7f +\^\?\r\n/],
        ["\u009b", /c2 9b +M-\^\[\r\n/],
      ] as const
    ) {
      await session.type(typed);
      await session.waitFor(line);
    }
    await session.type(key);
    assertEquals(await session.status(), 0);
    session.assertRestored();
  });
}

Deno.test("keys types on a pty of its own when stdin is no terminal", async () => {
  const { code, stdout, stderr } = await new Deno.Command(KEYS.command, {
    args: KEYS.args,
    stdin: "null",
  }).output();
  const output = new TextDecoder().decode(stdout).replace(/ +/g, " ");
  assertEquals([code, new TextDecoder().decode(stderr)], [0, ""]);
  assertStringIncludes(output, "intr = ^C;");
  assertStringIncludes(output, "\n61 a\nc3 a9 é\n1b 5b 41 ^[[A\n0d ^M\n1a ^Z\n71 q\nThe settings");
});
