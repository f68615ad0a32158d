// Neither driver has RS-485, so these tests show only how it is refused.
import { assertEquals, assertFalse, assertRejects } from "@std/assert";
import { NotATerminalError, SettingsRejectedError, tcgetattr, TermiosError } from "@tty/termios";
import { openSerial } from "@tty/termios/serial";
import { chip, FTDI, guestTest, shell, UART } from "./bench.ts";
import { descriptorsOn } from "./kernel.ts";

/** A real chip starts with this, and QEMU's with 0. */
function setLatencyTo16() {
  shell("echo 16 >/sys/bus/usb-serial/devices/ttyUSB0/latency_timer");
}

guestTest("lowLatency takes the FTDI's timer from 16 ms to 1, until it is turned off", async () => {
  setLatencyTo16();
  assertEquals(chip(FTDI).latency, 16);
  await (await openSerial(FTDI.path, { baud: 9600, lowLatency: true })).close();
  assertEquals(chip(FTDI).latency, 1);
  await using port = await openSerial(FTDI.path, { baud: 250000 });
  assertEquals(chip(FTDI).latency, 1);
  await port.configure({ lowLatency: false });
  assertEquals([chip(FTDI).latency, chip(FTDI).baud], [16, 250000]);
});

guestTest("a refused rate takes lowLatency back with it", async () => {
  setLatencyTo16();
  await using port = await openSerial(FTDI.path, { baud: 9600 });
  const change = { baud: 4000000, lowLatency: true };
  await assertRejects(() => port.configure(change), SettingsRejectedError);
  assertEquals(chip(FTDI).latency, 16);
});

for (const hardware of [UART, FTDI]) {
  const { name, path } = hardware;

  guestTest(`${name} has no RS-485, says so, and stays as it was`, async () => {
    setLatencyTo16();
    await assertRejects(() => openSerial(path, { baud: 4800, rs485: {} }), TermiosError, "RS-485");
    assertEquals([descriptorsOn(path), shell(`stty -F ${path} speed`)], [0, "9600\n"]);

    await using port = await openSerial(path, { baud: 9600 });
    const before = [tcgetattr(port), chip(hardware)];
    const change = { baud: 19200, rts: false, lowLatency: true, rs485: { delayAfter: 2 } };
    const error = await assertRejects(() => port.configure(change), TermiosError, "RS-485");
    assertFalse(error instanceof NotATerminalError);
    assertEquals([tcgetattr(port), chip(hardware)], before);
  });

  guestTest(`rs485: false asks nothing that ${name} cannot give`, async () => {
    await using _ = await openSerial(path, { baud: 4800, rs485: false });
    assertEquals(chip(hardware).baud, 4800);
  });
}
