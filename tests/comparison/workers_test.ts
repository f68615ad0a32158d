// Programs with a second thread.
import { notOnRig } from "../support/needs.ts";
import { compare, IN_MODE, NEEDS_GUARD, press } from "./compare.ts";

const worker = (source: string) =>
  `const worker = new Worker("data:text/javascript,${source}", { type: "module" });`;

compare({
  "a Worker that answers and closes": {
    source: `${worker("postMessage(42); close();")} worker.onmessage = ({ data }) => note(data);`,
    story: "42, status 0",
  },
  "a Worker that crashes": {
    source: worker("throw new Error('no');"),
    story: "error, error, status 1",
    // Deno prints the Worker's own error before the main thread hears of it.
    limits: [{ setups: IN_MODE, story: "lost error, error, status 1" }],
  },
  "Ctrl-C while a Worker computes": {
    source: `${worker("postMessage(0); while (true);")} worker.onmessage = ready;`,
    action: press("\x03"),
    story: "status 130",
    limits: [NEEDS_GUARD],
  },
  "a worker_threads Worker that exits": {
    source: `import { Worker } from "node:worker_threads";
      new Worker(new URL("data:text/javascript,process.exit(0)"), { env: {} })
        .on("exit", () => note("ended"));`,
    story: "ended, status 0",
    needs: [notOnRig("oldest", "its Worker fires no exit event here")],
  },
});
