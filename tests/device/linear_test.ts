// The work is counted, as the bytes that are searched or copied, so no clock is needed.
import { assertEquals, assertGreaterOrEqual, assertLessOrEqual } from "@std/assert";
import type { Pty } from "../../pty/mod.ts";
import { rawPty, SOON } from "./fixtures/ptys.ts";

type Cost = (bytes: Uint8Array, args: never[], result: never) => number;

const COSTS: Record<string, Cost> = {
  indexOf: (bytes, [, from = 0], at) => (at < 0 ? bytes.length : at + 1) - from,
  set: (_, [source]) => (source as Uint8Array).length,
  copyWithin: (bytes, [, start, end = bytes.length]) => end - start,
  slice: (_, __, copy) => (copy as Uint8Array).length,
};

async function workOf(run: (pty: Pty) => Promise<unknown>): Promise<number> {
  await using pty = rawPty();
  let work = 0;
  // These are inherited, so deleting the counters puts them back. A spy would keep every buffer.
  for (const [name, cost] of Object.entries(COSTS)) {
    const method = Reflect.get(Uint8Array.prototype, name);
    Reflect.set(Uint8Array.prototype, name, function (this: Uint8Array, ...args: never[]) {
      const result = method.apply(this, args);
      work += cost(this, args, result as never);
      return result;
    });
  }
  try {
    await run(pty);
  } finally {
    for (const name in COSTS) Reflect.deleteProperty(Uint8Array.prototype, name);
  }
  return work;
}

async function oneFrame({ master, slave }: Pty, size: number, filler: string, end: string) {
  const frame = slave.readUntil(end, { ...SOON, limit: Infinity });
  for (let sent = 0; sent < size; sent += 500) await master.write(filler.repeat(500), SOON);
  await master.write(end, SOON);
  assertEquals((await frame).length, size + end.length);
}

const INPUTS: Record<string, (pty: Pty, size: number) => Promise<void>> = {
  "one long frame": (pty, size) => oneFrame(pty, size, "a", "\n"),
  "a frame full of false starts": (pty, size) => oneFrame(pty, size, "\n", "\r\n"),
  async "many lines that are all held"({ slave }, size) {
    slave.unread(new TextEncoder().encode(`${"a".repeat(49)}\n`.repeat(size / 50)));
    for (let read = 0; read < size; read += 50) await slave.readUntil("\n", SOON);
  },
  async "lines that are given back one by one"({ slave }, size) {
    const line = new TextEncoder().encode(`${"a".repeat(49)}\n`);
    for (let held = 0; held < size; held += 50) slave.unread(line);
    for (let read = 0; read < size; read += 50) await slave.readUntil("\n", SOON);
  },
};

for (const [name, input] of Object.entries(INPUTS)) {
  Deno.test(`readUntil does linear work on ${name}`, async () => {
    for (const size of [50_000, 500_000]) {
      const perByte = await workOf((pty) => input(pty, size)) / size;
      // Each byte is searched and returned once. Growing the storage copies it a few more times.
      assertGreaterOrEqual(perByte, 2, `at ${size} bytes`);
      assertLessOrEqual(perByte, 6, `at ${size} bytes`);
    }
  });
}
