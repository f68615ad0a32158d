// What the host's backend can find out about processes.
import { assertEquals, assertFalse } from "@std/assert";
import { darwin } from "../../ffi/darwin/mod.ts";
import { linux as linuxSystem } from "../../ffi/linux/mod.ts";
import { forHost, target } from "../../platform/mod.ts";
import { spawn } from "../../pty/mod.ts";
import { PATIENCE_MS, until } from "../support/deadline.ts";
import { linux, native, needs } from "../support/needs.ts";

const { mayHaveThread, ignoresSignal } = forHost({ linux: linuxSystem, darwin });

Deno.test("ignoresSignal tells an ignored signal from a caught one and a default one", async () => {
  const child = spawn("sh", ["-c", "trap '' TSTP HUP; trap : INT; echo ready; read line"]);
  try {
    await child.master.readUntil("ready", { timeout: PATIENCE_MS });
    const { SIGHUP, SIGINT, SIGTSTP, SIGTTIN } = target.signals;
    const answers = [SIGHUP, SIGINT, SIGTSTP, SIGTTIN].map((s) => ignoresSignal(child.pid, s));
    assertEquals(answers, [true, false, true, false]);
    await child.master.write("\r");
  } finally {
    await child[Symbol.asyncDispose]();
  }
  assertFalse(ignoresSignal(child.pid, target.signals.SIGTSTP));
});

Deno.test(needs("mayHaveThread finds the thread of a file watcher", linux, native), async () => {
  using _ = Deno.watchFs(import.meta.dirname!);
  await until(() => mayHaveThread("notify-rs"), "the watcher's thread");
  assertFalse(mayHaveThread("no such thread"));
});
