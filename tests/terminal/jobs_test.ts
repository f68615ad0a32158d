// Job control, under a shell that does not repair the terminal.
import { assert, assertEquals, assertFalse } from "@std/assert";
import { tcgetpgrp, VTIME } from "../../mod.ts";
import { stty } from "../../stty/mod.ts";
import { until } from "../support/deadline.ts";
import { deno, type Invocation, shellLine } from "../support/deno.ts";
import { tempFolder } from "../support/folder.ts";
import { dash, needs, program, RIG } from "../support/needs.ts";
import { count, fixture, PROMPT, Session, untilGone, untilStopped } from "./fixtures/session.ts";

const CTRL_Z = "\x1a";
const job = (...flags: string[]) => fixture("job.ts", ...flags);
const underScript = ({ command, args }: Invocation) => ({
  command: "dash",
  args: ["-c", '"$@"; exit', "dash", command, ...args],
});

function test(name: string, run: (session: Session) => Promise<void>) {
  Deno.test(needs(name, dash, program("ps")), async () => {
    await using session = await Session.interactive();
    await run(session);
  });
}

async function assertStopped(session: Session, pid: number) {
  await session.waitFor(PROMPT);
  await untilStopped(pid);
  session.assertRestored();
  await session.type("echo usable$((1 + 1))\r");
  await session.waitFor("usable2\r\n");
  assertEquals(count(session.transcript, "</in>"), count(session.transcript, "<in>"));
}

async function assertResumes(session: Session) {
  await session.type("fg\r");
  await session.waitFor("<in>resumed raw.");
  await session.type("k");
  await session.waitFor("key k raw.");
}

async function assertQuits(session: Session) {
  await session.type("q");
  await session.waitFor("</in>");
  await session.waitFor(PROMPT);
  session.assertRestored();
}

test("Ctrl-Z gives the shell its settings, and fg brings the mode back, again and again", async (session) => {
  await session.start(job());
  const pid = await session.pid();
  const inMode = session.settings;
  for (let round = 0; round < 3; round++) {
    await session.type(CTRL_Z);
    await assertStopped(session, pid);
    await assertResumes(session);
    assertEquals(session.settings, inMode);
  }
  await assertQuits(session);
  assertEquals(count(session.transcript, "resumed"), 3);
});

test("a stop from outside leaves raw mode until fg", async (session) => {
  await session.start(job("raw"));
  const pid = await session.pid();
  Deno.kill(pid, "SIGTSTP");
  await assertStopped(session, pid);
  await assertResumes(session);
  await assertQuits(session);
});

test("a change made inside a mode comes back with it after a stop", async (session) => {
  await session.start(job());
  const pid = await session.pid();
  await session.type("t");
  await session.waitFor("key t");
  await session.type(CTRL_Z);
  await assertStopped(session, pid);
  await assertResumes(session);
  assertEquals(session.settings.cc[VTIME], 42);
  await assertQuits(session);
});

test("after bg the job runs without the terminal, and fg brings the mode back", async (session) => {
  await session.start(job("announce"));
  const pid = await session.pid();
  await session.type(CTRL_Z);
  await assertStopped(session, pid);
  await session.type("bg\r");
  await session.waitFor("continued.");
  await session.type("jobs\r");
  await session.waitFor("Running");
  session.assertRestored();
  assertEquals(count(session.transcript, "<in>"), 1);
  await assertResumes(session);
  await assertQuits(session);
});

test("a job started in the background saves the settings that it finds at fg", async (session) => {
  const { master } = session.shell.child;
  stty(master, "kill ^X");
  const meanwhile = session.settings;
  await session.start(job("raw"), "&");
  await session.pid();
  assertEquals(session.settings, meanwhile);
  assertEquals(count(session.transcript, "<in>"), 0);
  stty(master, "kill ^U");
  await assertResumes(session);
  await assertQuits(session);
});

for (const [way, signal] of [["exits", "SIGUSR2"], ["is killed", "SIGTERM"]] as const) {
  test(`a job that ${way} in the background never touches the terminal`, async (session) => {
    await session.start(job("raw"), "&");
    const pid = await session.pid();
    stty(session.shell.child.master, "kill ^X");
    const meanwhile = session.settings;
    Deno.kill(pid, signal);
    await untilGone(pid);
    await session.type("echo over$((1 + 1))\r");
    await session.waitFor("over2");
    assertEquals(session.settings, meanwhile);
    assertEquals(count(session.transcript, "in>"), 0);
  });
}

test("a mode that waits for the foreground does not keep the process alive", async (session) => {
  await session.start(job("brief"), "&");
  await untilGone(await session.pid());
  session.assertRestored();
});

test("a stopped job that is killed does not leave a second time", async (session) => {
  await session.start(job());
  const pid = await session.pid();
  await session.type(CTRL_Z);
  await assertStopped(session, pid);
  Deno.kill(pid, "SIGTERM");
  Deno.kill(pid, "SIGCONT");
  await untilGone(pid);
  await session.type("echo over$((1 + 1))\r");
  await session.waitFor("over2");
  session.assertRestored();
  assertEquals(count(session.transcript, "in>"), 2);
});

const PARENTS: Record<string, (program: Invocation) => string> = {
  "a script": (program) => shellLine(underScript(program)),
  "a pipeline": (program) => `sleep 600 | ${shellLine(program)}`,
};
for (const [parent, lineOf] of Object.entries(PARENTS)) {
  for (const [name, key] of [["Ctrl-Z", CTRL_Z], ["suspend()", "z"]]) {
    test(`${name} stops the whole job in ${parent}, with the terminal restored`, async (session) => {
      await session.type(`${lineOf(job())}\r`);
      const pid = await session.pid();
      // Who is first, we or the shell, differs from round to round.
      for (let round = 0; round < 10; round++) {
        await session.type(key);
        await assertStopped(session, pid);
        await assertResumes(session);
      }
      await session.type("\x03");
      await session.waitFor(PROMPT);
      await untilGone(pid);
      session.assertRestored();
    });
  }
}

test("one fg is enough if the shell takes the terminal while the modes are being left", async (session) => {
  await session.start(underScript(fixture("overtaken.ts")));
  const pid = await session.pid();
  await session.type(CTRL_Z);
  await assertStopped(session, pid);
  await assertResumes(session);
  await assertQuits(session);
});

/**
 * `deno task` passes fg's SIGCONT on a moment later, which would cancel a stop that has begun by
 * then. It passes signals on in order, so a later one shows that it is done. Deno 2.0 passes none on.
 */
async function untilForwarded(session: Session) {
  if (RIG === "oldest") return;
  const task = tcgetpgrp(session.shell.child.master);
  // It can drop a signal that comes together with another.
  await session.shell.repeatUntil("got SIGWINCH.", () => Deno.kill(task, "SIGWINCH"));
}

test("suspend() stops the whole job under deno task, which catches SIGTSTP", async (session) => {
  using folder = tempFolder();
  const tasks = { job: shellLine(job("raw", "sigwinch")) };
  const config = folder.write("deno.json", JSON.stringify({ tasks }));
  await session.start(deno("task", "--quiet", "--config", config, "job"));
  const pid = await session.pid();
  for (let round = 0; round < 3; round++) {
    await session.type("z");
    await assertStopped(session, pid);
    await assertResumes(session);
    await untilForwarded(session);
  }
  await assertQuits(session);
});

test("a program that outlives its script still gives the terminal back", async (session) => {
  await session.start(underScript(job("own-sigquit")));
  const pid = await session.pid();
  await session.type("\x1c");
  await untilGone(pid);
  session.assertRestored();
  await session.waitFor("</in>");
});

test("leaving late keeps the settings that the shell has put there meanwhile", async (session) => {
  await session.start(job("raw"));
  const pid = await session.pid();
  const { master, pid: shell } = session.shell.child;
  Deno.kill(pid, "SIGSTOP");
  await until(() => tcgetpgrp(master) === shell, "the shell to take the terminal");
  assert(session.isRaw, "nothing is restored at SIGSTOP");
  stty(master, "kill ^X");
  const shells = session.settings;
  Deno.kill(pid, "SIGTERM");
  Deno.kill(pid, "SIGCONT");
  await untilGone(pid);
  await session.waitFor("</in>");
  assertEquals(session.settings, shells);
});

test("suspend() calls no listener, and leaves the program's own in place", async (session) => {
  await session.start(job("raw", "listener"));
  const pid = await session.pid();
  await session.type("z");
  await assertStopped(session, pid);
  await assertResumes(session);
  assertFalse(session.transcript.includes("listener called"));
  Deno.kill(pid, "SIGTSTP");
  await session.waitFor("listener called");
  await assertQuits(session);
});

test("a stop during handOver keeps the mode out until the child has ended", async (session) => {
  await session.start(job("raw"));
  const pid = await session.pid();
  await session.type("e");
  await session.waitFor("editing");
  await session.type(CTRL_Z);
  await assertStopped(session, pid);
  await session.type("fg\r");
  await session.waitFor("job.ts");
  await session.type("text\r");
  await session.waitFor("edited <text>\r\n<in>resumed raw.");
  await assertQuits(session);
  assertEquals(count(session.transcript, "<in>"), 2);
});

test("a guard holds until the last one is disposed of, and then Ctrl-Z just stops", async (session) => {
  await session.start(job());
  const pid = await session.pid();
  await session.type("g");
  await session.waitFor("key g");
  await session.type(CTRL_Z);
  await assertStopped(session, pid);
  await assertResumes(session);
  await session.type("g");
  await session.waitFor("key g");
  await session.type(CTRL_Z);
  await untilStopped(pid);
  assert(session.isRaw);
});
