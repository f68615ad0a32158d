import { assertEquals } from "@std/assert";
import { formatPorts } from "../../cli/port_list.ts";
import { listPorts } from "../../serial/mod.ts";
import { run } from "./fixtures/run.ts";

Deno.test("ports prints what listPorts finds, with only --allow-ffi", async () => {
  const found = await listPorts();
  const json = await run(["ports", "--json"]);
  assertEquals([json.code, JSON.parse(json.stdout)], [0, JSON.parse(JSON.stringify(found))]);
  assertEquals(
    await run(["ports"]),
    found.length > 0
      ? { code: 0, stdout: `${formatPorts(found)}\n`, stderr: "" }
      : { code: 0, stdout: "", stderr: "No serial ports found\n" },
  );
});

Deno.test("the list is in columns, with hex ids and a USB name's controls escaped", () => {
  const usb = { vendorId: 0x403, productId: 0x6001, manufacturer: "FTDI", product: "UART\x1b[2J" };
  const stablePath = "/dev/serial/by-id/usb-FTDI";
  assertEquals(
    formatPorts([
      { path: "/dev/ttyS0", driver: "serial" },
      { path: "/dev/ttyUSB0", driver: "ftdi_sio", ...usb, serialNumber: "A5", stablePath },
    ]).split("\n"),
    [
      "/dev/ttyS0    serial",
      "/dev/ttyUSB0  ftdi_sio  0403:6001  FTDI UART\\x1b[2J (A5)",
      "  /dev/serial/by-id/usb-FTDI",
    ],
  );
  assertEquals(formatPorts([{ path: "/dev/cu.usbserial" }]), "/dev/cu.usbserial");
});
