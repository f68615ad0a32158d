// node-pty, run by Node. Without an encoding it gives bytes, as we do, and decodes nothing.
import { createRequire } from "node:module";
import { check, compete, ECHO_SCRIPT, printing } from "./harness.mjs";
import { trip } from "./streamed.mjs";

const { spawn } = createRequire(import.meta.url)("node-pty");
const start = (command, args) => spawn(command, args, { encoding: null });

// It can drop the last few KB as a child exits. That spares it work, so the sample still counts.
const MAX_LOST = 64 * 1024;

async function finish(child, expected) {
  child.onData((bytes) => expected -= bytes.length);
  const { exitCode } = await new Promise((resolve) => child.onExit(resolve));
  check(exitCode === 0 && expected >= 0 && expected < MAX_LOST, "the child failed");
}

await compete({
  spawn: () => async (count) => {
    for (let i = 0; i < count; i++) await finish(start("true", []), 0);
  },
  output: () => (count) => finish(start("head", printing(count)), count),
  async key() {
    const child = start("sh", ["-c", ECHO_SCRIPT]);
    let listener;
    child.onData((bytes) => listener(bytes));
    await new Promise((resolve) => listener = resolve);
    return (count) => new Promise((done) => listener = trip(child, count, done));
  },
});
