// The real ink, clack, inquirer and readline, each in every kind of company that the guide shows.
import { assert, assertEquals } from "@std/assert";
import { until } from "../support/deadline.ts";
import { deno } from "../support/deno.ts";
import { dash, needs } from "../support/needs.ts";
import { count, PROMPT, Session, untilStopped } from "../terminal/fixtures/session.ts";

// Deno finds a program's packages beside it.
const SCRIPT = `${Deno.env.get("TERMIOS_TEST_PACKAGES")}/ask.ts`;
Deno.writeTextFileSync(
  SCRIPT,
  Deno.readTextFileSync(new URL("fixtures/ask.ts", import.meta.url))
    .replace("@tty/termios/terminal", import.meta.resolve("../../terminal/mod.ts")),
);

// Under CI, ink draws only its last frame.
const env = { CI: "false" };
const [HIDE_CURSOR, SHOW_CURSOR] = ["\x1b[?25l", "\x1b[?25h"];

async function asked(session: Session, question: string) {
  await session.waitFor(question);
  await until(() => session.isRaw, "raw mode");
}

async function answer(session: Session) {
  await session.type("kim");
  await session.type("\r");
  await session.waitFor("got kim.");
}

function assertAllBack(session: Session) {
  const { transcript } = session;
  session.assertRestored();
  assertEquals(count(transcript, "</in>"), count(transcript, "<in>"));
}

for (const library of ["ink", "clack", "inquirer", "readline"]) {
  const program = (scene: string) => deno("run", "-A", "--quiet", SCRIPT, library, scene);
  const lineOf = (scene: string) => scene === "piped" ? 'echo items | "$@"' : '"$@"';

  for (const scene of ["nested", "guarded", "piped", "handedOver"]) {
    Deno.test(`${library} gets its answer, and the terminal comes back (${scene})`, async () => {
      await using session = await Session.running(program(scene), lineOf(scene), env);
      for (
        const question of scene === "handedOver" ? ["First?", "Second?", "Third?"] : ["First?"]
      ) {
        await asked(session, question);
        await answer(session);
      }
      assertEquals(await session.status(), 0);
      assertAllBack(session);
    });
  }

  Deno.test(`a prompt of ${library} gets nothing of a password, and then goes on`, async () => {
    await using session = await Session.running(program("password"), undefined, env);
    const pid = await session.pid();
    await asked(session, "First?");
    Deno.kill(pid, "SIGPIPE");
    await session.waitFor("Password: ");
    await session.type("tulip\r");
    await session.waitFor("length 5.");
    await answer(session);
    assertEquals([await session.status(), count(session.transcript, "tulip")], [0, 0]);
    assertAllBack(session);
  });

  for (const scene of ["guarded", "guardedInMode", "piped"]) {
    Deno.test(`SIGTERM in a prompt of ${library} restores (${scene})`, async () => {
      await using session = await Session.running(program(scene), lineOf(scene), env);
      const pid = await session.pid();
      await asked(session, "First?");
      Deno.kill(pid, "SIGTERM");
      assertEquals(await session.status(), 143);
      assertAllBack(session);
      const { transcript } = session;
      // Only ink has a listener that shows the cursor again.
      if (library !== "ink") return;
      assert(transcript.lastIndexOf(SHOW_CURSOR) > transcript.lastIndexOf(HIDE_CURSOR));
    });
  }

  for (const scene of ["suspended", "suspendedAlone"]) {
    Deno.test(
      needs(`a prompt of ${library} goes on after suspend() (${scene})`, dash),
      async () => {
        await using session = await Session.interactive(env);
        await session.start(program(scene));
        const pid = await session.pid();
        await asked(session, "First?");
        const inPrompt = session.settings;
        Deno.kill(pid, "SIGPIPE");
        await session.waitFor(PROMPT);
        await untilStopped(pid);
        assertAllBack(session);
        await session.type("fg\r");
        await session.waitFor("resumed.");
        assertEquals(session.settings, inPrompt);
        await answer(session);
        await session.waitFor(PROMPT);
        assertAllBack(session);
      },
    );
  }
}
