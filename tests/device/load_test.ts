// Devices share the process with everything else.
import { assert, assertLess } from "@std/assert";
import type { Pty } from "../../pty/mod.ts";
import { PATIENCE_MS } from "../support/deadline.ts";
import { linux, native, needs } from "../support/needs.ts";
import { assertTimesOut } from "../support/timeouts.ts";
import { assertReads, block, outcomeOf, rawPty, turn } from "./fixtures/ptys.ts";
import { runScene } from "./fixtures/run.ts";

// The ptys take one thread. Deno's pool, which has room for 32, starts a spare whenever one is slow to
// report that it is idle.
Deno.test(
  needs("256 busy ptys do not fill Deno's threads, and timers and files carry on", linux, native),
  async () => assertLess(await runScene("load", "manyPtys"), 16),
);

Deno.test(needs("calls that wait cost no CPU and no wake-ups", linux, native), async () => {
  await runScene("load", "idle");
});

Deno.test("forty pending reads hold up no timer and no file I/O", async () => {
  const ptys = Array.from({ length: 40 }, rawPty);
  const reads = ptys.map(({ slave }, i) => assertReads(slave, `${i};`));
  await turn();
  await Deno.readFile(new URL(import.meta.url));
  for (const [i, { master }] of ptys.entries()) await master.write(`${i};`);
  await Promise.all(reads);
  await Promise.all(ptys.map((pty) => pty.close()));
});

const byte = new Uint8Array(1);

const NEVER_WAITING: Record<string, (pty: Pty) => Promise<unknown>> = {
  "reads of held bytes": ({ slave }) => (slave.unread(byte), slave.read(byte)),
  "round trips": ({ master, slave }) => master.write(byte).then(() => slave.read(byte)),
  "polls that find nothing": ({ slave }) => outcomeOf(slave.read(byte, { timeout: 0 })),
  "reads after a hang-up": ({ master, slave }) => master.close().then(() => slave.read(byte)),
  "empty writes": ({ master }) => master.write(""),
  "drains": ({ master }) => master.drain(),
  "stream reads": async ({ slave }) => {
    slave.unread(byte);
    const reader = slave.readable.getReader();
    await reader.read();
    reader.releaseLock();
  },
};

for (const [name, step] of Object.entries(NEVER_WAITING)) {
  Deno.test(`a loop of ${name} lets timers, files and other devices run`, async () => {
    await using pty = rawPty();
    await using other = rawPty();
    let isOver = false;
    const others = (async () => {
      await turn();
      await Deno.readFile(new URL(import.meta.url));
      await Promise.all([assertReads(other.slave, "a"), other.master.write("a")]);
      isOver = true;
    })();
    const giveUp = performance.now() + PATIENCE_MS;
    while (!isOver && performance.now() < giveUp) await step(pty);
    assert(isOver, "the event loop never turned");
    await others;
  });
}

Deno.test("one read that is never short of bytes can time out", async () => {
  await using pty = rawPty();
  await pty.master.write("a");
  const giveUp = performance.now() + PATIENCE_MS;
  await assertTimesOut(pty.slave.readUntil(() => {
    assert(performance.now() < giveUp, "the event loop never turned");
    pty.master.write("a");
    block(0.1);
    return undefined;
  }, { timeout: 50 }));
});
