// Bun's built-in Terminal, run by Bun.
import { check, compete, ECHO_SCRIPT, printing } from "./harness.mjs";
import { trip } from "./streamed.mjs";

/** Waits as the other contenders do: for the child's status, and for the end of its output. */
async function finish(command, expected) {
  const output = Promise.withResolvers();
  const child = Bun.spawn(command, {
    terminal: { data: (_, bytes) => expected -= bytes.length, exit: output.resolve },
  });
  const [code] = await Promise.all([child.exited, output.promise]);
  child.terminal.close();
  check(code === 0 && expected === 0, "the child failed");
}

await compete({
  spawn: () => async (count) => {
    for (let i = 0; i < count; i++) await finish(["true"], 0);
  },
  output: () => (count) => finish(["head", ...printing(count)], count),
  async key() {
    let listener;
    const { terminal } = Bun.spawn(["sh", "-c", ECHO_SCRIPT], {
      terminal: { data: (_, bytes) => listener(bytes) },
    });
    await new Promise((resolve) => listener = resolve);
    return (count) => new Promise((done) => listener = trip(terminal, count, done));
  },
});
