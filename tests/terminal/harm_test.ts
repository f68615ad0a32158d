// Harm that the library could do to a program, where Deno alone has nothing to compare with.
import { assert, assertEquals, assertFalse } from "@std/assert";
import { tcgetpgrp } from "../../mod.ts";
import { until } from "../support/deadline.ts";
import { shellLine } from "../support/deno.ts";
import { drive } from "../support/drive.ts";
import { tempFolder } from "../support/folder.ts";
import { INHERITED } from "../support/inherited.ts";
import { dash, linux, native, needs, program } from "../support/needs.ts";
import { assertEnds, marksOf, said } from "./fixtures/company_session.ts";
import { script } from "./fixtures/script.ts";
import { PROMPT, Session, stateOf, untilStopped } from "./fixtures/session.ts";

const ALL = ["-A"];

for (
  const [name, steps] of Object.entries({
    "opened in a mode and closed after it": "open(); mode.restore(); lines.close();",
    "opened before a mode and closed in it": "lines.close(); mode.restore();",
  })
) {
  Deno.test(needs(`readline that is ${name} leaves line editing on`, native), async () => {
    using app = script(
      `
      import { createInterface } from "node:readline";
      import process from "node:process";
      let lines;
      const open = () => lines = createInterface({ input: process.stdin, output: process.stdout });
      ${name.includes("before") ? "open();" : ""}
      const mode = raw();
      ${steps}
      ready();
      await stay();`,
      ALL,
    );
    await using session = await Session.running(app);
    await session.pid();
    session.assertRestored();
  });
}

Deno.test(needs("with process.title set, a device is open in exit handlers", native), async () => {
  using app = script(`
    import process from "node:process";
    import { isatty } from "@tty/termios";
    import { openPty } from "@tty/termios/pty";
    process.title = "app";
    const { fd } = openPty().slave;
    process.on("exit", () => say(isatty(fd)));`);
  await using session = await Session.running(app);
  assertEquals(await said(session), true);
  await assertEnds(session);
});

Deno.test(needs("with process.title set, a pty's child gets SIGHUP at exit", native), async () => {
  using folder = tempFolder();
  const log = folder.write("log", "");
  using app = script(`
    import process from "node:process";
    import { spawn } from "@tty/termios/pty";
    process.title = "app";
    const line = "trap 'echo hung up >${log}; exit' HUP; echo ready; sleep 60 & wait";
    await spawn("/bin/sh", ["-c", line]).master.readUntil("ready");
    Deno.exit(3);`);
  await using session = await Session.running(app);
  await assertEnds(session, 3);
  await until(() => Deno.readTextFileSync(log) === "hung up\n", "the child's own clean-up");
});

Deno.test(needs("a watcher of its own only delays a titled program's end", native), async () => {
  using app = script(
    `import process from "node:process";
    process.title = "app";
    Deno.watchFs(import.meta.dirname);
    restoreOnSignals();
    raw(Deno.stdin, marks());
    ready();
    await stay();`,
    ALL,
  );
  await using session = await Session.running(app);
  Deno.kill(await session.pid(), "SIGTERM");
  await assertEnds(session, 143);
  assertEquals(marksOf(session), "<in></in>");
});

Deno.test("`leave` is written though an error listener starts a read", async () => {
  using app = script(`
    import { openPty } from "@tty/termios/pty";
    addEventListener("error", () => void openPty().master.read(new Uint8Array(1)));
    raw(Deno.stdin, marks());
    setTimeout(() => { throw new Error("the cause"); }, 20);`);
  await using session = await Session.running(app);
  await assertEnds(session, 1);
  assertEquals(marksOf(session), "<in></in>");
});

const TAKES_THE_TERMINAL = `run("bash", "--norc", "-i", "-c", "/bin/echo")`;
for (
  const [way, call] of Object.entries({
    "in a hand-over": `await handOver(() => ${TAKES_THE_TERMINAL}); say(mode.active);`,
    "with no hand-over": `await ${TAKES_THE_TERMINAL}; say(true);`,
  })
) {
  const name = `the keys come back from a child that kept the foreground, ${way}`;
  Deno.test(needs(name, program("bash"), dash, native), async () => {
    using app = script(
      `const terminal = openTerminal(), mode = raw(terminal);
      ${call}
      say((await terminal.readExactly(1))[0]);`,
      ALL,
    );
    await using session = await Session.interactive();
    await session.start(app);
    assertEquals(await said(session), true);
    await session.type("k");
    assertEquals(await said(session), 107);
    await session.waitFor(PROMPT);
    session.assertRestored();
  });
}

Deno.test(
  needs("after bg in a hand-over, the shell keeps the terminal", dash, native),
  async () => {
    using app = script(
      `restoreOnSignals();
    const mode = raw(Deno.stdin, marks());
    const continued = new Promise((resolve) => Deno.addSignalListener("SIGCONT", resolve));
    await handOver(() => (ready(), Promise.race([continued, stay()])));
    say(mode.active);
    Deno.exit();`,
      ALL,
    );
    await using session = await Session.interactive();
    await session.start(app);
    const pid = await session.pid();
    await session.type("\x1a");
    await untilStopped(pid);
    await session.type("bg\r");
    assertEquals(await said(session), false);
    assertEquals(tcgetpgrp(session.shell.child.master), session.shell.child.pid);
    assertEquals(marksOf(session), "<in></in>");
  },
);

Deno.test(needs("Ctrl-Z leaves a mode that a hand-over has entered", dash, native), async () => {
  using app = script(`restoreOnSignals();
    await handOver(() => (cbreak(Deno.stdin, marks()), ready(), stay()));`);
  await using session = await Session.interactive();
  await session.start(app);
  const pid = await session.pid();
  await session.type("\x1a");
  await untilStopped(pid);
  session.assertRestored();
  await session.waitFor("</in>");
});

for (
  const [shell, capture] of Object.entries({
    "bash --norc": "x=$(sh picker)",
    "zsh -f": "x=$(sh picker)",
    "fish --no-config --private": "set x (sh picker)",
  })
) {
  const name = `suspend() in a command substitution does not stop ${shell}`;
  Deno.test(needs(name, program(shell.split(" ")[0]), linux, dash, native), async () => {
    using app = script(`raw(openTerminal()); suspend(); say("went on"); console.log("apple");`);
    using folder = tempFolder();
    folder.write("picker", `exec ${shellLine(app)}`);
    await using outer = drive({ command: "dash", args: ["-i"] }, {
      env: { HISTFILE: "/dev/null", TERM: "dumb" },
      cwd: folder.path,
    });
    await outer.type(`${shell}\r`);
    const { master, pid } = outer.child;
    await until(() => tcgetpgrp(master) !== pid, "the inner shell");
    const inner = tcgetpgrp(master);
    await outer.type(`${capture}; echo "got $x."\r`);
    await outer.waitFor("got apple.");
    assert(outer.transcript.includes('said "went on"'));
    assertFalse((await stateOf(inner)).startsWith("T"));
  });
}

// Otherwise a guard's scope would end, and its listener swallow the SIGHUP that the shell passes on.
Deno.test(needs("after a hang-up, the event loop runs before the input ends", native), async () => {
  using folder = tempFolder();
  const log = folder.write("log", "");
  using app = script(`
    const terminal = openTerminal();
    setInterval(() => Deno.stdin.isTerminal() || Deno.exit(7), 50);
    ready();
    for await (const _ of terminal.readable);
    Deno.exit(3);`);
  await using session = await Session.running(app, `trap '' HUP; "$@"; echo $? >${log}`);
  await session.pid();
  await session.shell.child.master.close();
  await until(() => Deno.readTextFileSync(log) !== "", "the status");
  assertEquals(Deno.readTextFileSync(log), "7\n");
});

Deno.test(needs("watchSize follows the window with SIGINT ignored", native), async () => {
  using app = script("for await (const { rows } of (stay(), watchSize())) say(rows);");
  await using session = await Session.running(app, `trap '' INT; "$@"`);
  assertEquals(await said(session), 24);
  session.shell.child.resize({ rows: 31, columns: 90 });
  assertEquals(await said(session), 31);
});

Deno.test(
  needs("with SIGHUP ignored, Ctrl-C stays the child's once Deno adds its own listener", native),
  async () => {
    using app = script(
      `${INHERITED} ignoreAgain("SIGHUP");
      const status = await handOver(() => {
        const status = run("sh", "-c", "read line; echo waiting; exec sleep 600");
        Deno.addSignalListener("SIGUSR1", () => {});
        // Timers fire in order, so the hand-over has looked at its signals by then.
        setTimeout(ready, 50);
        return status;
      });
      say(status.signal);
      Deno.addSignalListener("SIGINT", () => Deno.exit(5));
      say("listening");
      await stay();`,
      ALL,
    );
    await using session = await Session.running(app, `trap '' HUP; "$@"`);
    await session.pid();
    await session.type("\r");
    await session.waitFor("waiting");
    await session.type("\x03");
    assertEquals([await said(session), await said(session)], ["SIGINT", "listening"]);
    await session.type("\x03");
    await assertEnds(session, 5);
  },
);
