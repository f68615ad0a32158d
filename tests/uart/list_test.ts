import { assertEquals, assertMatch } from "@std/assert";
import { listPorts } from "@tty/termios/serial";
import { denoRun, shellLine } from "../support/deno.ts";
import {
  changes,
  FTDI,
  guestTest,
  SERIAL_NUMBER,
  shell,
  STABLE_PATH,
  UART,
  unplug,
} from "./bench.ts";

const ADAPTER = {
  path: FTDI.path,
  vendorId: 0x0403,
  productId: 0x6001,
  serialNumber: SERIAL_NUMBER,
  manufacturer: "QEMU",
  product: "QEMU USB SERIAL",
  interfaceNumber: 0,
  location: "1-1",
  driver: "ftdi_sio",
  stablePath: STABLE_PATH,
};

function termios(...args: string[]): string {
  return shell(shellLine(denoRun(new URL("../../cli/main.ts", import.meta.url), args)));
}

guestTest("listPorts finds both ports, and no phantom ttyS or console", async () => {
  assertEquals(shell("echo /dev/ttyS*"), "/dev/ttyS0 /dev/ttyS1 /dev/ttyS2 /dev/ttyS3\n");
  assertEquals(await listPorts(), [{ path: UART.path, driver: "serial" }, ADAPTER]);
});

guestTest("listPorts opens no port, so it moves no line", async () => {
  await listPorts();
  assertEquals([changes(UART, "dtr"), changes(FTDI, "dtr")], [[], []]);
});

guestTest("listPorts forgets an adapter that was unplugged", async () => {
  await unplug();
  assertEquals((await listPorts()).map(({ path }) => path), [UART.path]);
});

guestTest("termios ports shows both ports, with no permission but --allow-ffi", async () => {
  assertEquals(JSON.parse(termios("ports", "--json")), await listPorts());
  const listing = termios("ports");
  assertMatch(listing, /^\/dev\/ttyS0\b/m);
  assertMatch(listing, /^\/dev\/ttyUSB0 .*0403:6001/m);
});
