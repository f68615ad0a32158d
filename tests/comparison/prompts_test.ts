// Programs that ask the user something, with Deno's own means.
import { notOnRig } from "../support/needs.ts";
import { answer, compare, GUARDED, NEEDS_GUARD, press, send } from "./compare.ts";

const READLINE = `import { createInterface } from "node:readline/promises";
  const lines = createInterface({ input: process.stdin, output: process.stdout });`;
const ASK = `ready(); note(await lines.question("Name? "));`;
const READ_KEY = `const key = new Uint8Array(1); ready(); await Deno.stdin.read(key); note(key);`;
const NAME = answer(["Name? ", "kim\r"]);

const readlineEnds = notOnRig("oldest", "a closed readline keeps Deno itself alive");

compare({
  "readline": {
    source: `${READLINE} ${ASK} lines.close();`,
    action: NAME,
    story: "kim, status 0",
    emulated: true,
    needs: [readlineEnds],
  },
  "readline, left open at process.exit": {
    source: `${READLINE} ${ASK} process.exit(3);`,
    action: NAME,
    story: "kim, status 3",
  },
  "readline, closed just after the mode": {
    source: `${READLINE} ${ASK} endMode(); lines.close();`,
    action: NAME,
    story: "kim, status 0",
    needs: [readlineEnds],
  },
  "readline, opened before the mode and closed inside it": {
    before: READLINE,
    source: `lines.close(); endMode(); note("closed");`,
    story: "closed, status 0",
    needs: [readlineEnds],
  },
  "readline, opened before the mode and never closed": {
    before: READLINE,
    source: `process.exit(3);`,
    story: "status 3",
  },
  "Ctrl-C in readline": {
    source: `${READLINE} lines.on("close", () => note("closed")); lines.prompt(); ready();`,
    action: press("\x03"),
    story: "closed, status 0",
  },
  "SIGTERM in readline": {
    source: `${READLINE} lines.prompt(); ready();`,
    action: send("SIGTERM"),
    story: "status 143",
    limits: [{ setups: GUARDED, settings: "restored" }, NEEDS_GUARD],
  },
  "setRaw, on and off": {
    source: `Deno.stdin.setRaw(true); ${READ_KEY} Deno.stdin.setRaw(false);`,
    action: press("\x03"),
    story: "3, status 0",
  },
  "setRaw, never turned off": {
    source: `Deno.stdin.setRaw(true); ${READ_KEY}`,
    action: press("\r"),
    story: "13, status 0",
  },
  "setRaw before the mode, and a throw": {
    before: `Deno.stdin.setRaw(true, { cbreak: true })`,
    source: `throw new Error("no");`,
    story: "error, status 1",
  },
  "setRaw in an unload listener": {
    source: `addEventListener("unload", () => (Deno.stdin.setRaw(true), note("unload")));`,
    story: "unload, status 0",
  },
  "setRaw inside the mode, turned off by an exit handler": {
    source: `process.stdin.setRawMode(true);
      process.on("exit", () => (process.stdin.setRawMode(false), note("exit")));`,
    story: "exit, status 0",
  },
  "prompt and confirm": {
    source: `ready(); note(prompt("Name?")); note(confirm("Sure?"));`,
    action: answer(["Name? ", "kim\r"], ["Sure? ", "y\r"]),
    story: "kim, true, status 0",
  },
  "Ctrl-C at prompt": {
    source: `ready(); note(prompt("Name?"));`,
    action: answer(["Name? ", "\x03"]),
    story: "null, status 0",
    needs: [notOnRig("oldest", "its prompt() raises SIGINT")],
  },
  "Ctrl-C at confirm": {
    source: `ready(); note(confirm("Sure?"));`,
    action: answer(["Sure? ", "\x03"]),
    story: "status 130",
    limits: [NEEDS_GUARD, {
      // The guard needs the event loop, which may not turn again before the end.
      setups: ["guarded"],
      action: answer(["Sure? ", "\x03y\r"]),
      story: /^true, status (0|130)$/,
    }],
  },
});
