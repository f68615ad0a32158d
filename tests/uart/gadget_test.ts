// Linux's option, cdc_acm and gadget drivers, each with another of them as its far end.
import { assertEquals, assertMatch, assertRejects, assertThrows } from "@std/assert";
import { SettingsRejectedError } from "@tty/termios";
import { listPorts, openSerial, type SerialPort } from "@tty/termios/serial";
import { stty } from "@tty/termios/stty";
import { until } from "../support/deadline.ts";
import { guestTest, PATIENCE, shell, text } from "./bench.ts";
import { GADGET, plugGadget } from "./gadget.ts";

const EVERY_BYTE = Uint8Array.from({ length: 256 }, (_, i) => i);
const FIXED = { baud: 9600, format: "8N1", flow: "none" };

async function assertWired(a: SerialPort, b: SerialPort) {
  for (const [from, to] of [[a, b], [b, a]]) {
    await from.write(EVERY_BYTE, PATIENCE);
    assertEquals(await to.readExactly(256, PATIENCE), EVERY_BYTE);
  }
}

guestTest("a USB modem and a gadget port open with any settings, and show their own", async () => {
  await using modem = await plugGadget("modem");
  assertEquals((await listPorts()).find(({ path }) => path === modem.paths[0])?.driver, "option1");
  await using device = await openSerial(GADGET, { baud: 115200 });
  await using host = await openSerial(modem.paths[0], { baud: 115200, flow: "hardware" });
  await assertWired(host, device);
  for (const port of [host, device]) {
    assertEquals(port.settings, FIXED);
    await port.configure({ baud: 250000, format: "7E2", flow: "hardware" });
    assertEquals(port.settings, FIXED);
    assertMatch(shell(`stty -F ${port.path}`), /^speed 9600 baud/);
    assertThrows(() => stty(port, "115200"), SettingsRejectedError);
  }
});

guestTest("a CDC ACM board passes every byte, and its driver reports all as taken", async () => {
  await using board = await plugGadget("board");
  const options = { baud: 250000, format: "7E2", flow: "hardware" } as const;
  await using device = await openSerial(GADGET, { baud: 115200 });
  await using host = await openSerial(board.paths[0], options);
  assertEquals(host.settings, options);
  await assertWired(host, device);

  await device.sendBreak(1, PATIENCE);
  await host.readExactly(1, PATIENCE);
  assertEquals(host.getErrorCounts().break, 1);
});

guestTest("a board's two ports share a location, and differ in interfaceNumber", async () => {
  await using board = await plugGadget("board");
  const ports = await listPorts();
  assertEquals(ports.filter(({ path }) => path.includes("ttyGS")), [
    { path: GADGET },
    { path: "/dev/ttyGS1" },
  ]);
  const found = ports.filter(({ driver }) => driver === "cdc_acm");
  assertEquals(found.map(({ path }) => path), board.paths);
  // Each port has a second interface, for its data.
  assertEquals(found.map(({ interfaceNumber }) => interfaceNumber), [0, 2]);
  for (const { path, location, interfaceNumber } of found) {
    const inUdev = shell(`udevadm info -q path ${path}`);
    assertMatch(inUdev, new RegExp(`/${location}/${location}:\\d\\.${interfaceNumber}/tty/`));
  }
});

// QEMU's chips flag no change of their inputs. The gadget holds DSR and DCD up while it is open.
guestTest("getSignalCounts counts each edge of a board's lines, from the open", async () => {
  await using board = await plugGadget("board");
  for (const pulses of [3, 2]) {
    await using host = await openSerial(board.paths[0], { baud: 115200 });
    assertEquals(host.getSignalCounts(), { cts: 0, dsr: 0, dcd: 0, ri: 0 });
    for (let i = 0; i < pulses; i++) {
      const device = await openSerial(GADGET, { baud: 115200 });
      await until(() => host.getSignals().dcd, "DCD to rise");
      await device.close();
      await until(() => !host.getSignals().dcd, "DCD to fall");
    }
    assertEquals(host.getSignalCounts(), { cts: 0, dsr: 2 * pulses, dcd: 2 * pulses, ri: 0 });
  }
});

for (const [kind, driver] of [["board", "cdc_acm"], ["modem", "option"]] as const) {
  guestTest(`${driver} sends after XOFF, so software flow control is refused`, async () => {
    await using gadget = await plugGadget(kind);
    await using device = await openSerial(GADGET, { baud: 115200 });
    const [[path], options] = [gadget.paths, { baud: 115200, flow: "software" } as const];
    const advice = "its driver gives flow none for software";
    await assertRejects(() => openSerial(path, options), SettingsRejectedError, advice);
    await using host = await openSerial(path, { ...options, strict: false });
    assertEquals(host.settings.flow, "none");
    await device.write("\x13seen");
    assertEquals(text(await host.readExactly(4, PATIENCE)), "seen");
    await host.write("sent", PATIENCE);
    assertEquals(text(await device.readExactly(4, PATIENCE)), "sent");
  });
}
