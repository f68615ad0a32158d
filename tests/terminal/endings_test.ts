import { assert, assertEquals, assertMatch } from "@std/assert";
import { tcflow, TCOOFF } from "../../mod.ts";
import { openDevice } from "../../device/mod.ts";
import { until } from "../support/deadline.ts";
import { drive } from "../support/drive.ts";
import { linux, needs } from "../support/needs.ts";
import { count, fixture, Session, untilGone } from "./fixtures/session.ts";

const LEFT = "</in></outer>";

/** Runs the fixture to its end, with `act` once it is ready. */
async function end(args: string[], act?: (pid: number, session: Session) => unknown) {
  await using session = await Session.running(fixture("ending.ts", ...args));
  const pid = await session.pid();
  await act?.(pid, session);
  const status = await session.status();
  session.assertRestored();
  return { status, transcript: session.transcript };
}

function assertLeftOnce(transcript: string) {
  assertEquals(transcript.match(/<\/?(in|outer)>/g)?.join(""), `<outer><in>${LEFT}`);
}

const QUIET = {
  "the end of the script": 0,
  "Deno.exit": 7,
  "Deno.exitCode": 8,
  "process.exit": 9,
  "Deno.exit in an error listener": 5,
  "a break out of Deno.stdin.readable": 0,
};
for (const [way, expected] of Object.entries(QUIET)) {
  Deno.test(`modes end at ${way}, with the status that it has without them`, async () => {
    const [{ status, transcript }, plain] = await Promise.all([
      end([way, "unguarded"]),
      end([way, "plain"]),
    ]);
    assertEquals([status, plain.status], [expected, expected]);
    assertLeftOnce(transcript);
  });
}

for (
  const way of [
    "a throw at the top level",
    "a throw in a timer",
    "a throw in a microtask",
    "a throw in a microtask, slowly reported",
    "a throw in an unload listener",
    "an unhandled rejection",
    "reportError",
    "a stack overflow",
  ]
) {
  Deno.test(`modes end before the trace of ${way} is printed`, async () => {
    const [{ status, transcript }, plain] = await Promise.all([end([way]), end([way, "plain"])]);
    assertEquals([status, plain.status], [1, 1]);
    assertLeftOnce(transcript);
    const trace = transcript.split(LEFT)[1];
    // Deno 2.0 says "null" for a throw in an unload listener.
    assertMatch(trace, /^error: Uncaught.*(the cause|call stack|null).*\r\n/);
    // The column at which a stack overflows differs from run to run.
    const [ours, theirs] = [trace, plain.transcript.split(/pid=\d+\.\r\n/)[1]]
      .map((text) => text.replace(/ +\^|:\d+\)/g, ""));
    assertEquals(ours, theirs);
  });
}

Deno.test("the guard does not keep the process alive", async () => {
  const { status, transcript } = await end(["the end of the script"]);
  assertEquals(status, 0);
  assertLeftOnce(transcript);
});

for (const signal of ["SIGINT", "SIGTERM", "SIGHUP", "SIGQUIT"] as const) {
  Deno.test(`under the guard, modes end at ${signal}`, async () => {
    const kill = (pid: number) => Deno.kill(pid, signal);
    const [{ status, transcript }, plain] = await Promise.all([
      end(["a signal"], kill),
      end(["a signal", "plain"], kill),
    ]);
    assertEquals(status, plain.status);
    assertLeftOnce(transcript);
  });

  Deno.test(`under the guard, the process dies of ${signal} and does not just exit`, async () => {
    const { command, args } = fixture("ending.ts", "a signal");
    const line = ["-c", 'ulimit -c 0; exec "$@"', "sh", command, ...args];
    await using program = drive({ command: "sh", args: line });
    await program.waitFor("pid=");
    program.child.kill(signal);
    assertEquals((await program.ended()).signal, signal);
  });
}

for (const [name, key, expected] of [["C", "\x03", 130], ["\\", "\x1c", 131]] as const) {
  Deno.test(`under the guard, cbreak mode ends at Ctrl-${name}`, async () => {
    const { status, transcript } = await end(["a signal", "cbreak"], (_, s) => s.type(key));
    assertEquals(status, expected);
    assertLeftOnce(transcript);
  });
}

Deno.test("a mode alone listens for no signal", async () => {
  await using session = await Session.running(fixture("ending.ts", "a signal", "unguarded"));
  Deno.kill(await session.pid(), "SIGTERM");
  assertEquals(await session.status(), 143);
  assert(session.isRaw);
  assertEquals(count(session.transcript, "</in>"), 0);
});

Deno.test("output stopped by Ctrl-S does not keep the process from exiting", async () => {
  const { status, transcript } = await end(["a key", "cbreak"], (_, s) => s.type("\x13x"));
  assertEquals(status, 7);
  assertLeftOnce(transcript);
});

Deno.test(needs("stopped output does not keep a signal from ending it", linux), async () => {
  const { status, transcript } = await end(["a signal"], async (pid) => {
    await using terminal = await openDevice(Deno.readLinkSync(`/proc/${pid}/fd/0`));
    tcflow(terminal, TCOOFF);
    Deno.kill(pid, "SIGTERM");
  });
  assertEquals(status, 143);
  assertLeftOnce(transcript);
});

Deno.test("under the guard, a hang-up ends the process with SIGHUP", async () => {
  await using program = drive(fixture("ending.ts", "the end of the input"));
  await program.waitFor("pid=");
  await program.child.master.close();
  assertEquals((await program.ended()).signal, "SIGHUP");
});

Deno.test("a hang-up that sends no signal lets the process end with no error", async () => {
  const errors = Deno.makeTempFileSync();
  try {
    const line = `trap '' HUP; "$@" 2>"$ERRORS"; echo "status=$?" >>"$ERRORS"`;
    await using session = await Session.running(fixture("ending.ts", "a key"), line, {
      ERRORS: errors,
    });
    const pid = await session.pid();
    await session.shell.child.master.close();
    await untilGone(pid);
    await until(() => Deno.readTextFileSync(errors).includes("status="), "the status");
    assertEquals(Deno.readTextFileSync(errors), "status=7\n");
  } finally {
    Deno.removeSync(errors);
  }
});
