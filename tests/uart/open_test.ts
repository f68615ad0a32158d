// Opening real drivers: a board that greets at once, a modem that hangs, and a port that comes late.
import { assert, assertEquals, assertRejects } from "@std/assert";
import { DisconnectedError } from "@tty/termios";
import { openSerial, type PortInfo, waitForPort } from "@tty/termios/serial";
import { until } from "../support/deadline.ts";
import {
  FTDI,
  guestTest,
  PATIENCE,
  plug,
  send,
  SERIAL_NUMBER,
  shell,
  STABLE_PATH,
  text,
  unplug,
} from "./bench.ts";
import { GADGET, plugGadget } from "./gadget.ts";

const OPTIONS = { baud: 115200 };

guestTest("a CDC ACM board's greeting is read as it was sent, and is not echoed", async () => {
  await using board = await plugGadget("board");
  await using device = await openSerial(GADGET, OPTIONS);
  for (let round = 0; round < 5; round++) {
    shell(`stty -F ${board.paths[0]} sane`);
    // The board greets before this program's event loop, or even its microtasks, have run again.
    // With no holders to look for, the open is made in this very tick.
    const opening = openSerial(board.paths[0], { ...OPTIONS, exclusive: false });
    shell(`printf 'READY\\r\\n' >${GADGET}`);
    await using host = await opening;
    assertEquals(text(await host.readExactly(7, PATIENCE)), "READY\r\n");
    await host.write("first command");
    assertEquals(text(await device.readUntil("command", PATIENCE)), "first command");
  }
});

guestTest("timers run while a modem that has stopped reading is closed and opened", async () => {
  await using modem = await plugGadget("modem");
  const [path] = modem.paths;
  // While nothing has the gadget's side open, it takes no byte.
  const hung = await openSerial(path, OPTIONS);
  await hung.write("AT\r");
  await assertRejects(() => hung.close({ timeout: 100 }), DOMException, "not sent");

  await assertRejects(() => waitForPort(path, OPTIONS, { timeout: 0 }), DOMException, "closing");
  let isOpen = false, turns = 0;
  const opening = openSerial(path, OPTIONS).finally(() => isOpen = true);
  await until(() => ++turns > 10, "some timers");
  assert(!isOpen, "The driver's close did not wait, or the open held the event loop until its end");

  await using device = await openSerial(GADGET, OPTIONS);
  await using port = await opening;
  await port.write("again\r");
  assertEquals(text(await device.readUntil("again\r", PATIENCE)), "AT\ragain\r");
});

for (
  const [name, which] of [
    ["its stable path", STABLE_PATH],
    ["its serial number", ({ serialNumber }: PortInfo) => serialNumber === SERIAL_NUMBER],
  ] as const
) {
  guestTest(`waitForPort finds an adapter by ${name} after each replug`, async () => {
    await unplug();
    for (const round of [1, 2]) {
      const [opened] = await Promise.all([waitForPort(which, OPTIONS, PATIENCE), plug()]);
      await using port = opened;
      send(FTDI, `round ${round}\r\n`);
      assertEquals(await port.readLine(PATIENCE), `round ${round}`);
      await unplug();
      await assertRejects(() => port.readLine(PATIENCE), DisconnectedError);
    }
  });
}

guestTest("timers run while a gadget's port, whose host does not read, is closed", async () => {
  await using board = await plugGadget("board");
  const hung = await openSerial(GADGET, OPTIONS);
  await assertRejects(() => hung.write(new Uint8Array(100_000), { timeout: 100 }), DOMException);
  await hung.close();
  await assertRejects(() => waitForPort(GADGET, OPTIONS, { timeout: 0 }), DOMException, "closing");

  // The close ends once the host reads.
  await using _host = await openSerial(board.paths[0], OPTIONS);
  await using _again = await openSerial(GADGET, OPTIONS);
});
