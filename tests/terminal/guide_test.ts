// Runs the programs of docs/terminal.md, as they stand there.
import { assert, assertEquals, assertFalse } from "@std/assert";
import { until } from "../support/deadline.ts";
import { denoRun } from "../support/deno.ts";
import { tempFolder } from "../support/folder.ts";
import { dash, needs } from "../support/needs.ts";
import { count, Session } from "./fixtures/session.ts";

const guide = Deno.readTextFileSync(new URL("../../docs/terminal.md", import.meta.url));

const ASKS_ATTRIBUTES = "\x1b[c", ATTRIBUTES = "\x1b[?62;22c";

/** The first block of code under a heading. */
function recipe(heading: string): string {
  return guide.match(new RegExp(`^#+ ${heading}.*?^\`\`\`\\w+\n(.*?)^\`\`\``, "ms"))![1];
}

const PARENT_SCRIPT = recipe("Restore after SIGKILL");

interface Setup {
  /** The shell's command line, with "$@" for the program and $PARENT for the guide's script. */
  line?: string;
  /** The program, if it is not the recipe itself. */
  source?: string;
  status?: number;
}

function test(
  heading: string,
  claim: string,
  use: (session: Session) => Promise<unknown>,
  { line = '"$@"', source = recipe(heading), status = 0 }: Setup = {},
) {
  const name = `the guide's "${heading}" ${claim}`;
  Deno.test(needs(name, ...line.includes("dash") ? [dash] : []), async () => {
    using folder = tempFolder();
    const program = denoRun(folder.write("main.ts", source), [], ["--allow-ffi", "--allow-run=sh"]);
    await using session = await Session.running(program, line, { PARENT: PARENT_SCRIPT });
    await use(session);
    assertEquals(await session.status(), status);
    session.assertRestored();
    assertEquals(await session.leftForShell(), "");
  });
}

const untilRaw = (session: Session) => until(() => session.isRaw, "raw mode");

test("Read keys", "decodes keys, and stops at Ctrl-Z", async (session) => {
  await untilRaw(session);
  await session.type(Uint8Array.of(0x1b, 0x5b, 0x41, 0xe2, 0x82));
  await session.waitFor("up\r\n");
  await session.type(Uint8Array.of(0xac, 0x1b));
  await session.waitFor("€\r\nescape\r\n");
  await session.type("\x1a");
  await session.waitFor(/stopped.*Back/s);
  await session.type("\x03");
}, { line: `dash -mc '"$@"; echo stopped; fg >/dev/null' dash "$@"` });

test("Read keys", "finds that an early Enter is a line feed", async (session) => {
  await session.type("go\r\r");
  await session.waitFor("enter\r\n");
  await session.type("\r");
  await session.waitFor("return\r\n");
  await session.type("\x03");
}, { line: `read go; "$@"` });

for (const [key, status] of [["y", 0], ["n", 1], ["\x1b[A", 1]] as const) {
  test("Ask yes or no", `takes ${JSON.stringify(key)} in a pipeline`, async (session) => {
    await session.type("go\ry");
    await session.waitFor("Delete? [y/N] ");
    await session.type(key);
  }, { line: `read go; echo y | "$@"`, status });
}

const readme = Deno.readTextFileSync(new URL("../../README.md", import.meta.url));

test("Read keys", "is in the README too, and ends at a Ctrl-C behind a key", async (session) => {
  await untilRaw(session);
  await session.type("b\x03");
  await session.waitFor(/"b".*Sure\?/s);
  await session.type("\x03y\r");
}, {
  source: `${readme.match(/^```ts\n(.*?)^```/ms)![1]} _.restore(); confirm("Sure?");`,
  status: 130,
});

for (const [terminal, flags] of [["with", "\x1b[?0u"], ["without", ""]]) {
  test("Ask the terminal", `gets its answers from one ${terminal} the feature`, async (session) => {
    await session.waitFor("\x1b[6n");
    await session.type("€\x1b[12;34R");
    await session.waitFor(ASKS_ATTRIBUTES);
    await session.type(flags + ATTRIBUTES);
    await session.waitFor(`{ row: "12", column: "34", hasKittyKeys: ${flags !== ""} }`);
  });
}

test("Leave mouse mode", "leaves no report for the shell, 40 ms away", async (session) => {
  await session.waitFor("\x1b[?1003;1006h");
  await session.type("q");
  await session.waitFor("\x1b[?1003;1006l");
  // The mouse moves on for a round trip, and only then can an answer arrive.
  for (let column = 1; column <= 8; column++) {
    await new Promise((resolve) => setTimeout(resolve, 5));
    await session.type(`\x1b[<35;${column};1M`);
  }
  if (session.transcript.includes(ASKS_ATTRIBUTES)) await session.type(ATTRIBUTES);
});

test("Interrupt long work", "stops at Ctrl-C", async (session) => {
  await session.waitFor("Slice 2\r\n");
  await session.type("keys\x03");
}, { source: recipe("Interrupt long work").replace("100", "Infinity") });

test("Interrupt long work", "keeps the keys if the work ends first", async (session) => {
  await session.type("go\rkeys");
  await session.waitFor("Slice 100\r\nkeys");
}, {
  line: `read go; "$@"`,
  source: `${recipe("Interrupt long work")} await terminal.write(await terminal.readExactly(4));`,
});

test("Run an editor", "gives the editor the terminal in a pipeline", async (session) => {
  await session.waitFor("editing");
  await session.type("text\r");
  await session.waitFor("read <text>");
}, { line: `echo piped | EDITOR='eval echo editing; read x; echo "read <$x>"; :' "$@"` });

const PARENT = { line: `sh -c "$PARENT" sh "$@"`, source: recipe("Enter a mode") };
const LEAVE = "\x1b[?25h\x1b[?1049l";

test("Restore after SIGKILL", "gives the settings and the screen back", async (session) => {
  const pid = await session.pid();
  assert(session.isRaw);
  assertFalse(session.transcript.includes(LEAVE));
  Deno.kill(pid, "SIGKILL");
  await session.waitFor(LEAVE);
}, {
  ...PARENT,
  source: PARENT.source.replace('"Press a key"', "`pid=${Deno.pid}.`"),
  status: 137,
});

test("Restore after SIGKILL", "adds nothing to a normal end", async (session) => {
  await session.waitFor("Press a key");
  await session.type("k");
  await until(() => session.transcript.includes("status="), "the end");
  assertEquals(count(session.transcript, LEAVE), 1);
}, PARENT);

test("Limits", "shows a Worker's error with its onerror", async (session) => {
  await session.waitFor(/<\/screen>[^\n]*out of paper/);
}, {
  source: `import { raw } from "@tty/termios/terminal";
    const mode = raw(Deno.stdin, { enter: "<screen>", leave: "</screen>" });
    const crash = "data:text/javascript,throw new Error('out of paper')";
    const worker = new Worker(crash, { type: "module" });
    ${guide.match(/`(worker\.onerror.*)`/)![1]}`,
  status: 1,
});
