// A restart under `deno run --watch`, seen only from outside, so that it needs no /proc and runs on a Mac.
import { assertEquals } from "@std/assert";
import { openPty } from "../../pty/mod.ts";
import { exists } from "../pty/fixtures/children.ts";
import { until } from "../support/deadline.ts";
import { denoRun } from "../support/deno.ts";
import { tempFolder } from "../support/folder.ts";
import { native, needs, notOnRig } from "../support/needs.ts";
import { Session } from "../terminal/fixtures/session.ts";

const unloads = notOnRig("oldest", "a restart during a top-level await fires no unload");
const SAVE_AGAIN_MS = 3000;

const program = (run: string, port: string) => `
  import { ICANON, tcgetattr } from "@tty/termios";
  import { spawn } from "@tty/termios/pty";
  import { openSerial } from "@tty/termios/serial";
  import { openTerminal, raw, restoreOnSignals } from "@tty/termios/terminal";
  restoreOnSignals();
  const found = tcgetattr(0).lflag & ICANON ? "cooked" : "raw";
  const terminal = openTerminal();
  raw(terminal);
  await openSerial("${port}", { baud: 9600 });
  const child = spawn("sleep", ["300"]);
  console.log("${run} run:", found, Deno.pid, child.pid + ".");
  for await (const [key] of terminal.readable) console.log("${run} run read " + key + ".");`;

Deno.test(
  needs("a restart frees the terminal, a port's lock and a child", native, unloads),
  async () => {
    using folder = tempFolder();
    await using port = openPty();
    const save = (run: string) => folder.write("main.ts", program(run, port.path));
    const flags = ["--allow-ffi", "--watch", "--no-clear-screen"];
    await using session = await Session.running(denoRun(save("first"), [], flags));
    const [, pid, child] = await session.waitFor(/first run: cooked (\d+) (\d+)\./);

    // Nothing says when the watcher has begun to watch, so the file is saved until it notices.
    await until(() => {
      save("second");
      return until(() => !exists(Number(child)), "", SAVE_AGAIN_MS).then(() => true, () => false);
    }, "the first run's child to be reaped");
    const [, found, samePid] = await session.waitFor(/second run: (\w+) (\d+) /);
    assertEquals([found, samePid, session.isRaw], ["cooked", pid, true]);
    await session.type("k");
    await session.waitFor("second run read 107.");

    Deno.kill(Number(pid), "SIGTERM");
    assertEquals(await session.status(), 143);
    session.assertRestored();
  },
);
