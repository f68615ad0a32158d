import { assertEquals, assertGreater } from "@std/assert";
import { createHash } from "node:crypto";
import type { Device, Wait } from "../../device/mod.ts";
import { target } from "../../platform/mod.ts";
import { seeded } from "../support/random.ts";
import { PATIENCE_MS } from "../support/deadline.ts";
import { RIG } from "../support/needs.ts";
import { assertSilent, rawPty, SOON, turn } from "./fixtures/ptys.ts";

type Random = ReturnType<typeof seeded>;

// A Mac's pty moves only 1 KB at a time.
const TOTAL = RIG === "arm64" || target.os === "darwin" ? 5_000_000 : 100_000_000;

/** Sends random bytes in bursts, some of which overlap, and gives their checksum. */
async function send(device: Device, total: number, { below }: Random): Promise<string> {
  const hash = createHash("sha256");
  const pool = new Uint8Array(2 ** 20).map(() => below(256));
  for (let sent = 0; sent < total;) {
    const writes = [];
    for (let count = 1 + below(3); count > 0; count--) {
      const length = Math.min(1 + below(2 ** (1 + below(17))), total - sent);
      const start = below(pool.length - length);
      const bytes = pool.subarray(start, start + length);
      hash.update(bytes);
      sent += length;
      writes.push(device.write(bytes, SOON));
    }
    await Promise.all(writes);
    if (below(8) === 0) await turn();
  }
  return hash.digest("hex");
}

/** A wait that soon gives up, in one of the ways that there are. */
function impatience({ below, pick }: Random): Wait {
  if (below(2) === 0) return { timeout: pick([0, 0, 0.1, 1]) };
  const controller = new AbortController();
  pick<(abort: () => void) => unknown>([
    (abort) => abort(),
    queueMicrotask,
    (abort) => setTimeout(abort),
  ])(() => controller.abort());
  return { signal: controller.signal };
}

function readSomehow(device: Device, wait: Wait, { below, pick }: Random) {
  const size = 1 + below(2 ** (1 + below(17)));
  return pick<() => Promise<Uint8Array>>([
    () => {
      const buffer = new Uint8Array(size);
      return device.read(buffer, wait).then((count) => buffer.subarray(0, count!));
    },
    () => device.readExactly(size, wait),
    () => device.readUntil(below(256), wait),
    () => device.readUntil(Uint8Array.of(below(256), below(256)), { ...wait, limit: size }),
    () => device.readUntil((bytes) => bytes.length >= size ? size : undefined, wait),
    () => device.readUntilIdle(below(2) / 2, { ...wait, limit: size }),
  ])();
}

/** Reads from a stream that is then cancelled, which may be before anything has come. */
async function readStream(device: Device, { below }: Random): Promise<Uint8Array> {
  const reader = device.readable.getReader();
  const read = reader.read();
  for (let ticks = below(6); ticks > 0; ticks--) await null;
  await reader.cancel();
  return (await read).value ?? new Uint8Array();
}

async function receive(device: Device, total: number, random: Random) {
  const { below } = random;
  const hash = createHash("sha256");
  const failures: Record<string, number> = {};
  const shrug = (error: Error) => {
    failures[error.name] = (failures[error.name] ?? 0) + 1;
    return new Uint8Array();
  };
  for (let received = 0, progress = performance.now(); received < total;) {
    const parts: Uint8Array[] = [];
    if (below(10) === 0) parts.push(await readStream(device, random));
    else {
      // Reads that overlap, and may share a signal.
      let wait = impatience(random);
      const reads = Array.from({ length: 1 + below(3) }, () => {
        if (below(2) === 0) wait = impatience(random);
        return readSomehow(device, wait, random).catch(shrug);
      });
      parts.push(...await Promise.all(reads));
    }
    if (below(5) === 0) device.unread(parts.pop()!);
    for (const bytes of parts) {
      hash.update(bytes);
      received += bytes.length;
      if (bytes.length > 0) progress = performance.now();
    }
    if (performance.now() > progress + PATIENCE_MS) throw new Error(`Only ${received} bytes came`);
  }
  return { checksum: hash.digest("hex"), failures };
}

Deno.test(`a storm of timeouts and aborts over ${TOTAL / 1e6} MB loses and moves no byte`, async () => {
  await using pty = rawPty();
  const ways = [[pty.master, pty.slave], [pty.slave, pty.master]];
  await Promise.all(ways.map(async ([from, to], i) => {
    const [sent, { checksum, failures }] = await Promise.all([
      send(from, TOTAL / 2, seeded(1 + i)),
      receive(to, TOTAL / 2, seeded(3 + i)),
    ]);
    assertEquals(checksum, sent);
    assertEquals(Object.keys(failures).sort(), ["AbortError", "RangeError", "TimeoutError"]);
    for (const count of Object.values(failures)) assertGreater(count, TOTAL / 1e6);
    await assertSilent(to);
  }));
});
