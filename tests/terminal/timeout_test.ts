// The guard's timeout: a stuck program ends and gives the terminal back, and a healthy one is left alone.
import { assert, assertEquals, assertFalse, assertMatch, assertThrows } from "@std/assert";
import { tcflow, TCOOFF } from "../../mod.ts";
import { openDevice } from "../../device/mod.ts";
import { sendSignal, SIGNALS } from "../../ffi/signals.ts";
import { restoreOnSignals } from "../../terminal/mod.ts";
import { until } from "../support/deadline.ts";
import { denoTest } from "../support/deno.ts";
import { drive } from "../support/drive.ts";
import { tempFolder } from "../support/folder.ts";
import { INHERITED } from "../support/inherited.ts";
import { dash, linux, native, type Need, needs, notOnRig, onRig } from "../support/needs.ts";
import { assertEnds, marksOf, said } from "./fixtures/company_session.ts";
import { script } from "./fixtures/script.ts";
import { PROMPT, Session, untilGone, untilStopped } from "./fixtures/session.ts";

const threads = [
  native,
  notOnRig("oldest", "the timeout needs Deno 2.1"),
];

/** A short timeout where it must expire, and one that outlasts a busy machine where it must not. */
const STUCK = "const guard = restoreOnSignals({ timeout: 50 });";
const HEALTHY_MS = 2000;
const HEALTHY = `const guard = restoreOnSignals({ timeout: ${HEALTHY_MS} });`;
const MODES = `noEcho(Deno.stdin, marks("outer")); const mode = cbreak(openTerminal(), marks());`;
const SPIN = "ready(); while (true);";
const LEFT = "<outer><in></in></outer>";

function test(
  name: string,
  source: string,
  act: (session: Session, pid: number) => Promise<unknown>,
  { line, flags, more = [] }: { line?: string; flags?: string[]; more?: Need[] } = {},
) {
  Deno.test(needs(`with a timeout, ${name}`, ...threads, ...more), async () => {
    using app = script(source, flags);
    await using session = await Session.running(app, line);
    await act(session, await session.pid());
  });
}

for (const [signal, status] of [["SIGTERM", 143], ["SIGHUP", 129], ["SIGQUIT", 131]] as const) {
  test(`a loop ends at ${signal}`, `${STUCK} ${MODES} ${SPIN}`, async (session, pid) => {
    Deno.kill(pid, signal);
    await assertEnds(session, status);
    assertEquals(marksOf(session), LEFT);
  });
}

for (
  const [name, loop] of Object.entries({
    "enters modes": `while (true) noEcho(Deno.stdin).restore();`,
    "writes frames": `for (const terminal = openTerminal();;) terminal.writeSync("#");`,
  })
) {
  test(
    `a loop that ${name} is halted first`,
    `${STUCK} ${MODES} ready(); ${loop}`,
    async (session, pid) => {
      Deno.kill(pid, "SIGTERM");
      await assertEnds(session, 143);
      assertFalse(/<\/in>.*#/s.test(session.transcript));
    },
  );
}

test(
  "a custom rate under the mode comes back",
  `import { updateAttributes } from "@tty/termios";
  const rate = (baud) => (t) => void (t.ispeed = t.ospeed = baud);
  updateAttributes(0, rate(31250));
  ${STUCK} enterMode(0, rate(74880)); ${SPIN}`,
  async (session, pid) => {
    assertEquals(session.settings.ospeed, 74880);
    Deno.kill(pid, "SIGTERM");
    assertEquals([await session.status(), session.settings.ospeed], [143, 31250]);
  },
);

test(
  "too few free descriptors are a clear error",
  `const files = [];
  process.getBuiltinModule("node:worker_threads");
  try { while (true) files.push(Deno.openSync("/dev/null")); } catch { /* None is left. */ }
  for (const file of files.splice(0, 3)) file.close();
  ready();
  try { ${STUCK} } catch (error) { say(error.code); }`,
  async (session) => assertEquals(await said(session), "EMFILE"),
  { line: 'ulimit -n 128; "$@"', flags: ["-A"] },
);

test(
  "Ctrl-C ends confirm(), and skips the program's listener",
  `${STUCK} ${MODES} Deno.addSignalListener("SIGINT", () => say("heard")); ready(); confirm();`,
  async (session) => {
    await session.type("\x03");
    await assertEnds(session, 130);
    assertEquals(marksOf(session), LEFT);
    assertFalse(session.transcript.includes("heard"));
  },
);

for (
  const [name, source] of Object.entries({
    "with no mode of ours": `${STUCK} Deno.stdin.setRaw(true, { cbreak: true });`,
    "that is older than the guard": `Deno.stdin.setRaw(true); ${STUCK}`,
    "in a mode": `${STUCK} noEcho(); Deno.stdin.setRaw(true);`,
    "around a mode": `Deno.stdin.setRaw(true); cbreak(); ${STUCK}`,
    "at prompt()": `${STUCK} ready(); prompt();`,
  })
) {
  test(`Deno's raw mode ${name} is undone`, `${source} ${SPIN}`, async (session, pid) => {
    await until(() => session.isRaw, "raw mode");
    Deno.kill(pid, "SIGTERM");
    await assertEnds(session, 143);
  });
}

test(
  "a mode that has ended is not left again, and a pager keeps its own",
  `${STUCK} raw(Deno.stdin, marks()).restore(); await run("stty", "-icanon", "-echo"); ${SPIN}`,
  async (session, pid) => {
    const pagers = session.settings;
    Deno.kill(pid, "SIGTERM");
    assertEquals([await session.status(), session.settings], [143, pagers]);
    assertEquals(marksOf(session), "<in></in>");
  },
  { flags: ["--allow-ffi", "--allow-run"] },
);

test(
  "keys that were typed at a stuck program do not reach the shell",
  `${STUCK} raw(); ${SPIN}`,
  async (session, pid) => {
    await session.type("rm x");
    Deno.kill(pid, "SIGTERM");
    await assertEnds(session, 143);
    assertEquals(await session.leftForShell(), "");
  },
);

test(
  "console.log on stopped output ends",
  `${STUCK} ${MODES} ready(); while (true) console.log("x");`,
  async (session, pid) => {
    await using terminal = await openDevice(Deno.readLinkSync(`/proc/${pid}/fd/0`));
    tcflow(terminal, TCOOFF);
    Deno.kill(pid, "SIGTERM");
    await assertEnds(session, 143);
    assertEquals(marksOf(session), LEFT);
  },
  { more: [linux] },
);

Deno.test(needs("with a timeout, a loop does not outlive its window", ...threads), async () => {
  using app = script(`${STUCK} ${MODES} ${SPIN}`);
  await using program = drive(app);
  await program.waitFor("pid=");
  await program.child.master.close();
  assertEquals((await program.ended()).signal, "SIGHUP");
});

test(
  "the thread does not keep the process alive",
  `${STUCK} ${MODES} ready();`,
  async (session) => {
    await assertEnds(session);
    assertEquals(marksOf(session), LEFT);
  },
);

test(
  "a program that has noticed the signal gets all the time that its listener takes",
  `${HEALTHY} ${MODES}
  Deno.addSignalListener("SIGTERM", () => {
    Atomics.wait(new Int32Array(new SharedArrayBuffer(4)), 0, 0, ${2 * HEALTHY_MS});
    say("saved");
  });
  ready(); await stay();`,
  async (session, pid) => {
    Deno.kill(pid, "SIGTERM");
    await assertEnds(session, 143);
    assertMatch(session.transcript, /"saved".*<\/in>/s);
    assertEquals(marksOf(session), LEFT);
  },
);

test(
  "a listener that is stuck is ended by a later signal",
  `${HEALTHY} ${MODES}
  Deno.addSignalListener("SIGINT", () => { say("stuck"); while (true); });
  ready(); await stay();`,
  async (session, pid) => {
    await session.type("\x03");
    await said(session);
    // One that comes within the timeout counts as an echo of the first. The last may find the
    // process gone, where `Deno.kill` would throw.
    await session.shell.repeatUntil("status=143.", () => sendSignal(pid, SIGNALS.SIGTERM), 100);
    session.assertRestored();
  },
);

test(
  "once the guard is disposed of, a loop ends as it does without one",
  `${STUCK} ${MODES} guard[Symbol.dispose](); ${SPIN}`,
  async (session, pid) => {
    Deno.kill(pid, "SIGTERM");
    assertEquals([await session.status(), marksOf(session)], [143, "<outer><in>"]);
  },
);

test(
  "under nohup, SIGHUP leaves a loop alone",
  `${INHERITED} ignoreAgain("SIGHUP"); ${STUCK} ${MODES} ready(); Deno.kill(Deno.pid, "SIGHUP");
  for (const end = Date.now() + 300; Date.now() < end;);`,
  (session) => assertEnds(session),
  { line: `(trap '' HUP; exec "$@")`, flags: ["--allow-ffi", "--allow-run"] },
);

test(
  "Ctrl-C in a hand-over is still the child's",
  `${STUCK} ${MODES}
  const args = ["-c", "trap 'sleep 0.3; exit 7' INT; echo pid=$$.; read line"];
  const child = new Deno.Command("sh", { args, stdin: "inherit", stdout: "inherit" });
  say((await handOver(() => child.outputSync())).code);`,
  async (session) => {
    await session.type("\x03");
    assertEquals(await said(session), 7);
    await assertEnds(session);
  },
  { flags: ["--allow-ffi", "--allow-run"] },
);

Deno.test(needs("with a timeout, Ctrl-Z and fg work", ...threads, dash), async () => {
  using app = script(`${STUCK} ${MODES} ready(); await openTerminal().readExactly(1); ${SPIN}`);
  await using session = await Session.interactive();
  await session.start(app);
  const pid = await session.pid();
  await session.type("\x1a");
  await untilStopped(pid);
  session.assertRestored();
  await session.type("fg\r");
  await session.waitFor("<in>");
  await session.type("k");
  await session.pid();
  await session.type("\x03");
  await session.waitFor(PROMPT);
  session.assertRestored();
  assertEquals(marksOf(session), LEFT + LEFT);
});

Deno.test(
  needs("with a timeout, a background job leaves the terminal alone", ...threads, dash),
  async () => {
    using app = script(`${STUCK} ${MODES} ${SPIN}`);
    await using session = await Session.interactive();
    await session.start(app, "&");
    const pid = await session.pid();
    await session.command("stty kill ^X");
    const shells = session.settings;
    Deno.kill(pid, "SIGTERM");
    await untilGone(pid);
    assertEquals([session.settings, marksOf(session)], [shells, undefined]);
  },
);

Deno.test(needs("with a timeout, a user's tests pass the sanitizers", ...threads), async () => {
  using folder = tempFolder();
  const file = folder.write(
    "a_test.js",
    `import { loadLibc } from "@tty/termios/ffi";
    import { raw, restoreOnSignals } from "@tty/termios/terminal";
    loadLibc();
    for (const name of ["first", "second"]) {
      Deno.test({ name, sanitizeOps: true, sanitizeResources: true }, () => {
        using _guard = restoreOnSignals({ timeout: 100 });
        using _mode = raw();
      });
    }`,
  );
  await using tests = drive(denoTest(file));
  assert((await tests.ended()).success, tests.transcript);
  assertMatch(tests.transcript, /2 passed/);
});

Deno.test("restoreOnSignals names a bad option", () => {
  assertThrows(() => restoreOnSignals({ timeout: -1 }), RangeError, "timeout must be");
  assertThrows(() => restoreOnSignals({ timeout: "1" as never }), TypeError, "timeout must be");
  assertThrows(() => restoreOnSignals({ timout: 1 } as never), TypeError, '"timout"');
  assertThrows(() => restoreOnSignals({ signals: ["SIGKILL"] }), RangeError, 'got "SIGKILL"');
  assertThrows(() => restoreOnSignals(new Set() as never), TypeError, "an array of names");
});

Deno.test(needs("an old Deno says what a timeout needs", onRig("oldest")), () => {
  assertThrows(() => restoreOnSignals({ timeout: 1 }), Deno.errors.NotSupported, "Deno 2.1");
});
