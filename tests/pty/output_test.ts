// The output stream of a child of spawn.
import { assert, assertEquals, assertFalse, assertStrictEquals } from "@std/assert";
import { type PtyProcess, spawn } from "../../pty/mod.ts";
import { SOON, textOf, turn } from "../device/fixtures/ptys.ts";
import { assertKeepsDescriptors } from "../support/census.ts";
import { until, within } from "../support/deadline.ts";
import { linux, needs } from "../support/needs.ts";
import { exists, spawnSh } from "./fixtures/children.ts";

const all = (child: PtyProcess) => within(new Response(child.output).text(), "the output's end");
const numbers = (count: number) => Array.from({ length: count }, (_, i) => `${i + 1}\r\n`).join("");

/** A child that leaves a job behind, which has the terminal until the test closes it. */
const withJob = (job: string, script: string) =>
  spawnSh(`trap '' HUP; exec 3<&0; (${job}) <&3 & ${script}`);

Deno.test("output has every byte of many children, and ends only after each has exited", () =>
  assertKeepsDescriptors(() =>
    Promise.all(Array.from({ length: 8 }, async () => {
      await using child = spawn("seq", ["30000"]);
      assertEquals(await all(child), numbers(30_000));
      assertFalse(exists(child.pid));
    }))
  ));

Deno.test("output ends with the child, though a job in the background keeps the terminal", async () => {
  for (let i = 0; i < 20; i++) {
    await using child = withJob("read line", "seq 1500");
    // Both while the child runs, and after it has ended.
    if (i % 2 === 1) await within(child.status, "the status");
    assertEquals(await all(child), numbers(1500));
  }
});

Deno.test("output ends though a job in the background never stops printing", async () => {
  await using child = withJob("exec yes", "printf '<last>'");
  let text = "";
  const read = async () => {
    for await (const bytes of child.output) {
      text += textOf(bytes);
      await turn();
    }
  };
  await within(read(), "the output's end");
  assert(text.includes("<last>"));
});

// On macOS the last close of a terminal is not seen while its session's leader runs.
Deno.test(
  needs("output goes on when a child closes its terminal and opens it again", linux),
  async () => {
    await using child = spawnSh(
      `trap 'seq 30000 >/dev/tty; exit' USR1; exec <&- >&- 2>&-; while :; do sleep 0.02; done`,
    );
    assertEquals(await child.master.read(new Uint8Array(1), SOON), null);
    const text = all(child);
    await turn();
    child.kill("SIGUSR1");
    assertEquals(await text, numbers(30_000));
  },
);

Deno.test("output and master take turns, and a cancel loses nothing and ends nothing", async () => {
  await using child = spawnSh(
    "stty -echo; printf 'one two'; read x; printf three; read x; printf four",
  );
  assertStrictEquals(child.output, child.output);
  assertEquals(textOf(await child.master.readUntil(" ", SOON)), "one ");
  const reader = child.output.getReader();
  assertEquals(textOf((await within(reader.read(), "two")).value!), "two");
  const pending = reader.read();
  await turn();
  await reader.cancel();
  assert((await pending).done);
  await child.master.write("\r");
  assertEquals(textOf(await child.master.readUntil("three", SOON)), "three");
  await child.master.write("\r");
  const last = child.output;
  assertEquals(await all(child), "four");
  assertStrictEquals(child.output, last);
});

Deno.test("close ends output with no error, before a read or during one", async () => {
  for (const isReading of [true, false]) {
    const child = spawn("cat");
    const text = isReading ? all(child) : undefined;
    await turn();
    await child.close();
    assertEquals(await (text ?? all(child)), "");
  }
});

Deno.test(needs("a child waits while nobody reads its output", linux), async () => {
  await using child = spawn("yes");
  const reader = child.output.getReader();
  await within(reader.read(), "some output");
  const file = (name: string) => Deno.readTextFileSync(`/proc/${child.pid}/${name}`);
  await until(() => file("stat").includes(") S "), "the child to wait");
  for (let i = 0; i < 20; i++) await turn();
  const { input } = child.master.queued();
  assert(input < 256 * 1024, `${input} bytes were taken`);
});
