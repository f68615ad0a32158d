// Under `deno run --watch` the process outlives the runtime that started a child.
import { assertEquals, assertNotEquals } from "@std/assert";
import { denoRun } from "../support/deno.ts";
import { drive } from "../support/drive.ts";
import { tempFolder } from "../support/folder.ts";
import { until } from "../support/deadline.ts";
import { native, need, needs, notOnRig } from "../support/needs.ts";
import { exists } from "./fixtures/children.ts";

const procfs = need("needs /proc", () => Deno.build.os === "linux");
const unloads = notOnRig("oldest", "a restart during a top-level await fires no unload");
const href = (path: string) => JSON.stringify(new URL(path, import.meta.url).href);

// The child would live through a hang-up or a SIGTERM. Deno opens descriptors of its own too.
const PROGRAM = `
import { spawn } from ${href("../../pty/mod.ts")};
const ours = /ptmx|pts|pidfd/;
const held = [...Deno.readDirSync("/dev/fd")].filter(({ name }) => {
  try {
    const file = Deno.readLinkSync("/proc/self/fd/" + name);
    return ours.test(file) && file !== Deno.readLinkSync("/proc/self/fd/0");
  } catch {
    return false;
  }
});
const child = spawn("sh", ["-c", "trap '' HUP TERM; echo ready; exec sleep 300"]);
await child.master.readUntil("\\n");
console.log("child " + child.pid + " after " + held.length + " descriptors.");
await child.output.pipeTo(new WritableStream());
`;

Deno.test(
  needs("a restart kills and reaps a child, and closes its descriptors", native, procfs, unloads),
  async () => {
    using folder = tempFolder();
    const script = folder.write("main.ts", PROGRAM);
    await using watcher = drive(denoRun(script, [], ["-A", "--watch", "--no-clear-screen"]));
    const report = /child (\d+) after (\d+) descriptors\./;
    let [, pid] = await watcher.waitFor(report);
    try {
      for (let restart = 0; restart < 2; restart++) {
        const old = pid;
        // Nothing says when the watcher has begun to watch, so the file is saved until it notices.
        await until(async () => {
          folder.write("main.ts", `${PROGRAM}// ${performance.now()}`);
          return await until(() => !exists(Number(old)), "", 2000).then(() => true, () => false);
        }, "the child to be reaped");
        const found = await watcher.waitFor(report);
        pid = found[1];
        assertNotEquals(pid, old);
        assertEquals(found[2], "0");
      }
    } finally {
      watcher.child.kill("SIGKILL");
      await watcher.child.status;
      for (const [, pid] of watcher.transcript.matchAll(new RegExp(report, "g"))) {
        if (exists(Number(pid))) Deno.kill(Number(pid), "SIGKILL");
      }
    }
  },
);
