// A stream at a UART's pace is read as it arrives, and never on a timer: the system drops unread
// input at a hang-up. The test drives the clock and the timers.
import { assertEquals } from "@std/assert";
import { mock } from "node:test";
import { within } from "../support/deadline.ts";
import { mocks, needs } from "../support/needs.ts";
import { pattern, rawPty } from "./fixtures/ptys.ts";

/** At 115200 baud, a UART hands over 8 bytes in 0.694 ms. */
const FIFO_BYTES = 8, FIFO_MS = 0.694;
const DATA = pattern(200 * FIFO_BYTES);

function restore(): void {
  mock.timers.reset();
  Reflect.deleteProperty(performance, "now");
}

/** Streams `DATA` and hangs up. Timers move on by 1 ms after each piece that `ticksAt` picks. */
async function receive(ticksAt: (piece: number) => boolean): Promise<Uint8Array> {
  await using pty = rawPty();
  const received: number[] = [];
  let now = performance.now();
  const stream = async () => {
    for (let at = 0; at < DATA.length; at += FIFO_BYTES) {
      const piece = pty.slave.readExactly(FIFO_BYTES);
      now += FIFO_MS;
      await pty.master.write(DATA.subarray(at, at + FIFO_BYTES));
      if (ticksAt(at / FIFO_BYTES)) mock.timers.tick(1);
      received.push(...await piece);
    }
    await pty.master.close();
    assertEquals(await pty.slave.read(new Uint8Array(1)), null);
  };
  const mocked = async () => {
    // This lets `within` set its deadline with a real timer.
    await Promise.resolve();
    performance.now = () => now += 0.001;
    mock.timers.enable({ apis: ["setTimeout", "setInterval"] });
    await stream().finally(restore);
  };
  await within(mocked(), "the stream").finally(restore);
  return Uint8Array.from(received);
}

Deno.test(
  needs("a stream goes on after a mock.timers.tick(1), and so does the next", mocks),
  async () => {
    for (let i = 0; i < 2; i++) assertEquals(await receive((piece) => piece === 100), DATA);
  },
);

Deno.test(needs("a stream's tail is read before a hang-up, with no timer", mocks), async () => {
  assertEquals(await receive((piece) => piece < 190), DATA);
});
