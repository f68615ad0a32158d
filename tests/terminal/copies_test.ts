// Two copies of the library in one program, as two of its dependencies may bring.
import { assertEquals } from "@std/assert";
import manifest from "../../deno.json" with { type: "json" };
import { openPty } from "../../pty/mod.ts";
import { query, raw, restoreOnSignals } from "../../terminal/mod.ts";
import { tempFolder } from "../support/folder.ts";
import { linux, native, needs } from "../support/needs.ts";
import { run } from "../support/witness.ts";
import { assertEnds, marksOf, said, start } from "./fixtures/company_session.ts";

const ROOT = new URL("../..", import.meta.url).pathname;

function test(name: string, args: string[], act: (session: Started) => Promise<void>) {
  Deno.test(needs(`with two copies, ${name}`, linux, native), async () => {
    using folder = tempFolder();
    const parts = manifest.publish.include.filter((part) => part !== "deno.json");
    run("cp", "-r", ...parts.map((part) => ROOT + part), folder.path);
    await using session = await start([...args, `file://${folder.path}/terminal/mod.ts`]);
    await act(session);
  });
}
type Started = Awaited<ReturnType<typeof start>>;

for (const [way, status] of [["exit", 0], ["throw", 1], ["signal", 143]] as const) {
  test(`modes end innermost first (${way})`, ["nested", way], async (session) => {
    if (way === "signal") Deno.kill((await said(session), session.child), "SIGTERM");
    await assertEnds(session, status);
    assertEquals(marksOf(session), "<outer><in></in></outer>");
  });
}

test(
  "a hand-over takes both's modes, and they end in any order",
  ["outerEndsFirst", ""],
  async (session) => {
    assertEquals(await said(session), false);
    await assertEnds(session);
    assertEquals(marksOf(session), "<outer><in></in></outer><outer><in></outer></in>");
  },
);

test(
  "one's key loop gets none of the other's password",
  ["keysAndPassword", ""],
  async (session) => {
    await session.waitFor("Password: ");
    await session.type("quince\rabq");
    assertEquals([await said(session), await said(session)], ["quince", "abq"]);
    await assertEnds(session);
  },
);

test("overlapping prompts are served in order", ["passwordOfEach", ""], async (session) => {
  await session.waitFor("First: ");
  await session.type("pear\r");
  await session.waitFor("Second: ");
  await session.type("plum\r");
  assertEquals(await said(session), ["pear", "plum"]);
  await assertEnds(session);
});

// Published copies rely on every one of these.
Deno.test("the shared list has the kinds and the names that copies agree on", async () => {
  await using pty = openPty();
  using _mode = raw(pty.slave);
  using _guard = restoreOnSignals(["SIGUSR1"]);
  const asked = query(pty.slave, "?", /!/);
  const list: Record<string, unknown>[] = [
    ...Reflect.get(globalThis, Symbol.for("@tty/termios/entries")),
  ];
  const agreed = {
    cleanup: "undo release",
    mode: "terminalId inForce suspensions enter leave rebase announce",
    loan: "terminalId borrower hasStarted tryStart",
    guard: "signal",
    observer: "onLoans",
  };
  const kinds = Map.groupBy(list, ({ kind }) => kind);
  assertEquals(new Set(kinds.keys()), new Set(Object.keys(agreed)));
  for (const [kind, names] of Object.entries(agreed)) {
    assertEquals(names.split(" ").filter((name) => name in kinds.get(kind)![0]).join(" "), names);
  }
  const { inForce } = kinds.get("mode")![0] as { inForce: { base: object } };
  assertEquals(Object.keys(inForce), ["fd", "base", "settings", "sequence"]);
  assertEquals(Object.keys(inForce.base), ["settings", "underDenoRaw"]);
  await pty.master.write("!");
  await asked;
});
