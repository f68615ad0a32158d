// Signals, and how a child of spawn ends.
import {
  assert,
  assertEquals,
  assertFalse,
  assertInstanceOf,
  assertRejects,
  assertThrows,
} from "@std/assert";
import { DisconnectedError } from "../../mod.ts";
import { spawn } from "../../pty/mod.ts";
import { assertSilent, outcomeOf, SOON, textOf, TOO_MUCH } from "../device/fixtures/ptys.ts";
import { assertKeepsDescriptors } from "../support/census.ts";
import { until, within } from "../support/deadline.ts";
import { linux, native, needs, RIG } from "../support/needs.ts";
import { exists, sh, spawnSh } from "./fixtures/children.ts";

const byte = new Uint8Array(1);

Deno.test("status is what Deno.Command gives for the same ending", async () => {
  const signals = ["TERM", "KILL", "HUP", "INT", "ABRT", "SEGV", "ALRM", "PIPE", "USR1", "SYS"];
  // The stand-in reports macOS's number for the last two, and Deno.Command reports Linux's.
  if (RIG === "darwin") signals.splice(-2);
  const endings = ["exit 0", "exit 1", "exit 255", ...signals.map((name) => `kill -${name} $$`)];
  for (const ending of endings) {
    const script = `ulimit -c 0; ${ending}`;
    const { success, code, signal } = await new Deno.Command("sh", { args: ["-c", script] })
      .output();
    await using shell = sh(script);
    assertEquals(await shell.ended(), { success, code, signal }, ending);
  }
});

Deno.test("output is read to the last byte after the child has ended, and then read gives null", async () => {
  for (let i = 0; i < 50; i++) {
    await using child = spawn("printf", ["%2000s", `${i}`]);
    await within(child.status, "the status");
    assertEquals(textOf(await child.master.readExactly(2000, SOON)), `${i}`.padStart(2000));
    assertEquals(await child.master.read(byte, SOON), null);
  }
});

Deno.test("many children that print much and end at once lose no byte, and leave no zombie", async () => {
  const expected = Array.from({ length: 20_000 }, (_, i) => `${i + 1}\r\n`).join("");
  await Promise.all(Array.from({ length: 16 }, async () => {
    await using child = spawn("seq", ["20000"]);
    assertEquals(await within(new Response(child.master.readable).text(), "the end"), expected);
    assert((await child.status).success);
    assertFalse(exists(child.pid));
  }));
});

Deno.test("a child is reaped though nobody asks for its status", async () => {
  await using child = spawn("true");
  await until(() => !exists(child.pid), "the child to be reaped");
});

// On macOS the leader's exit revokes the terminal.
Deno.test(
  needs("a grandchild that keeps the pty open delays null, but not status", linux),
  async () => {
    await using child = spawnSh("trap '' HUP; exec 3<&0; (read line <&3; echo late) & exit 4");
    assertEquals((await within(child.status, "the status")).code, 4);
    await assertSilent(child.master);
    await child.master.write("\r");
    assertEquals(
      await within(new Response(child.master.readable).text(), "the end"),
      "\r\nlate\r\n",
    );
  },
);

Deno.test("a write to a child that has ended throws DisconnectedError", async () => {
  await using shell = sh("true");
  await shell.ended();
  await assertRejects(() => shell.type("a"), DisconnectedError);
});

// qemu-user makes a plain fork of vfork, so there posix_spawn returns before the child is set up.
Deno.test(needs("Ctrl-C interrupts the child, even right after spawn", native), async () => {
  await using shell = sh("exec cat");
  await shell.type("\x03");
  assertEquals((await shell.ended()).signal, "SIGINT");
});

Deno.test("resize changes the size, and the child gets SIGWINCH", async () => {
  await using shell = sh("trap 'stty size' WINCH; echo ready; while :; do sleep 0.02; done");
  await shell.waitFor("ready");
  shell.child.resize({ rows: 11, columns: 33 });
  await shell.waitFor("11 33");
  assertThrows(() => shell.child.resize({ rows: 1.5, columns: 1 }), RangeError, "rows");
});

Deno.test("kill sends SIGTERM unless given another, and does nothing after the end", async () => {
  for (const signal of [undefined, "SIGUSR1", "SIGKILL"] as const) {
    await using child = spawn("cat");
    assertThrows(() => child.kill("TERM" as never), RangeError, 'got "TERM"');
    assertThrows(() => child.kill(9 as never), TypeError, "got 9");
    child.kill(signal);
    assertEquals((await within(child.status, "the status")).signal, signal ?? "SIGTERM");
    child.kill();
  }
});

Deno.test("a child that is stopped has not ended", async () => {
  await using shell = sh("echo ready; read line; exit 3");
  await shell.waitFor("ready");
  shell.child.kill("SIGSTOP");
  await shell.type("\r");
  await assertRejects(() => shell.ended(50), Error, "Waited 50 ms");
  shell.child.kill("SIGCONT");
  assertEquals((await shell.ended()).code, 3);
});

for (const state of ["running", "stopped"]) {
  Deno.test(`close hangs up on a ${state} child, reaps it and rejects pending reads`, () =>
    assertKeepsDescriptors(async () => {
      const child = spawnSh("echo ready; exec sleep 1000");
      await child.master.readUntil("\n", SOON);
      if (state === "stopped") child.kill("SIGSTOP");
      const read = outcomeOf(child.master.read(byte));
      await Promise.all([child.close(), child.close()]);
      assertFalse(exists(child.pid));
      assertEquals((await child.status).signal, "SIGHUP");
      assertInstanceOf(await read, Deno.errors.BadResource);
      child.resize({ rows: 1, columns: 1 });
      assertThrows(() => child.resize({ rows: -1, columns: 1 }), RangeError, "rows");
    }));
}

Deno.test("close lets a child that handles SIGHUP end in its own way", async () => {
  const child = spawnSh("trap 'exit 9' HUP; echo ready; while :; do sleep 0.02; done");
  await child.master.readUntil("\n", SOON);
  await child.close();
  assertEquals((await child.status).code, 9);
});

Deno.test("close ends a child that is blocked on output which nobody reads", async () => {
  const child = spawnSh("trap '' HUP; exec yes");
  await child.master.readExactly(1, SOON);
  await within(child.close(), "close");
  assertEquals((await child.status).signal, null);
});

Deno.test("close kills a child that ignores SIGHUP after two seconds, also with a write pending", async () => {
  const child = spawnSh("trap '' HUP; stty raw -echo; echo ready; exec sleep 1000");
  await child.master.readUntil("\n", SOON);
  const write = outcomeOf(child.master.write(new Uint8Array(TOO_MUCH)));
  const start = performance.now();
  await within(child.close(), "close");
  assert(performance.now() - start >= 2000);
  assertFalse(exists(child.pid));
  assertEquals(await child.status, { success: false, code: 137, signal: "SIGKILL" });
  assertInstanceOf(await write, Error);
});
