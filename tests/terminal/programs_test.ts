// Whole programs on their controlling terminal.
import { assert, assertEquals, assertLess, assertStringIncludes } from "@std/assert";
import { PATIENCE_MS } from "../support/deadline.ts";
import { denoRun, denoTest } from "../support/deno.ts";
import { answerYes, drive } from "../support/drive.ts";
import { MOST_GROWTH, STEADY_HEAP } from "../support/memory.ts";
import { native, needs, notOnRig, program } from "../support/needs.ts";
import { fixture, Session } from "./fixtures/session.ts";

const pathOf = (name: string) => new URL(`fixtures/${name}`, import.meta.url);
const run = (name: string, line?: string) => Session.running(fixture("uses.ts", name), line);

async function assertEnds(session: Session) {
  assertEquals(await session.status(), 0);
  session.assertRestored();
}

Deno.test("openTerminal gives keys to a program whose stdin is a pipe", async () => {
  await using session = await run("piped", 'echo items | "$@"');
  await session.waitFor("<in>");
  await session.type("k");
  await session.waitFor("items and k.");
  await assertEnds(session);
});

Deno.test(needs("openTerminal says when there is no terminal", program("setsid")), async () => {
  const { command, args } = fixture("uses.ts", "detached");
  const { stdout } = await new Deno.Command("setsid", { args: [command, ...args] }).output();
  assertStringIncludes(
    new TextDecoder().decode(stdout),
    "NotATerminalError: Cannot open the terminal: this process has no controlling terminal",
  );
});

Deno.test("inside handOver, Deno's permission prompt can be answered", async () => {
  await using session = await run("permission");
  await session.waitFor(/<in><\/in>.*Allow\?.*> /s);
  await answerYes(session.shell);
  await session.waitFor("<in>env granted.");
  await assertEnds(session);
});

const lends = notOnRig("oldest", "its Deno.Command takes no descriptor");

Deno.test(needs("handOver makes a lent descriptor non-blocking again", lends), async () => {
  await using session = await run("lend");
  await session.waitFor("TimeoutError");
  await assertEnds(session);
});

Deno.test("handOver pauses a read of the controlling terminal that has no mode", async () => {
  await using session = await run("unmoded");
  await session.waitFor("editing");
  await session.type("one\r");
  await session.waitFor("edited <one>");
  await session.type("two\r");
  await session.waitFor("read two");
});

for (
  const [name, cure] of [["setRaw", "inside a mode"], ["setRawFirst", "before the mode"], [
    "setRawInHandOver",
    "in handOver",
  ]]
) {
  Deno.test(`with Deno's first setRaw ${cure}, the terminal is restored at exit`, async () => {
    await using session = await run(name);
    await session.waitFor("same=true.");
    await assertEnds(session);
  });
}

for (const [name, way] of [["worker", "ends"], ["failingWorker", "throws"]]) {
  Deno.test(`a mode in a Worker ends when its scope ${way}`, async () => {
    const program = denoRun(pathOf("uses.ts"), [name], ["--allow-ffi", "--allow-read"]);
    await using session = await Session.running(program);
    await session.waitFor("<in>");
    assert(session.isRaw);
    await session.type("k");
    await session.waitFor("worker read 107.\r\n</in>");
    await assertEnds(session);
  });
}

Deno.test("a user's tests pass with the sanitizers on", async () => {
  await using tests = drive(denoTest(pathOf("sanitized.ts")));
  // The test runner's own output may come in between.
  await tests.waitFor(/<\/in>.*<in>/s);
  await tests.type("k");
  await tests.waitFor("Password: ");
  await tests.type("secret\r");
  await tests.waitFor("3 passed | 0 failed");
  assertEquals((await tests.ended()).code, 0);
});

const counts = notOnRig("oldest", "it cannot list an event's listeners");

Deno.test(
  needs("5,000 rounds leak no descriptor, listener or memory", native, counts),
  async () => {
    const flags = ["-A", `--v8-flags=--expose-gc,${STEADY_HEAP}`];
    await using rounds = drive(denoRun(pathOf("rounds.ts"), ["5000"], flags));
    const [, json] = await rounds.waitFor(/held=(.*\])\./, 4 * PATIENCE_MS);
    const [before, after] = JSON.parse(json);
    assertEquals({ ...after, bytes: 0 }, { ...before, bytes: 0 });
    assertLess(after.bytes - before.bytes, MOST_GROWTH);
  },
);
