// A program's modes beside its children, Deno's own raw mode, other listeners and its own output.
import { assert, assertEquals, assertFalse, assertMatch } from "@std/assert";
import { VKILL } from "../../mod.ts";
import { spawn } from "../../pty/mod.ts";
import { until } from "../support/deadline.ts";
import { deno, denoTest } from "../support/deno.ts";
import { drive } from "../support/drive.ts";
import { tempFolder } from "../support/folder.ts";
import { FRAME_SIZE } from "../support/frame.ts";
import { dash, less, linux, native, needs, program, root } from "../support/needs.ts";
import { assertEnds, inCompany, marksOf, said, start } from "./fixtures/company_session.ts";
import { count, fixture, PROMPT, Session, untilGone, untilStopped } from "./fixtures/session.ts";

const LIBRARY = import.meta.resolve("../../terminal/mod.ts");

for (const [key, signal] of [["\x03", "SIGINT"], ["\x1c", "SIGQUIT"]]) {
  for (const way of signal === "SIGINT" ? ["alone", "guard", "listener", "sync"] : ["guard"]) {
    Deno.test(`during handOver, the key for ${signal} is the child's (${way})`, async () => {
      await using session = await start(["child", way]);
      await session.waitFor("child\r\n");
      await session.type(key);
      assertEquals(await said(session), signal);
      await assertEnds(session);
      assertEquals(marksOf(session), "<in></in><in></in>");
    });
  }
}

Deno.test(needs("Ctrl-C in less +F stops the following, and no more", less, native), async () => {
  using folder = tempFolder();
  await using session = await start(["pager", folder.write("log", "a line\n")]);
  await session.waitFor("Waiting for data");
  // less forgets an interrupt that comes between two of its reads.
  await session.shell.repeatUntil("END", () => session.type("\x03"));
  await session.shell.repeatUntil('said "back"', () => session.type("q"));
  await assertEnds(session);
});

for (const [way, status] of [["alone", 130], ["after", 130], ["listener", 5]] as const) {
  Deno.test(needs(`with no child, Ctrl-C during handOver is ours (${way})`, native), async () => {
    await using session = await start(["noChild", way]);
    await said(session);
    await session.type("\x03");
    await assertEnds(session, status);
  });
}

for (const way of ["deno", "node"]) {
  Deno.test(needs(`the guard undoes ${way}'s raw mode, with no mode of ours`, native), async () => {
    await using session = await start(["denoRaw", way]);
    await said(session);
    assert(session.isRaw);
    Deno.kill(session.child, "SIGTERM");
    await assertEnds(session, 143);
  });
}

Deno.test(needs("a stop undoes Deno's raw mode, and fg redoes it", dash, native), async () => {
  await using session = await Session.interactive();
  await session.start(inCompany("denoRaw", "deno"));
  const pid = await session.pid();
  await said(session);
  const inMode = session.settings;
  Deno.kill(pid, "SIGTSTP");
  await untilStopped(pid);
  session.assertRestored();
  await session.type("fg\r");
  await until(() => session.isRaw, "the mode to come back");
  await until(() => Deno.inspect(session.settings) === Deno.inspect(inMode), "all of the mode");
  Deno.kill(pid, "SIGTERM");
  await untilGone(pid);
  session.assertRestored();
});

Deno.test(
  needs("the guard leaves the pager's mode in `program | less`", less, native),
  async () => {
    await using session = await Session.running(inCompany("guardAlone"), '"$@" | less');
    await until(() => /pid=\d+/.test(session.transcript) && session.isRaw, "less");
    await until(() => session.transcript.includes("guarded."), "the guard");
    const pid = Number(session.transcript.match(/pid=(\d+)/)![1]), pagers = session.settings;
    Deno.kill(pid, "SIGTERM");
    await untilGone(pid);
    assertEquals(session.settings, pagers);
  },
);

for (
  const args of [
    ["denoRawInMode", "turned off"],
    ["denoRawInMode", "left on"],
    ["denoRawAfterMode"],
    ["modeInDenoRaw"],
    ["noUnload"],
  ]
) {
  Deno.test(`the terminal is restored at the end of ${args.join(", ")}`, async () => {
    await using session = await start(args);
    await assertEnds(session);
    assertFalse(session.transcript.includes("said false"));
  });
}

Deno.test(needs("a top-level await that can never finish restores", native), async () => {
  await using session = await start(["stuck"]);
  await assertEnds(session, 1);
});

for (const way of ["plain", "in unload"]) {
  Deno.test(needs(`a change outside any mode outlasts the program (${way})`, native), async () => {
    await using session = await start(["changeAfterMode", way]);
    assertEquals(await session.status(), 0);
    assertEquals(session.settings, { ...session.before, cc: session.before.cc.with(VKILL, 24) });
  });
}

Deno.test(needs("leaving the REPL in a mode restores", linux, native), async () => {
  await using session = await Session.running(deno("repl", "-A", "--no-config"));
  await session.waitFor("> ");
  await session.type(`(await import("${LIBRARY}")).raw(), "in" + "side"\r`);
  await session.waitFor(/inside.*> /s);
  await session.type("\x04");
  await assertEnds(session);
});

Deno.test(needs("Ctrl-C in deno test restores", native), async () => {
  using folder = tempFolder();
  const file = folder.write(
    "a_test.ts",
    `import { cbreak } from "${LIBRARY}";
    Deno.test("waits", () => (cbreak(), new Promise((end) => setTimeout(end, 600_000))));`,
  );
  await using session = await Session.running(denoTest(file));
  await until(() => session.isRaw, "the mode");
  await session.type("\x03");
  await assertEnds(session, 130);
});

Deno.test("the guard lets every other listener run first", async () => {
  await using session = await start(["otherListeners"]);
  await said(session);
  Deno.kill(session.child, "SIGTERM");
  await assertEnds(session, 143);
  assertMatch(session.transcript, /"node".*"deno".*<\/in>/s);
});

for (const way of ["end", "hand over", "exit"]) {
  Deno.test(
    needs(`a frame that nobody awaits comes before \`leave\` (${way})`, native),
    async () => {
      await using session = await start(["frame", way, String(FRAME_SIZE)]);
      await said(session);
      await session.type("k");
      await assertEnds(session);
      const [before, after] = session.transcript.split("</in>");
      assertEquals([count(before, "#"), count(after, "#")], [FRAME_SIZE, 0]);
    },
  );

  Deno.test(
    needs(`a terminal that stalls gets all of a frame, and \`leave\` (${way})`, native),
    async () => {
      const { command, args } = inCompany("frame", way, "200000");
      await using child = spawn("sh", [
        "-c",
        '"$@"; echo "status=$?."; read _',
        "sh",
        command,
        ...args,
      ]);
      await child.master.readUntil("ready", { timeout: 30_000 });
      await child.master.write("k");
      // The stall itself, which is longer than the second that any other terminal gets.
      await new Promise((resolve) => setTimeout(resolve, 1500));
      const shown = new TextDecoder().decode(await child.master.readUntil("status="));
      assertEquals(shown.split("</in>").map((part) => count(part, "#")), [200_000, 0]);
      assertEquals(await child.master.readExactly(2), new TextEncoder().encode("0."));
    },
  );
}

for (const way of ["process.on", "late listener"]) {
  Deno.test(`a mode stays in force through a rejection that is handled (${way})`, async () => {
    await using session = await start(["stillRaw", way]);
    assertEquals(await said(session), true);
    await assertEnds(session);
    assertEquals(marksOf(session), "<in></in>");
  });

  Deno.test(`a rejection that is handled does not restart a password (${way})`, async () => {
    await using session = await start(["handled", way]);
    await said(session);
    // More than the terminal holds, so that the program has read some of it.
    await session.type(`${"x".repeat(100_000)}\x15pe`);
    Deno.kill(session.child, "SIGUSR2");
    assertEquals(await said(session), "handled");
    await session.type("ar\r");
    assertEquals(await said(session), "pear");
    assertEquals(count(session.transcript, "Password: "), 1);
    await assertEnds(session);
  });
}

Deno.test(
  needs("a terminal that cannot be opened by name works", linux, root, native),
  async () => {
    // As `su nobody -c` does: a new session, and a user who may not open the terminal.
    const drop = "setsid -w setpriv --bounding-set=-dac_override,-dac_read_search";
    const line = `chmod 0 "$(tty)"; ${drop} "$@"`;
    await using session = await start(["inherited"], line);
    const flags = () => Deno.readTextFileSync(`/proc/${session.shell.child.pid}/fdinfo/0`);
    const before = flags();
    assertEquals([await said(session), await said(session)], [24, false]);
    await session.waitFor("Password: ");
    await session.type("pear\r");
    assertEquals(await said(session), "pear");
    await session.waitFor("<in>");
    await session.type("k");
    assertEquals(await said(session), "k");
    await assertEnds(session);
    assertEquals([flags(), parseInt(before.match(/flags:\s*(\d+)/)![1], 8) & 0o4000], [before, 0]);
  },
);

Deno.test(
  needs("suspend() under a wrapper goes on after an instant fg", dash, program("ps")),
  async () => {
    await using session = await Session.interactive();
    const { command, args } = fixture("job.ts", "raw");
    const wrapped = { command: "dash", args: ["-c", '"$@"; exit', "dash", command, ...args] };
    await session.start(wrapped, "; while fg; [ $? -gt 128 ]; do :; done");
    await session.pid();
    for (let round = 0; round < 30; round++) {
      await session.type("z");
      await session.waitFor("key z");
    }
    await session.type("q");
    await session.waitFor(PROMPT);
    session.assertRestored();
  },
);

for (const way of ["listed", "listener", "no listener"]) {
  Deno.test(
    needs(`under nohup, SIGHUP does not end a guarded program (${way})`, native),
    async () => {
      await using session = await start(["nohup", way], `(trap '' HUP; exec "$@")`);
      // Deno's first listener replaces SIG_IGN, and only a signal that the guard lists gets it back.
      if (way === "listed") await session.waitFor("the child lives");
      await said(session);
      Deno.kill(session.child, "SIGHUP");
      if (way === "listener") assertEquals(await said(session), "hang-up");
      // Deno drops its listeners as it exits, so let it get through its signals before that.
      Deno.kill(session.child, "SIGUSR2");
      assertEquals(await said(session), "alive");
      await session.type("\r");
      await assertEnds(session);
    },
  );
}

for (const [way, status] of [["end", 0], ["exit", 0], ["throw", 1], ["signal", 143]] as const) {
  Deno.test(needs(`a mode is left with ffi revoked (${way})`, native), async () => {
    await using session = await start(["revoked", way]);
    if (way === "signal") Deno.kill((await said(session), session.child), "SIGTERM");
    await assertEnds(session, status);
    assertEquals(marksOf(session), "<in></in>");
  });
}

Deno.test("a mode on a pipe points to openTerminal()", async () => {
  const { command, args } = inCompany("noUnload");
  await using shell = drive({ command: "sh", args: ["-c", ': | "$@"', "sh", command, ...args] });
  await shell.waitFor(/NotATerminalError: .* use openTerminal\(\)/);
});
