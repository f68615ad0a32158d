// The four cases of VMIN and VTIME, as a blocking read in C meets them.
import { assertEquals, assertGreaterOrEqual } from "@std/assert";
import { ICANON, VMIN, VTIME } from "../../mod.ts";
import type { Pty } from "../../pty/mod.ts";
import { drive, type Driven } from "../support/drive.ts";
import { cc, linux, needs } from "../support/needs.ts";
import { ptyWith, send, typeAhead, witness } from "./fixtures/terminal.ts";

/** A kernel's timer may run out a tick early. */
const TICK_MS = 20;

function ptyFor(min: number, time: number): Pty {
  return ptyWith((t) => {
    t.lflag &= ~ICANON;
    t.cc[VMIN] = min;
    t.cc[VTIME] = time;
  });
}

async function startRead({ path }: Pty, count: number): Promise<Driven> {
  const reader = drive({ command: witness(), args: ["read", path, String(count)] });
  await reader.waitFor("ready");
  return reader;
}

async function resultOf(reader: Driven): Promise<{ ms: number; text: string }> {
  const [, ms, text] = await reader.waitFor(/took (\d+) got <(.*)>/);
  return { ms: Number(ms), text };
}

async function read(pty: Pty, count = 100) {
  await using reader = await startRead(pty, count);
  return await resultOf(reader);
}

/** Lets time pass, measured by a read that times out on another pty. */
async function letTenthsPass(tenths: number): Promise<void> {
  await using clock = ptyFor(0, tenths);
  await read(clock);
}

Deno.test(needs("MIN 0, TIME 0: a read gives what is there, or nothing", cc), async () => {
  await using pty = ptyFor(0, 0);
  assertEquals((await read(pty)).text, "");
  await typeAhead(pty, "ab");
  assertEquals((await read(pty)).text, "ab");
});

Deno.test(needs("MIN 3, TIME 0: a read waits for three bytes", cc), async () => {
  await using pty = ptyFor(3, 0);
  await using reader = await startRead(pty, 100);
  await typeAhead(pty, "ab");
  await letTenthsPass(2);
  await send(pty.master, "c");
  assertEquals((await resultOf(reader)).text, "abc");
});

// macOS waits for all three.
Deno.test(
  needs("MIN 3, TIME 0: a read of fewer bytes waits only for those", linux, cc),
  async () => {
    await using pty = ptyFor(3, 0);
    await typeAhead(pty, "ab");
    assertEquals((await read(pty, 2)).text, "ab");
  },
);

Deno.test(needs("MIN 0, TIME 2: a read gives nothing after two tenths", cc), async () => {
  await using pty = ptyFor(0, 2);
  const { ms, text } = await read(pty);
  assertEquals(text, "");
  assertGreaterOrEqual(ms, 200 - TICK_MS);
});

Deno.test(needs("MIN 0, TIME 255: a read ends at the first byte", cc), async () => {
  await using pty = ptyFor(0, 255);
  await using reader = await startRead(pty, 100);
  await send(pty.master, "a");
  assertEquals((await resultOf(reader)).text, "a");
});

Deno.test(needs("MIN 3, TIME 1: the timer starts only at the first byte", cc), async () => {
  await using pty = ptyFor(3, 1);
  await using reader = await startRead(pty, 100);
  await letTenthsPass(3);
  await send(pty.master, "a");
  assertEquals((await resultOf(reader)).text, "a");
});

Deno.test(needs("MIN 3, TIME 2: a read waits two tenths after a lone byte", cc), async () => {
  await using pty = ptyFor(3, 2);
  await typeAhead(pty, "a");
  const { ms, text } = await read(pty);
  assertEquals(text, "a");
  assertGreaterOrEqual(ms, 200 - TICK_MS);
});

Deno.test(needs("MIN 3, TIME 255: a read ends at the third byte", cc), async () => {
  await using pty = ptyFor(3, 255);
  await using reader = await startRead(pty, 100);
  await typeAhead(pty, "ab");
  await send(pty.master, "c");
  assertEquals((await resultOf(reader)).text, "abc");
});
