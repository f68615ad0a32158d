// A password in the company of other readers, stray keys, pastes and stops.
import { assert, assertEquals, assertFalse } from "@std/assert";
import { ECHO } from "../../mod.ts";
import { stty } from "../../stty/mod.ts";
import { dash, linux, native, needs, notOnRig, program } from "../support/needs.ts";
import { assertEnds, said } from "./fixtures/company_session.ts";
import { script } from "./fixtures/script.ts";
import { count, PROMPT, Session, untilStopped } from "./fixtures/session.ts";

const pausesStdin = notOnRig("oldest", "its process.stdin cannot be paused");

/** Reports a password with its letters in reverse, so that an echo would stand out. */
const ASK = `const ask = async (options) =>
  say([...await readPassword("Password: ", options)].reverse().join(""));`;

Deno.test("a stray Enter before the prompt is not the password", async () => {
  using app = script(`${ASK} await openTerminal().poll(); await ask();`);
  await using session = await Session.running(app);
  await session.type("\r");
  await session.waitFor("Password: ");
  await session.type("tulip\r");
  assertEquals(await said(session), "pilut");
  await assertEnds(session);
  assertFalse(session.transcript.includes("tulip"));
  assertEquals(await session.leftForShell(), "");
});

for (const isLate of [false, true]) {
  Deno.test(`CR LF ends one password, with its LF ${isLate ? "late" : "at once"}`, async () => {
    using app = script(`${ASK} await ask(); await ask();`);
    await using session = await Session.running(app);
    for (const keys of isLate ? ["tulip\r", "\ntulip\r"] : ["tulip\r\n", "tulip\r\n"]) {
      await session.waitFor("Password: ");
      await session.type(keys);
      assertEquals(await said(session), "pilut");
    }
    await assertEnds(session);
  });
}

const NODE_READERS = {
  readline: `import { createInterface } from "node:readline";
    const lines = createInterface({ input: process.stdin, output: process.stdout });
    lines.on("line", (line) => onText(line));`,
  "a listener of readable, as ink's": `process.stdin.setRawMode(true);
    let text = "";
    process.stdin.on("readable", () => {
      for (let chunk; (chunk = process.stdin.read()) !== null;) {
        if ((text += chunk).endsWith("\\r")) onText(text.trim()), text = "";
      }
    });`,
};
const BORROWERS = {
  readPassword: ["await ask()", "Password: ", "tulip\r", "pilut"],
  query: [
    `say((await query(openTerminal(), "Reply: ", /t(.*)!/, { timeout: 30_000 }))[1])`,
    "Reply: ",
    "tulip!",
    "ulip",
  ],
  handOver: [
    `await handOver(() => run("sh", "-c", 'stty -echo; printf "Child: "; sleep 0.1; read x; test $x = tulip').then(({ code }) => say(code)))`,
    "Child: ",
    "tulip\r",
    0,
  ],
} as const;

for (const [reader, setup] of Object.entries(NODE_READERS)) {
  for (const [name, [call, prompt, keys, result]] of Object.entries(BORROWERS)) {
    Deno.test(
      needs(`${name} pauses ${reader}, which then goes on`, native, pausesStdin),
      async () => {
        // It is called from inside the reader, which is where a command such as /login calls it.
        using app = script(
          `import process from "node:process";
        ${ASK}
        async function onText(text) {
          if (text !== "login") say(text), Deno.exit();
          ${call};
          say("back");
        }
        ${setup}
        ready();`,
          ["-A"],
        );
        await using session = await Session.running(app);
        await session.pid();
        await session.type("login\r");
        await session.waitFor(prompt);
        await session.type(keys);
        assertEquals([await said(session), await said(session)], [result, "back"]);
        await session.type("hello\r");
        assertEquals(await said(session), "hello");
        await assertEnds(session);
        assertFalse(session.transcript.includes("tulip"));
      },
    );
  }
}

Deno.test(
  needs("readline that closes during a prompt lets the program end", pausesStdin),
  async () => {
    using app = script(`import process from "node:process";
    ${ASK} ${NODE_READERS.readline}
    const asked = ask();
    lines.close();
    await asked;`);
    await using session = await Session.running(app);
    await session.waitFor("Password: ");
    await session.type("tulip\r");
    assertEquals(await said(session), "pilut");
    await assertEnds(session);
  },
);

Deno.test(
  needs("beside a read that cannot be paused, there is no prompt", linux, native),
  async () => {
    using app = script(`Deno.stdin.read(new Uint8Array(9));
    // Until that read's thread has begun to wait.
    for (let error; error?.name !== "Busy";) {
      error = await readPassword("", { timeout: 0 }).catch((error) => error);
    }
    await readPassword("Password: ").catch((error) => say(error.message));
    Deno.exit();`);
    await using session = await Session.running(app);
    assert(`${await said(session)}`.includes("such as Deno.stdin.read, is pending"));
    await assertEnds(session);
    assertFalse(session.transcript.includes("Password: "));
  },
);

Deno.test("a read that gives up during a password adds nothing to it, and loses nothing", async () => {
  using app = script(`${ASK}
    const terminal = openTerminal(), aborting = new AbortController();
    Deno.addSignalListener("SIGUSR2", () => aborting.abort());
    terminal.unread(new TextEncoder().encode("ab"));
    terminal.readLine(aborting).catch(() => say("given up"));
    ready();
    await ask();
    say(String.fromCharCode(...await terminal.readExactly(2)));`);
  await using session = await Session.running(app);
  const pid = await session.pid();
  await session.waitFor("Password: ");
  await session.type("sec");
  Deno.kill(pid, "SIGUSR2");
  assertEquals(await said(session), "given up");
  await session.type("ret\r");
  assertEquals([await said(session), await said(session)], ["terces", "ab"]);
});

Deno.test(
  needs("of a paste of many lines, the first is the password, and the rest is dropped", native),
  async () => {
    using app = script(`${ASK} await ask(); say(await openTerminal().readLine());`);
    await using session = await Session.running(app);
    await session.waitFor("Password: ");
    await session.type(`\x1b[200~tulip\r${"rm x\r".repeat(100_000)}\x1b[201~`);
    assertEquals(await said(session), "pilut");
    await session.type("next\r");
    assertEquals(await said(session), "next");
    assertFalse(session.transcript.includes("rm x"));
  },
);

Deno.test("a mode is not active during a prompt, and is told when that is over", async () => {
  using app = script(`${ASK}
    const mode = raw(Deno.stdin, { onResume: () => say(["resumed", mode.active]) });
    const asked = ask();
    say(mode.active);
    await asked;`);
  await using session = await Session.running(app);
  assertEquals(await said(session), false);
  await session.type("tulip\r");
  assertEquals([await said(session), await said(session)], [["resumed", true], "pilut"]);
});

for (const guard of ["", "restoreOnSignals();"]) {
  const name = `after SIGSTOP and fg, a prompt does not echo (${guard ? "guarded" : "alone"})`;
  Deno.test(needs(name, dash, native, program("ps")), async () => {
    using app = script(`${ASK} ${guard} ready(); await ask();`);
    await using session = await Session.interactive();
    await session.start(app);
    const pid = await session.pid();
    await session.waitFor("Password: ");
    Deno.kill(pid, "SIGSTOP");
    await untilStopped(pid);
    await session.waitFor(PROMPT);
    // As bash does.
    stty(session.shell.child.master, "icanon echo icrnl");
    await session.type("fg\r");
    await session.waitFor("Password: ");
    assertEquals(session.settings.lflag & ECHO, 0);
    await session.type("tulip\r");
    assertEquals(await said(session), "pilut");
    assertFalse(session.transcript.includes("tulip"));
    assertEquals(count(session.transcript, "Password: "), 2);
  });
}

const promptTimers = notOnRig("oldest", "its timers run only at some turns of the loop");
const PASTE = "p".repeat(300_000);
for (
  const [name, call] of Object.entries({
    readLine: `terminal.readLine({ end: "\\r" })`,
    readPassword: `readPassword("")`,
    query: `query(terminal, "", /\\r/, { timeout: 30_000 })`,
    readKey: `readKey(terminal)`,
  })
) {
  // It counts reads and not time, so a slow machine cannot fail it.
  Deno.test(
    needs(`the event loop turns while ${name} takes a paste`, linux, native, promptTimers),
    async () => {
      using app = script(
        `const terminal = openTerminal(), reads = () =>
        Number(Deno.readTextFileSync("/proc/thread-self/io").match(/syscr: (\\d+)/)[1]);
      raw(terminal);
      let last = reads(), most = 0;
      const look = () => {
        most = Math.max(most, reads() - last);
        last = reads();
      };
      const timer = setInterval(look), done = ${call};
      ready();
      await done;
      look();
      clearInterval(timer);
      say(most);`,
        ["-A"],
      );
      await using session = await Session.running(app);
      await session.pid();
      await session.type(name === "readKey" ? `\x1b[200~${PASTE}\x1b[201~` : `${PASTE}\r`);
      const most = await said(session) as number;
      assert(most < PASTE.length / 2, `${most} reads with no turn`);
    },
  );
}
