// Programs that use Node's `process`, as most npm packages do.
import { compare, NEEDS_GUARD, NO_EVENT, press, send } from "./compare.ts";

const ON_EXIT = `process.on("exit", (code) => note("exit " + code));`;
const THROW = `setTimeout(() => { throw new Error("no"); });`;

compare({
  "beforeExit and exit handlers": {
    source: `${ON_EXIT}
      process.once("beforeExit", () => setTimeout(() => (note("more work"), process.exitCode = 3)));`,
    story: "more work, exit 3, status 3",
  },
  "an exit handler that calls process.exit": {
    before: `process.on("exit", () => (note("exit"), process.exit(4)))`,
    source: `process.exit(3);`,
    story: "exit, status 4",
  },
  "an exit handler, and a throw": {
    source: `${ON_EXIT} ${THROW}`,
    story: /error, status 1$/,
  },
  "an uncaughtException handler that goes on": {
    source: `${ON_EXIT} process.on("uncaughtException", () => note("caught")); ${THROW}`,
    story: "caught, exit 0, status 0",
  },
  "an uncaughtException handler that exits": {
    source: `${ON_EXIT} process.on("uncaughtException", () => process.exit(5)); ${THROW}`,
    story: "exit 5, status 5",
  },
  "an uncaughtException handler that rethrows": {
    source: `process.on("uncaughtException", (error) => { throw error; }); ${THROW}`,
    story: /^error, status [17]$/,
    limits: [NO_EVENT],
  },
  "setRaw, and an uncaughtException handler that rethrows": {
    source: `endMode(); Deno.stdin.setRaw(true);
      process.on("uncaughtException", (error) => { throw error; }); ${THROW}`,
    story: /^error, status [17]$/,
  },
  "an unhandledRejection handler that throws": {
    source: `process.on("unhandledRejection", (error) => { throw error; });
      setTimeout(() => Promise.reject(new Error("no")));`,
    story: "error, status 1",
    limits: [NO_EVENT],
  },
  "a SIGINT handler that exits": {
    source: `${ON_EXIT} process.on("SIGINT", () => process.exit(2)); idle();`,
    action: press("\x03"),
    story: "exit 2, status 2",
  },
  "a SIGTERM handler that exits at setImmediate, as blessed's does": {
    source: `import { setImmediate } from "node:timers";
      ${ON_EXIT}
      process.on("SIGTERM", () => setImmediate(() => process.exit(0)));
      idle();`,
    action: send("SIGTERM"),
    story: "exit 0, status 0",
  },
  "a SIGTERM handler that exits at nextTick": {
    source: `${ON_EXIT}
      process.on("SIGTERM", () => process.nextTick(() => process.exit(0)));
      idle();`,
    action: send("SIGTERM"),
    story: "exit 0, status 0",
  },
  "a SIGTERM handler that exits after some awaits": {
    source: `${ON_EXIT}
      process.on("SIGTERM", async () => {
        for (const step of ["flushed", "closed"]) note(await step);
        process.exit(0);
      });
      idle();`,
    action: send("SIGTERM"),
    story: "flushed, closed, exit 0, status 0",
  },
  "a handler that sends the signal again if it is the only one, as signal-exit's does": {
    source: `process.on("SIGTERM", function listener() {
        if (process.listeners("SIGTERM").length !== 1) return;
        process.removeListener("SIGTERM", listener);
        note("cleaned");
        process.kill(process.pid, "SIGTERM");
      });
      idle();`,
    action: send("SIGTERM"),
    story: "cleaned, status 143",
    limits: [NEEDS_GUARD],
  },
  "a handler that rejects a prompt and sends the signal again, as inquirer's does": {
    source: `setTimeout(idle);
      await new Promise((_, reject) => process.once("SIGTERM", () => {
        reject(new Error("closed"));
        process.kill(process.pid, "SIGTERM");
        // Deno takes the default action on another thread, which needs a moment.
        Atomics.wait(new Int32Array(new SharedArrayBuffer(4)), 0, 0, 500);
      }));`,
    action: send("SIGTERM"),
    story: "status 143",
    limits: [NEEDS_GUARD],
  },
  "Ctrl-C after process.removeAllListeners": {
    source: `process.on("SIGINT", () => {}); process.removeAllListeners("SIGINT"); idle();`,
    action: press("\x03"),
    story: "status 130",
    limits: [NEEDS_GUARD],
  },
  "process.title, and an exit handler": {
    source: `process.title = "app"; ${ON_EXIT}`,
    story: "exit 0, status 0",
  },
  "process.title, and SIGTERM shortly before the end": {
    // Many short timers, since a machine that stalls lets only one of them run out.
    source: `process.title = "app";
      Deno.kill(Deno.pid, "SIGTERM");
      for (let i = 0; i < 20; i++) await new Promise((resolve) => setTimeout(resolve, 20));
      note("drew on");`,
    story: "status 143",
    limits: [NEEDS_GUARD],
  },
});
