// The ways in which a Deno program ends.
import { INHERITED } from "../support/inherited.ts";
import { notOnRig } from "../support/needs.ts";
import {
  compare,
  GUARDED,
  IN_MODE,
  NEEDS_GUARD,
  NEEDS_TIMEOUT,
  NO_EVENT,
  press,
  send,
} from "./compare.ts";

const CLEANS_UP = `addEventListener("unload", () => note("unload"));`;

/** For a story in which Deno alone gets no further than its SIGINT. */
const DIES_AT_ONCE = `${INHERITED} if (!setup) defaultAgain("SIGINT")`;

const ENDLESS_AWAIT = `ready(); await new Promise(() => {});`;
/** Under any signal listener, Deno waits for ever instead of reporting that await. */
const STILL_WAITS = { setups: GUARDED, action: send("SIGTERM"), story: "status 143" };

compare({
  "the end of the script, put off once by beforeunload": {
    source: `${CLEANS_UP}
      addEventListener("beforeunload", (event) => {
        event.preventDefault();
        setTimeout(() => (note("more work"), Deno.exitCode = 3));
      }, { once: true });`,
    story: "more work, unload, status 3",
    emulated: true,
  },
  "Deno.exit in a timer": {
    source: `${CLEANS_UP} setTimeout(() => Deno.exit(7));`,
    story: "unload, status 7",
  },
  "a throw": {
    source: `${CLEANS_UP} try { throw new Error("no"); } finally { note("finally"); }`,
    story: "finally, error, status 1",
    emulated: true,
  },
  "a rejection that nobody handles": {
    source: `${CLEANS_UP} setTimeout(() => Promise.reject(new Error("no")));`,
    story: "error, status 1",
  },
  "an error and a rejection that listeners handle": {
    source: `${CLEANS_UP}
      for (const type of ["error", "unhandledrejection"]) {
        addEventListener(type, (event) => (event.preventDefault(), note(type + " handled")));
      }
      setTimeout(() => {
        setTimeout(() => Promise.reject(new Error("two")));
        throw new Error("one");
      });`,
    story: "error handled, unhandledrejection handled, unload, status 0",
  },
  "an error listener that only logs": {
    source: `addEventListener("error", () => note("logged"));
      setTimeout(() => { throw new Error("no"); });`,
    story: "logged, error, status 1",
  },
  "an error listener that exits": {
    before: `addEventListener("error", () => Deno.exit(5))`,
    source: `${CLEANS_UP} setTimeout(() => { throw new Error("no"); });`,
    story: "unload, status 5",
  },
  "an earlier unload listener that exits": {
    before: `addEventListener("unload", () => (note("unload"), Deno.exit(4)))`,
    source: "",
    story: "unload, status 4",
    limits: [NO_EVENT],
  },
  "an await that can never finish": {
    source: ENDLESS_AWAIT,
    story: "error, status 1",
    limits: [STILL_WAITS, NO_EVENT],
  },
  "setRaw, and an await that can never finish": {
    source: `endMode(); Deno.stdin.setRaw(true); ${ENDLESS_AWAIT}`,
    story: "error, status 1",
    limits: [STILL_WAITS],
  },
  "Ctrl-C": {
    source: `${CLEANS_UP} idle();`,
    action: press("\x03"),
    story: "status 130",
    limits: [NEEDS_GUARD],
    emulated: true,
  },
  "Ctrl-\\": {
    source: "idle();",
    action: press("\x1c"),
    story: "status 131",
    limits: [NEEDS_GUARD],
  },
  "SIGTERM": {
    source: "idle();",
    action: send("SIGTERM"),
    story: "status 143",
    limits: [NEEDS_GUARD],
  },
  "Ctrl-C in an endless loop": {
    source: "ready(); while (true);",
    action: press("\x03"),
    story: "status 130",
    limits: [NEEDS_GUARD, NEEDS_TIMEOUT],
  },
  "Ctrl-C in an endless chain of microtasks": {
    source: "ready(); while (true) await 0;",
    action: press("\x03"),
    story: "status 130",
    limits: [NEEDS_GUARD, NEEDS_TIMEOUT],
  },
  "a signal listener that throws": {
    source: `Deno.addSignalListener("SIGINT", () => { throw new Error("no"); }); idle();`,
    action: press("\x03"),
    story: "error, status 1",
    // The guard ends the process before Deno reports the error.
    limits: [{ setups: GUARDED, story: "status 130" }],
  },
  "SIGKILL": {
    source: "idle();",
    action: send("SIGKILL"),
    story: "status 137",
    limits: [{ ...NEEDS_GUARD, setups: IN_MODE }],
  },
  "a signal to itself, as its last act": {
    before: `${INHERITED} if (!setup?.startsWith("guarded")) defaultAgain("SIGINT")`,
    source: `Deno.kill(Deno.pid, "SIGINT");`,
    story: "status 130",
    limits: [NEEDS_GUARD],
  },
  "a signal during synchronous work, in the guard's scope": {
    before: DIES_AT_ONCE,
    source: `const held = guard();
      Deno.kill(Deno.pid, "SIGINT");
      for (const end = performance.now() + 50; performance.now() < end;);
      await held?.[Symbol.asyncDispose]();
      note("went on");`,
    story: "status 130",
  },
  "beforeunload listeners, one of which puts off the end": {
    source: `addEventListener("beforeunload", () => note("first"));
      addEventListener("beforeunload", (event) => event.preventDefault(), { once: true });`,
    story: "first, first, status 0",
  },
  "SIGTERM under mock timers": {
    source: `import { mock } from "node:test"; idle(); mock.timers.enable();`,
    action: send("SIGTERM"),
    story: "status 143",
    limits: [NEEDS_GUARD],
    needs: [notOnRig("oldest", "it has no mock timers")],
  },
  "Ctrl-C at confirm() in a hand-over, and then an answer": {
    before: DIES_AT_ONCE,
    source: `await handOver(() => (ready(), confirm())); note("went on");`,
    action: press("\x03y\r"),
    story: "status 130",
  },
  "Deno's raw mode with ICRNL on, around a mode": {
    source: `endMode();
      Deno.stdin.setRaw(true);
      new Deno.Command("stty", { args: ["icrnl"], stdin: "inherit" }).outputSync();
      briefMode();
      Deno.stdin.setRaw(false);`,
    story: "status 0",
  },
  "a listener that cleans up and exits": {
    source: `${CLEANS_UP}
      Deno.addSignalListener("SIGINT", () => (note("cleaned"), Deno.exit(2)));
      idle();`,
    action: press("\x03"),
    story: "cleaned, unload, status 2",
  },
  "a listener that shuts down in its own time": {
    source: `const work = setInterval(() => {}, 1000);
      Deno.addSignalListener("SIGTERM", () => setTimeout(() => clearInterval(work), 1000));
      ready();`,
    action: send("SIGTERM"),
    story: "status 0",
    limits: [{ setups: GUARDED, story: "status 143" }],
  },
  "a signal after its listener was removed": {
    source: `const listener = () => note("heard");
      Deno.addSignalListener("SIGTERM", listener);
      Deno.removeSignalListener("SIGTERM", listener);
      idle();`,
    action: send("SIGTERM"),
    story: "status 143",
    limits: [NEEDS_GUARD],
  },
  "an exit after it gave up its permissions": {
    source: `${CLEANS_UP} Deno.permissions.revokeSync({ name: "ffi" }); Deno.exit(6);`,
    story: "unload, status 6",
  },
  "SIGTERM after it gave up its permissions": {
    source: `Deno.permissions.revokeSync({ name: "ffi" }); idle();`,
    action: send("SIGTERM"),
    story: "status 143",
    limits: [NEEDS_GUARD],
  },
});
