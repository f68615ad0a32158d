// Which input waits for the timer. The pty is real, and the test drives the clock and the ticks.
import { assertEquals } from "@std/assert";
import type { Device } from "../../device/mod.ts";
import { within } from "../support/deadline.ts";
import { pattern, rawPty, SOON, turn } from "./fixtures/ptys.ts";

/** At 115200 baud, a UART hands over 8 bytes in this many milliseconds. */
const FIFO_MS = 0.694;

class Line implements AsyncDisposable {
  readonly #pty = rawPty();
  readonly #real = { setInterval, clearInterval };
  readonly near: Device;
  readonly far: Device;
  #now = performance.now();
  onTick: (() => void) | undefined;

  constructor(reader: "slave" | "master" = "slave") {
    this.near = this.#pty[reader];
    this.far = this.#pty[reader === "slave" ? "master" : "slave"];
    performance.now = () => this.#now += 0.001;
    Object.assign(globalThis, {
      setInterval: (callback: () => void) => this.onTick = callback,
      clearInterval: () => this.onTick = undefined,
    });
  }

  /** Sends pieces `ms` apart, each to a read that is waiting. A tick follows each if `ticks`. */
  async send(pieces: number, size: number, ms: number, ticks = false): Promise<void> {
    for (let i = 0; i < pieces; i++) {
      const read = this.near.readExactly(size, SOON);
      this.#now += ms;
      this.far.writeSync(pattern(size));
      // This thread has not read them yet, so they must show up.
      while (this.near.queued().input < size);
      if (ticks) this.onTick?.();
      assertEquals(await within(read, `piece ${i}`), pattern(size));
    }
  }

  stream(): Promise<void> {
    return this.send(50, 8, FIFO_MS, true);
  }

  async [Symbol.asyncDispose](): Promise<void> {
    for (let i = 0; i < 3; i++) this.onTick?.();
    Object.assign(globalThis, this.#real);
    Reflect.deleteProperty(performance, "now");
    await this.#pty[Symbol.asyncDispose]();
  }
}

Deno.test("a steady stream is read at ticks, which stop when it does", async () => {
  await using line = new Line();
  await line.stream();
  const read = line.near.readExactly(8, SOON);
  await line.far.write(pattern(8));
  for (let i = 0; i < 5; i++) await turn();
  assertEquals(await Promise.race([read, turn()]), undefined);
  line.onTick!();
  assertEquals(await read, pattern(8));

  const key = line.near.readExactly(1, SOON);
  // Each look at the clock moves it on.
  for (let i = 0; i < 10_000 && line.onTick; i++) line.onTick();
  assertEquals(line.onTick, undefined);
  await line.far.write("k");
  assertEquals(await key, Uint8Array.of(107));
});

/** What follows a steady stream, and has to be read although no tick comes. */
const PROMPT: Record<string, (line: Line) => Promise<unknown>> = {
  async "a reply of 256 bytes"(line) {
    await line.near.write("?");
    await line.send(32, 8, FIFO_MS);
  },
  async "a reply to a read that was already waiting"({ near, far }) {
    const read = near.readExactly(1, SOON);
    await near.write("?");
    await far.write("!");
    await read;
  },
  async "a longer reply that takes under 20 ms"(line) {
    await line.near.write("?");
    await line.send(30, 32, 0.5);
  },
  async "a frame for readUntilIdle"({ near, far }) {
    const read = near.readUntilIdle(0, SOON);
    await far.write("!");
    await read;
  },
  async "a short message after a pause"(line) {
    await line.send(1, 8, 100, true);
    await line.send(30, 8, FIFO_MS);
  },
  async "a series of messages 5 ms apart"(line) {
    await line.near.write("?");
    await line.send(50, 16, 5);
  },
  async "a transfer that is faster than a UART"(line) {
    await line.near.write("?");
    await line.send(100, 128, 0.5);
  },
  async "a sender that the ticks have slowed"(line) {
    await line.send(1, 1, 2, true);
    await line.send(50, 1, 0.1);
  },
};

for (const [what, receive] of Object.entries(PROMPT)) {
  Deno.test(`${what} waits for no tick`, async () => {
    await using line = new Line();
    await line.stream();
    await receive(line);
  });
}

Deno.test("a stream flows under a mock whose timers never fire", async () => {
  await using line = new Line();
  await line.send(100, 8, FIFO_MS);
});

Deno.test("a child's output is never read on a timer", async () => {
  await using line = new Line("master");
  await line.stream();
  assertEquals(line.onTick, undefined);
});
