// The guard, where macOS gives it less to go by than Linux does.
import { assertEquals } from "@std/assert";
import { until } from "../support/deadline.ts";
import { denoRun } from "../support/deno.ts";
import { tempFolder } from "../support/folder.ts";
import { Session } from "../terminal/fixtures/session.ts";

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
