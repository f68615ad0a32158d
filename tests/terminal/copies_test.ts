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

test("overlapping prompts are served in order", ["passwordOfEach", ""], async (session) => {
  await session.waitFor("First: ");
  await session.type("pear\r");
  await session.waitFor("Second: ");
  await session.type("plum\r");
  assertEquals(await said(session), ["pear", "plum"]);
  await assertEnds(session);
});

for (const record of ["an older copy's record", "a record of another version"]) {
  Deno.test(`beside ${record}, a copy works alone`, async () => {
    await using session = await start(["besideRecord", record]);
    assertEquals(await said(session), "untouched");
    Deno.kill(session.child, "SIGTERM");
    await assertEnds(session, 143);
    assertEquals(marksOf(session), "<in></in>");
  });
}

// Published copies rely on every one of these. A change to them needs a new version.
Deno.test("the shared record has the names of version 1", async () => {
  const { openPty } = await import("../../pty/mod.ts");
  const { raw } = await import("../../terminal/mod.ts");
  const { lockInput } = await import("../../device/terminal_input.ts");
  const { openChannels } = await import("../../device/channel.ts");
  await using pty = openPty();
  using _ = raw(pty.slave);
  const unlock = lockInput([...openChannels].find(({ isMaster }) => !isMaster)!);
  const record = Reflect.get(globalThis, Symbol.for("@tty/termios/shared"));
  const names = (holder: object) => Object.keys(holder).join(" ");
  const [mode] = record.modes;
  assertEquals([record.version, names(record)], [
    1,
    "version cleanups modes readers locks singletons",
  ]);
  assertEquals(names([...record.cleanups].at(-1)), "undo release");
  assertEquals(names([...record.readers][0]), "terminal pause");
  assertEquals(names(record.locks[0]), "terminal enforce");
  assertEquals(names([...record.singletons.values()][0]), "value users");
  assertEquals(names(mode.inForce), "fd base settings sequence");
  const ofModes = ["terminal", "suspensions", "enter", "leave", "rebase"];
  assertEquals(ofModes.filter((name) => name in mode), ofModes);
  unlock();
});
