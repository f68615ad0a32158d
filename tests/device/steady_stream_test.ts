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

/** Streams `DATA` and hangs up. Timers move on by 1 ms after each of the first `ticks` pieces. */
async function receive(ticks: number): Promise<Uint8Array> {
  await using pty = rawPty();
  const reader = pty.slave.readable.getReader(), received: number[] = [];
  let now = performance.now();
  const stream = async () => {
    for (let at = 0; at < DATA.length; at += FIFO_BYTES) {
      const chunk = reader.read();
      now += FIFO_MS;
      await pty.master.write(DATA.subarray(at, at + FIFO_BYTES));
      if (ticks-- > 0) mock.timers.tick(1);
      received.push(...(await chunk).value!);
    }
    await pty.master.close();
    assertEquals((await reader.read()).done, true);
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
  needs("a stream goes on under mock.timers.tick(1), and so does the next", mocks),
  async () => {
    for (let i = 0; i < 2; i++) assertEquals(await receive(Infinity), DATA);
  },
);

Deno.test(needs("a stream's tail is read before a hang-up, with no timer", mocks), async () => {
  assertEquals(await receive(190), DATA);
});
