// The guard, where macOS gives it less to go by than Linux does.
import { assert, assertEquals } from "@std/assert";
import { PENDIN, tcgetattr } from "../../mod.ts";
import { until } from "../support/deadline.ts";
import { denoRun } from "../support/deno.ts";
import { tempFolder } from "../support/folder.ts";
import { script } from "../terminal/fixtures/script.ts";
import { Session } from "../terminal/fixtures/session.ts";

Deno.test("a timeout undoes a prompt library's raw mode, after a key has cleared PENDIN", async () => {
  using app = script(`restoreOnSignals({ timeout: 50 });
    Deno.stdin.setRaw(true);
    ready();
    while (true);`);
  // A shell's line editor leaves the flag to the program that it starts.
  await using session = await Session.running(app, `stty -icanon; stty icanon; "$@"`);
  const pid = await session.pid();
  const isPending = () => (tcgetattr(session.shell.child.master).lflag & PENDIN) !== 0;
  assert(isPending());
  await session.type("k");
  assert(!isPending());
  Deno.kill(pid, "SIGTERM");
  assertEquals(await session.status(), 143);
  session.assertRestored();
});

Deno.test("under --watch, a guarded program with a title restarts, and SIGTERM ends it", async () => {
  using folder = tempFolder();
  const save = (run: string) =>
    folder.write(
      "main.ts",
      `import { raw, restoreOnSignals } from "@tty/termios/terminal";
      process.title = "app";
      restoreOnSignals();
      raw();
      console.log("${run} pid=" + Deno.pid + ".");
      setInterval(() => {}, 1000);`,
    );
  const flags = ["--allow-ffi", "--watch", "--no-clear-screen"];
  await using session = await Session.running(denoRun(save("first"), [], flags));
  const pid = await session.pid();
  // The watcher begins to watch only some time after the program has begun to run.
  await session.shell.repeatUntil(`second pid=${pid}.`, () => save("second"), 5000);
  await until(() => session.isRaw, "the mode");
  Deno.kill(pid, "SIGTERM");
  assertEquals(await session.status(), 143);
  session.assertRestored();
});
