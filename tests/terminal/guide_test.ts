// Runs the longer programs of docs/terminal.md, as they stand there.
import { assertEquals } from "@std/assert";
import { denoRun } from "../support/deno.ts";
import { Session } from "./fixtures/session.ts";

const guide = Deno.readTextFileSync(new URL("../../docs/terminal.md", import.meta.url));

function test(
  heading: string,
  claim: string,
  run: (session: Session) => Promise<number>,
  line = '"$@"',
) {
  Deno.test(`the guide's "${heading}" ${claim}`, async () => {
    const [, code] = guide.match(new RegExp(`^## ${heading}.*?^\`\`\`ts\n(.*?)^\`\`\``, "ms"))!;
    const path = await Deno.makeTempFile({ suffix: ".ts" });
    try {
      await Deno.writeTextFile(path, code);
      await using session = await Session.running(
        denoRun(path, [], ["--allow-ffi", "--allow-run=sh"]),
        line,
      );
      const status = await run(session);
      assertEquals(await session.status(), status);
      session.assertRestored();
    } finally {
      await Deno.remove(path);
    }
  });
}

test("Port C code", "goes round until a key comes", async (session) => {
  await session.waitFor("...");
  await session.type("k");
  return 0;
});

test("Ask for the cursor position", "keeps the keys around the answer", async (session) => {
  await session.waitFor("\x1b[6n");
  await session.type("hé\x1b[12;34Rllo\r");
  await session.waitFor("{ row: 12, column: 34 }");
  await session.waitFor("Typed: héllo");
  return 0;
});

test("Run an editor", "gives the editor the terminal in a pipeline", async (session) => {
  await session.waitFor("editing");
  await session.type("text\r");
  await session.waitFor("read <text>");
  return 0;
}, `echo piped | EDITOR='eval echo editing; read x; echo "read <$x>"; :' "$@"`);
