import { assert, assertEquals, assertThrows } from "@std/assert";
import { restoreOnSignals } from "../../terminal/mod.ts";
import { drive } from "../support/drive.ts";
import { count, fixture, Session } from "./fixtures/session.ts";

for (const signal of ["SIGINT", "SIGTERM", "SIGHUP", "SIGQUIT", "SIGTSTP"] as const) {
  Deno.test(`an inherited SIG_IGN for ${signal} stays`, async () => {
    // The fixture adds listeners of its own after the guard's, which must not undo it either.
    const line = `(trap '' ${signal.slice(3)}; exec "$@")`;
    await using session = await Session.running(fixture("job.ts", "announce", signal), line);
    const pid = await session.pid();
    Deno.kill(pid, signal);
    await session.type("k");
    await session.waitFor("key k raw.");
    Deno.kill(pid, "SIGCONT");
    await session.waitFor("continued.");
    await session.type("q");
    assertEquals(await session.status(), 0);
    // At SIGCONT, which may have ended a stop, and at the end.
    assertEquals(count(session.transcript, "</in>"), 2);
  });
}

Deno.test("suspend() does nothing where SIGTSTP is ignored", async () => {
  await using session = await Session.running(fixture("job.ts"), `trap '' TSTP; "$@"`);
  await session.pid();
  await session.type("z");
  await session.waitFor("key z raw.");
  assertEquals(count(session.transcript, "</in>"), 0);
});

Deno.test("suspend() comes straight back where no shell could continue the job", async () => {
  await using program = drive(fixture("job.ts"));
  await program.waitFor("pid=");
  await program.type("z");
  await program.waitFor("</in><in>resumed raw.\r\nkey z raw.");
});

for (const [signal, status] of [["SIGTERM", 143], ["SIGQUIT", 131]] as const) {
  Deno.test(`once the guards are disposed of, ${signal} has its default action`, async () => {
    await using session = await Session.running(fixture("job.ts"));
    const pid = await session.pid();
    await session.type("ggk");
    await session.waitFor("key k");
    Deno.kill(pid, signal);
    assertEquals(await session.status(), status);
    assert(session.isRaw);
  });
}

Deno.test("a signal that is left out of the list is the program's alone", async () => {
  await using session = await Session.running(fixture("job.ts", "listener"));
  const pid = await session.pid();
  await session.type("\x1a");
  await session.waitFor("listener called");
  assertEquals(count(session.transcript, "</in>"), 0);
  Deno.kill(pid, "SIGTERM");
  assertEquals(await session.status(), 143);
  session.assertRestored();
});

Deno.test("a mode comes back after an error that the program handles", async () => {
  await using session = await Session.running(fixture("job.ts"));
  await session.pid();
  const inMode = session.settings;
  await session.type("b");
  await session.waitFor("<in>resumed raw.");
  assertEquals(session.settings, inMode);
  await session.type("q");
  assertEquals(await session.status(), 0);
  session.assertRestored();
});

Deno.test("restoreOnSignals names a signal that it cannot guard", () => {
  assertThrows(() => restoreOnSignals(["SIGKILL"]), RangeError, 'got "SIGKILL"');
  assertThrows(() => restoreOnSignals(["SIGINT", "TERM" as never]), RangeError, 'got "TERM"');
  assertThrows(() => restoreOnSignals("SIGINT" as never), TypeError, "an array of names");
});
