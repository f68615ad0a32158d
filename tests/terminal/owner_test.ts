// One terminal with several users: Deno's raw mode, children, other threads, and other writers.
import { assert, assertEquals, assertInstanceOf } from "@std/assert";
import { openDevice } from "../../device/mod.ts";
import { tcflow, TCOOFF, TCOON } from "../../mod.ts";
import { stty } from "../../stty/mod.ts";
import { raw } from "../../terminal/mod.ts";
import { spawn } from "../../pty/mod.ts";
import { assertReads, outcomeOf, rawPty, SOON, textOf } from "../device/fixtures/ptys.ts";
import { failWith, replaceInLibc } from "../support/libc.ts";
import { target } from "../../platform/mod.ts";
import { dash, linux, native, needs, program } from "../support/needs.ts";
import { assertEnds, marksOf, said } from "./fixtures/company_session.ts";
import { script } from "./fixtures/script.ts";
import { count, PROMPT, Session, untilStopped } from "./fixtures/session.ts";

// macOS sets PENDIN by itself.
const SETTINGS = `
  import { ECHO, ICANON, ICRNL, PENDIN, tcgetattr, updateAttributes } from "@tty/termios";
  const now = () => JSON.stringify({ ...tcgetattr(0), lflag: tcgetattr(0).lflag & ~PENDIN });
  const first = now();`;

for (
  const [name, source] of Object.entries({
    "Deno's raw mode with ICRNL on outlasts a mode, and can be turned off": `
      Deno.stdin.setRaw(true);
      updateAttributes(0, (t) => t.iflag |= ICRNL);
      noEcho().restore();
      Deno.stdin.setRaw(false);
      say(now() === first);`,
    "a mode that cooks a raw stdin is undone": `
      Deno.stdin.setRaw(true);
      const inRaw = now();
      enterMode(0, (t) => (t.lflag |= ICANON | ECHO, t.iflag |= ICRNL)).restore();
      const after = now();
      Deno.stdin.setRaw(false);
      say(after === inRaw && now() === first);`,
    "Deno's raw mode that is toggled inside two modes, which end out of order, is undone": `
      const outer = raw();
      Deno.stdin.setRaw(true);
      const inner = noEcho();
      outer.restore();
      inner.restore();
      Deno.stdin.setRaw(false);
      say(now() === first);`,
    "a hand-over with no mode undoes what a killed child has set": `
      await handOver(() => run("sh", "-c", "stty raw -echo; kill -KILL $$"));
      say(now() === first);`,
  })
) {
  Deno.test(needs(name, native), async () => {
    using app = script(SETTINGS + source, ["-A"]);
    await using session = await Session.running(app);
    assertEquals(await said(session), true);
    await assertEnds(session);
  });
}

Deno.test(
  needs("the guard brings a mode back after SIGSTOP", dash, native, program("ps")),
  async () => {
    using app = script(`restoreOnSignals();
    const terminal = openTerminal();
    raw(terminal, { ...marks(), onResume: () => say("resumed") });
    ready();
    say(await readKey(terminal));`);
    await using session = await Session.interactive();
    await session.start(app);
    const pid = await session.pid(), inMode = session.settings;
    Deno.kill(pid, "SIGSTOP");
    await untilStopped(pid);
    await session.waitFor(PROMPT);
    // As bash does.
    stty(session.shell.child.master, "icanon echo icrnl isig");
    await session.type("fg\r");
    assertEquals([await said(session), session.settings], ["resumed", inMode]);
    await session.type("k");
    assertEquals(await said(session), "k");
    await session.waitFor(PROMPT);
    session.assertRestored();
    assertEquals(marksOf(session), "<in></in><in></in>");
  },
);

Deno.test(needs("a slow terminal gets every line that nobody awaited", native), async () => {
  using app = script(`const terminal = openTerminal();
    const mode = raw(terminal, marks());
    for (let line = 0; line < 3000; line++) terminal.write("#".repeat(49) + "\\n");
    mode.restore();`);
  await using child = spawn(app.command, app.args);
  let shown = "";
  // About 100 KB a second, so it takes longer than a signal would allow.
  for (const buffer = new Uint8Array(1024); !shown.includes("</in>");) {
    const length = await child.master.read(buffer, SOON);
    assert(length !== null, shown.slice(-500));
    shown += textOf(buffer.subarray(0, length));
    await new Promise((resolve) => setTimeout(resolve, 10));
  }
  assertEquals([count(shown, "#"), (await child.status).code], [3000 * 49, 0]);
});

Deno.test("writes to one terminal keep their order, whichever device makes them", async () => {
  await using pty = rawPty();
  await using other = await openDevice(pty.slave.path);
  tcflow(pty.slave, TCOOFF);
  const parts = [..."abcdef"].map((letter) => letter.repeat(50_000));
  const writes = parts.map((part, i) => (i % 3 === 0 ? other : pty.slave).write(part, SOON));
  tcflow(pty.slave, TCOON);
  await assertReads(pty.master, parts.join(""));
  await Promise.all(writes);
});

Deno.test(
  needs("writeSync waits through a long stall of another device's write", native),
  async () => {
    using app = script(`openTerminal().write("a".repeat(200_000));
    openTerminal().writeSync("b");`);
    await using child = spawn(app.command, app.args);
    await child.master.poll(SOON);
    // The stall itself.
    await new Promise((resolve) => setTimeout(resolve, 2500));
    assertEquals((await child.master.readUntil("b", SOON)).length, 200_001);
  },
);

Deno.test("a write that the end of a mode cuts short rejects, with the count", async () => {
  await using pty = rawPty();
  const mode = raw(pty.slave, { leave: "bye" });
  using _ = replaceInLibc({ write: () => failWith(target.errno.EAGAIN) });
  const write = outcomeOf(pty.slave.write("12345"));
  await outcomeOf(Promise.resolve().then(mode.restore));
  const error = await write;
  assertInstanceOf(error, DOMException);
  assert(error.message.endsWith("has stopped taking output; 5 bytes were not sent"));
});

Deno.test(needs("reads on two threads leave SIGTTIN as it was", linux, native), async () => {
  using app = script(
    `const loop = async () => {
      const terminal = openTerminal(), buffer = new Uint8Array(1);
      for (let i = 0; i < 5000; i++) await terminal.read(buffer, { timeout: 0 }).catch(() => {});
    };
    const ignored = () => Deno.readTextFileSync("/proc/self/status").match(/SigIgn.*/)[0];
    if ("WorkerGlobalScope" in globalThis) {
      postMessage("started");
      await loop();
      postMessage("done");
    } else {
      const before = ignored(), worker = new Worker(import.meta.url, { type: "module" });
      const next = () => new Promise((resolve) => worker.onmessage = resolve);
      await next();
      await Promise.all([next(), loop()]);
      say(ignored() === before);
      Deno.exit();
    }`,
    ["-A"],
  );
  await using session = await Session.running(app);
  assertEquals(await said(session), true);
  await assertEnds(session);
});
