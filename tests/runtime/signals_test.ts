import { linux, need, notOnRig } from "../support/needs.ts";
import { assume } from "./bare.ts";

/** Those of some signals that have a handler, by default of SIGHUP, SIGINT and SIGTERM. */
const CAUGHT = `const SIGUSR1 = 10n, caught = (signals = [1n, 2n, 15n]) => {
  const mask = BigInt("0x" + Deno.readTextFileSync("/proc/self/status").match(/SigCgt:\\s*(\\w+)/)[1]);
  return signals.filter((signal) => mask >> signal - 1n & 1n).join(" ");
};`;
const takesOver = notOnRig("oldest", "its listener takes over only its own signal");
const listensItself = need(
  "needs Deno 2.9.2",
  () => Deno.version.deno.localeCompare("2.9.2", "en", { numeric: true }) >= 0,
);
const threads = notOnRig("oldest", "the timeout needs Deno 2.1");

assume("signals.ts", {
  "the first listener takes over SIGHUP, SIGINT and SIGTERM, even where ignored": {
    // On a slow machine, Deno's own listener has been the first.
    source: `${CAUGHT} note(caught([SIGUSR1]) ? "" : caught());
      Deno.addSignalListener("SIGWINCH", () => {});
      note(caught());`,
    line: `trap '' HUP; "$@"`,
    story: ", 1 2 15, status 0",
    needs: [linux, takesOver],
  },
  "the first use of process.stdout adds such a listener": {
    source: `${CAUGHT} process.stdout.write(""); note(caught());`,
    story: "1 2 15, status 0",
    needs: [linux, takesOver],
  },
  "Deno soon adds such a listener by itself, for SIGUSR1": {
    source: `${CAUGHT} while (!caught([SIGUSR1])) await sleep(20); note(caught());`,
    line: `trap '' HUP; "$@"`,
    story: "1 2 15, status 0",
    needs: [linux, listensItself],
  },
  "a handler is installed only once": {
    source: `const signal = { parameters: ["i32", "usize"], result: "void" };
      Deno.addSignalListener("SIGINT", () => {});
      Deno.dlopen("libc.so.6", { signal }).symbols.signal(2, 0n);
      Deno.addSignalListener("SIGINT", () => note("heard"));
      Deno.kill(Deno.pid, "SIGINT");
      await sleep(30_000);`,
    story: "status 130",
    needs: [linux],
  },
  "with its listener removed, a signal takes the default action": {
    source: `const listener = () => note("heard");
      Deno.addSignalListener("SIGTERM", listener);
      Deno.removeSignalListener("SIGTERM", listener);
      Deno.kill(Deno.pid, "SIGTERM");
      await sleep(30_000);`,
    story: "status 143",
  },
  "listeners run first, then microtasks, nextTick, rejections and setImmediate": {
    source: `addEventListener("unhandledrejection", (event) => {
        event.preventDefault();
        note("rejection");
        setTimeout(() => Deno.exit(3), 20);
      });
      Deno.addSignalListener("SIGTERM", () => {
        queueMicrotask(() => note("microtask"));
        Promise.reject(new Error("no"));
        (globalThis.setImmediate ?? setTimeout)(() => note("immediate"));
      });
      process.on("SIGTERM", () => (note("listener"), process.nextTick(() => note("tick"))));
      Deno.kill(Deno.pid, "SIGTERM");
      await sleep(30_000);`,
    story: "listener, microtask, tick, rejection, immediate, status 3",
  },
  "a signal reaches its listeners before a SIGURG that is sent after it": {
    source: `let count = 0, isInOrder = true;
      Deno.addSignalListener("SIGTERM", () => count++);
      const alive = setInterval(() => {}, 1000);
      let came;
      Deno.addSignalListener("SIGURG", () => came());
      const { raise } = Deno.dlopen("libc.so.6", { raise: { parameters: ["i32"], result: "i32" } }).symbols;
      for (let round = 1; round <= 100; round++) {
        await new Promise((resolve) => (came = resolve, raise(15), raise(23)));
        await sleep(0);
        isInOrder &&= count === round;
      }
      clearInterval(alive);
      note(isInOrder);`,
    story: "true, status 0",
    needs: [linux],
  },
  "cancelling beforeunload keeps the event loop running": {
    source: `addEventListener("beforeunload", (event) => {
        event.preventDefault();
        setTimeout(() => note("ran"));
      }, { once: true });`,
    story: "ran, status 0",
  },
  "a listener does not keep the process alive": {
    source: `Deno.addSignalListener("SIGTERM", () => {});`,
    story: "status 0",
  },
});

const thread = (body: string) =>
  `const { Worker } = process.getBuiltinModule("node:worker_threads");
  const cell = new Int32Array(new SharedArrayBuffer(4));
  const thread = new Worker(\`
    const { parentPort, workerData: cell } = process.getBuiltinModule("node:worker_threads");
    const count = () => Atomics.add(cell, 0, 1);
    ${body}\`, { eval: true, env: {}, workerData: cell });
  thread.unref();
  const spinUntil = (count) => { while (Atomics.load(cell, 0) < count); };`;

assume("watchdog.ts", {
  "a thread starts with no permission, and does not keep the process alive": {
    source: `${thread("count(); setInterval(() => {}, 1000);")} spinUntil(1); note("started");`,
    flags: ["--no-prompt"],
    story: "started, status 0",
    needs: [threads],
  },
  "a thread gets messages and signals while the main one never yields": {
    source: `${
      thread(`parentPort.on("message", count); Deno.addSignalListener("SIGTERM", count); count();`)
    }
      spinUntil(1);
      thread.postMessage(0);
      spinUntil(2);
      Deno.kill(Deno.pid, "SIGTERM");
      spinUntil(3);
      note("heard");`,
    story: "heard, status 0",
    needs: [threads],
  },
});
