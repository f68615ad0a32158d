// Two copies of the library in one program, as two of its dependencies may bring.
import { assertEquals } from "@std/assert";
import manifest from "../../deno.json" with { type: "json" };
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

// Published copies rely on every one of these. A later version may only add to them.
Deno.test("the shared record has all that version 1 promised", async () => {
  const { openPty } = await import("../../pty/mod.ts");
  const { raw } = await import("../../terminal/mod.ts");
  await using pty = openPty();
  using _ = raw(pty.slave);
  const record = Reflect.get(globalThis, Symbol.for("@tty/termios"));
  const lacking = (holder: object, names: string) =>
    names.split(/\s+/).filter((n) => !(n in holder));
  assertEquals(record.version, 1);
  assertEquals(lacking(record, "terminals cleanups singletons"), []);
  const terminal = [...record.terminals.values()].find(({ hasModes }) => hasModes);
  const members = `isControlling isStdin isUsers hasModes push remove stepOut attach pauseReads
    takeTurn hasTurn gatherInput unread dropInput unwritten pump dropOutput`;
  assertEquals(lacking(terminal, members), []);
  const { Channel } = await import("../../device/channel.ts");
  const ofDevices = "unwritten pump dropOutput pause takeInput unread dropInput";
  assertEquals(lacking(Channel.prototype, ofDevices), []);
  const { ModeState } = await import("../../terminal/mode_state.ts");
  assertEquals(
    lacking(ModeState.prototype, "isEntered base enter announce stepOut rebase end"),
    [],
  );
});
