import { assertEquals, assertMatch, assertRejects } from "@std/assert";
import { binding } from "@tty/termios/serialport";
import {
  changes,
  chip,
  FTDI,
  guestTest,
  SERIAL_NUMBER,
  shell,
  STABLE_PATH,
  UART,
  unplug,
} from "./bench.ts";
import { plugGadget } from "./gadget.ts";
import { loopBack } from "./kernel.ts";

async function open(options) {
  const port = await binding.open({ baudRate: 9600, ...options });
  return Object.assign(port, {
    [Symbol.asyncDispose]: () => port.isOpen ? port.close() : undefined,
  });
}

guestTest("the binding lists ports with the strings that udev has for them", async () => {
  const ports = await binding.list();
  const udev = (name: string) =>
    shell(`udevadm info --query=property --property=${name} --value ${FTDI.path}`).trim();
  const { locationId, ...adapter } = ports.find(({ path }) => path === FTDI.path)!;
  assertMatch(locationId!, /^\d+-\d+$/);
  assertEquals(adapter, {
    path: FTDI.path,
    manufacturer: udev("ID_VENDOR"),
    serialNumber: SERIAL_NUMBER,
    pnpId: STABLE_PATH.replace("/dev/serial/by-id/", ""),
    vendorId: udev("ID_VENDOR_ID"),
    productId: udev("ID_MODEL_ID"),
  });
  const uart = Object.values(ports.find(({ path }) => path === UART.path)!);
  assertEquals(uart, [UART.path, ...Array(6).fill(undefined)]);
});

for (const hardware of [UART, FTDI]) {
  const { name, path } = hardware;

  guestTest(`the binding's set, update and hupcl reach ${name}`, async () => {
    await using port = await open({ path, hupcl: false });
    changes(hardware);
    for (const brk of [true, false]) await port.set({ brk, dtr: true, rts: false });
    const seen = changes(hardware, "dtr", "rts", "break").map(({ changed }) => changed);
    assertEquals(seen, [{ break: true }, { rts: false }, { break: false }]);
    await port.update({ baudRate: 19200 });
    assertEquals([chip(hardware).baud, await port.getBaudRate()], [19200, { baudRate: 19200 }]);
    await port.close();
    assertEquals(chip(hardware).dtr, true);
    await (await open({ path })).close();
    assertEquals(chip(hardware).dtr, false);
  });
}

guestTest("the binding refuses a rate that the 16550 lacks, but no modem's", async () => {
  for (const baudRate of [31250, 250000]) {
    await assertRejects(() => open({ path: UART.path, baudRate }), Error, `run at ${baudRate} 8N1`);
  }
  await using modem = await plugGadget("modem");
  await using port = await open({ path: modem.paths[0], baudRate: 115200, parity: "even" });
  await port.update({ baudRate: 921600 });
});

guestTest("the binding's get reads the 16550's inputs, looped back from its outputs", async () => {
  await using port = await open({ path: UART.path });
  using _ = loopBack(port);
  for (const [dtr, rts] of [[true, false], [false, true]]) {
    await port.set({ dtr, rts });
    const { cts, dsr } = await port.get();
    assertEquals([dsr, cts], [dtr, rts]);
  }
});

guestTest("an unplug fails the binding's read as a disconnect, and close works", async () => {
  await using port = await open({ path: FTDI.path });
  const reading = port.read(new Uint8Array(1), 0, 1).catch((error) => error);
  await unplug();
  const { disconnect, canceled } = await reading;
  assertEquals([disconnect, canceled], [true, undefined]);
  await port.close();
});
