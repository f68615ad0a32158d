// Runs the programs of docs/pty.md, as they stand there.
import { assert, assertEquals, assertStringIncludes } from "@std/assert";
import { denoRun, type Invocation } from "../support/deno.ts";
import { drive } from "../support/drive.ts";
import { tempFolder } from "../support/folder.ts";
import { linux, native, needs } from "../support/needs.ts";
import { Session } from "../terminal/fixtures/session.ts";
import { exists } from "./fixtures/children.ts";

const guide = Deno.readTextFileSync(new URL("../../docs/pty.md", import.meta.url));

function example(heading: string) {
  const [, code] = guide.match(new RegExp(`^#+ ${heading}.*?^\`\`\`ts\n(.*?)^\`\`\``, "ms"))!;
  const folder = tempFolder();
  return { ...folder, path: folder.write("example.ts", code) };
}

async function printedBy(program: Invocation): Promise<string> {
  await using driven = drive(program, { env: { ENV: undefined } });
  assert((await driven.ended()).success, driven.transcript);
  return driven.transcript;
}

for (const [heading, text] of [["Ptys and the programs", "42\r"], ["Wait for a prompt", "in\r"]]) {
  Deno.test(needs(`the guide's "${heading}" gets its answer`, native), async () => {
    using script = example(heading);
    assertStringIncludes(await printedBy(denoRun(script.path)), text);
  });
}

/** Runs the relay, and `use` at its shell's prompt. That must make the shell exit with 7. */
async function relay(use: (session: Session) => Promise<unknown>): Promise<void> {
  using script = example("Relay a pty");
  // Set on the line, because a Mac's sh drops an inherited PS1 when it runs a script.
  await using session = await Session.running(denoRun(script.path), `PS1='inner> ' "$@"`);
  await session.waitFor("inner> ");
  await use(session);
  assertEquals(await session.status(), 7);
  session.assertRestored();
}

Deno.test("the guide's relay passes keys, output, the size and the status", () =>
  relay(async (session) => {
    session.shell.child.resize({ rows: 31, columns: 97 });
    await session.type('until [ "$(stty size)" != "24 80" ]; do :; done; stty size\r');
    await session.waitFor("31 97\r\n");
    await session.type("exit 7\r");
  }));

Deno.test(
  needs("the guide's relay ends with its shell, while a job runs on", native, linux),
  async () => {
    let job = 0;
    try {
      await relay(async (session) => {
        await session.type("sleep 300 & echo job=$!.\r");
        job = Number((await session.waitFor(/job=(\d+)\./))[1]);
        // Far more keys than a pty holds follow, and nobody will read them.
        await session.type("stty raw -echo; echo full; head -c 1 >/dev/null; sleep 0.3; exit 7\r");
        await session.waitFor("full\n");
        session.type("x".repeat(100_000)).catch(() => {});
      });
      assert(exists(job));
    } finally {
      if (job > 0 && exists(job)) Deno.kill(job, "SIGKILL");
    }
  },
);
