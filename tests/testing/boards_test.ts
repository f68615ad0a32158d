// Tests as users write them: the code under test knows only a path.
import { assertEquals } from "@std/assert";
import { openSerial } from "@tty/termios/serial";
import { simulatePort } from "@tty/termios/testing";
import { outputOf } from "../serial/fixtures/others.ts";
import { PATIENCE } from "../serial/fixtures/wire.ts";
import { denoRun } from "../support/deno.ts";
import { native, needs } from "../support/needs.ts";

/** Two transistors pull an ESP32's EN low while only RTS is on, and GPIO0 while only DTR is. */
function simulateEsp32() {
  let isInReset = false;
  const board = simulatePort({
    onEvent(event) {
      if (event.type !== "signals") return;
      const wasInReset = isInReset;
      isInReset = event.rts && !event.dtr;
      if (!wasInReset || isInReset) return;
      const isGpio0Low = event.dtr && !event.rts;
      board.device.write(isGpio0Low ? "waiting for download\r\n" : "SPI_FAST_FLASH_BOOT\r\n");
    },
  });
  return board;
}

/** Moves the lines through some steps, and returns the board's first line. */
async function reset(path: string, steps: { dtr?: boolean; rts?: boolean }[]): Promise<string> {
  await using port = await openSerial(path, { baud: 115200 });
  for (const signals of steps) port.setSignals(signals);
  return await port.readLine(PATIENCE);
}

Deno.test("an ESP32 enters its bootloader only if both lines move at once", async () => {
  const inReset = { dtr: false, rts: true };
  for (
    const [steps, greeting] of [
      [[inReset, { dtr: true, rts: false }, { dtr: false }], "waiting for download"],
      [[inReset, { dtr: true }, { rts: false }, { dtr: false }], "SPI_FAST_FLASH_BOOT"],
      [[inReset, { rts: false }], "SPI_FAST_FLASH_BOOT"],
    ] as const
  ) {
    await using esp32 = simulateEsp32();
    assertEquals(await reset(esp32.path, [...steps]), greeting);
  }
});

// Under emulation, the reply can miss the example's limit of one second.
Deno.test(needs("examples/modbus.ts reads a device that answers only at 8E1", native), async () => {
  const run = (...line: string[]) =>
    outputOf(denoRun(new URL("fixtures/modbus.ts", import.meta.url), ["17", "107", "3", ...line]));
  assertEquals(await run(), "107: 44609\n108: 22098\n109: 17216");
  assertEquals(await run("19200", "8N1"), "No whole reply within 1000 ms");
});
