import { assertEquals, assertInstanceOf, assertRejects, assertThrows } from "@std/assert";
import { DisconnectedError, tcgetattr, TermiosError } from "@tty/termios";
import { openSerial } from "@tty/termios/serial";
import { until } from "../support/deadline.ts";
import {
  chip,
  FTDI,
  guestTest,
  PATIENCE,
  plug,
  receive,
  send,
  STABLE_PATH,
  text,
  UART,
  unplug,
} from "./bench.ts";
import { descriptorsOn, untilIdle } from "./kernel.ts";

async function assertUnplugRejects(...pending: Promise<unknown>[]) {
  const [results] = await Promise.all([Promise.allSettled(pending), unplug()]);
  for (const { reason } of results) assertInstanceOf(reason, DisconnectedError);
}

guestTest("an unplug during a read is a DisconnectedError, and no busy loop follows", async () => {
  await using port = await openSerial(FTDI.path, { baud: 115200 });
  // This keeps the shared wait going, with the dead descriptor still open.
  await using other = await openSerial(UART.path, { baud: 115200 });
  const line = other.readUntil("\n");
  await assertUnplugRejects(port.read(new Uint8Array(16), PATIENCE));
  await untilIdle(Deno.pid);
  send(UART, "unharmed\n");
  assertEquals(text(await line), "unharmed\n");
});

guestTest("an unplug in the middle of a write is a DisconnectedError", async () => {
  await using port = await openSerial(FTDI.path, { baud: 115200 });
  const pending = [port.write(new Uint8Array(1 << 28), PATIENCE), port.drain(PATIENCE)];
  await receive(FTDI, 1);
  await assertUnplugRejects(...pending);
});

guestTest("an unplug ends a stream, and a frame that was half read", async () => {
  await using port = await openSerial(FTDI.path, { baud: 115200 });
  send(FTDI, "half");
  port.unread(await port.readExactly(4, PATIENCE));
  await assertUnplugRejects(port.readUntil("\n", PATIENCE));
  assertEquals(text(await port.readExactly(4)), "half");
  await assertRejects(() => Array.fromAsync(port.readable), DisconnectedError);
});

guestTest("an unplug during a break is a DisconnectedError", async () => {
  await using port = await openSerial(FTDI.path, { baud: 115200 });
  const pending = port.sendBreak(5000);
  await until(() => chip(FTDI).break, "the break");
  await assertUnplugRejects(pending);
});

guestTest("every call on an unplugged port is a DisconnectedError, and close works", async () => {
  await using port = await openSerial(FTDI.path, { baud: 115200 });
  await unplug();
  for (
    const call of [
      () => port.read(new Uint8Array(1), PATIENCE),
      () => port.readUntilIdle(5, PATIENCE),
      () => port.write("x", PATIENCE),
      () => port.drain(PATIENCE),
      () => port.configure({ baud: 9600 }),
      () => port.configure({ lowLatency: true }),
      () => port.configure({ rs485: {} }),
      () => port.sendBreak(1),
    ]
  ) await assertRejects(call, DisconnectedError, FTDI.path, String(call));
  for (
    const call of [
      () => port.settings,
      () => port.getSignals(),
      () => port.setSignals({ dtr: true }),
      () => port.discard("both"),
      () => tcgetattr(port),
    ]
  ) assertThrows(call, DisconnectedError, undefined, String(call));
  await port.close();
  assertEquals(descriptorsOn(FTDI.path), 0);
});

guestTest("an adapter is missing while it is out, and opens again when it is back", async () => {
  await using before = await openSerial(STABLE_PATH, { baud: 250000 });
  await unplug();
  await before.close();
  const error = await assertRejects(() => openSerial(STABLE_PATH, { baud: 250000 }), TermiosError);
  assertEquals(error.code, "ENOENT");

  await plug();
  await using port = await openSerial(STABLE_PATH, { baud: 250000 });
  send(FTDI, "back\n");
  assertEquals(text(await port.readUntil("\n", PATIENCE)), "back\n");
});
