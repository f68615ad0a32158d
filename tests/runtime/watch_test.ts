import { linux, notOnRig } from "../support/needs.ts";
import { assume } from "./bare.ts";

const WATCH = ["-A", "--watch", "--no-clear-screen"];
const END = `Deno.kill(Deno.pid, "SIGKILL");`;
const modern = notOnRig(
  "oldest",
  "its watcher calls no listener, and its title is only a property",
);

assume("watch.ts", {
  "the flag is in the command line, until process.title overwrites it": {
    source: `const words = () => Deno.readTextFileSync("/proc/self/cmdline").split("\\0");
      note(words().includes("--watch"));
      process.title = "app";
      note(JSON.stringify(words()[1]));
      ${END}`,
    flags: WATCH,
    story: 'true, "", status 137',
    needs: [linux, modern],
  },
  "the watcher has a thread named notify-rs": {
    source: `while (!sh("cat /proc/$PPID/task/*/comm").includes("notify-rs")) await sleep(5);
      note("found");
      ${END}`,
    flags: WATCH,
    story: "found, status 137",
    needs: [linux],
  },
  "a restart calls SIGTERM's listeners with no real signal, and drops timers within 550 ms": {
    source: `if (Deno.env.has("RESTARTED")) ${END}
      Deno.env.set("RESTARTED", "1");
      // The watcher acts only after 200 ms with no save.
      const saving = setInterval(() => sh("echo >>" + import.meta.filename), 1000);
      Deno.addSignalListener("SIGTERM", async () => {
        clearInterval(saving);
        note("listener");
        Atomics.wait(new Int32Array(new SharedArrayBuffer(4)), 0, 0, 550);
        await sleep(25);
        await sleep(25);
        note("outlasted");
      });
      const signal = { parameters: ["i32", "usize"], result: "void" };
      // A real SIGTERM would now kill.
      Deno.dlopen("libc.so.6", { signal }).symbols.signal(15, 0n);`,
    flags: WATCH,
    story: "listener, status 137",
    needs: [linux, modern],
  },
});
