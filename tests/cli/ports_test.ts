import { assertEquals, assertStringIncludes } from "@std/assert";
import { formatChange, formatPorts } from "../../cli/port_list.ts";
import { listPorts } from "../../serial/mod.ts";
import { denoRun } from "../support/deno.ts";
import { drive } from "../support/drive.ts";
import { native, needs } from "../support/needs.ts";
import { ignoring, inTerminal, run, until } from "./fixtures/run.ts";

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

const MODEM = {
  path: "/dev/ttyUSB2",
  driver: "option",
  location: "1-4.2",
  interfaceNumber: 0,
  product: "a\u202eb\x9bé",
  stablePath: "/dev/serial/by-id/usb-modem",
};

Deno.test("a change is one line, with the socket, the interface and U+202E escaped", () => {
  const rest = "/dev/ttyUSB2  option  1-4.2 if00  a\\u202eb\\x9bé  /dev/serial/by-id/usb-modem";
  assertEquals(formatChange("added", MODEM), `added    ${rest}`);
  assertEquals(formatChange("removed", MODEM), `removed  ${rest}`);
});

Deno.test(
  needs("JSON escapes the same characters, and still holds the same name", native),
  async () => {
    const script = new URL("fixtures/print_json.ts", import.meta.url);
    await using program = drive(denoRun(script, [JSON.stringify(MODEM)]));
    const [line] = await program.waitFor(/.*\r\n/);
    assertStringIncludes(line, '"a\\u202eb\\u009bé"');
    assertEquals(JSON.parse(line), MODEM);
  },
);

Deno.test(
  "ports --watch ends when its reader does, with no change to print",
  async () => {
    await using shell = inTerminal(`{ $TERMIOS ports --watch; echo "status $?" >&2; } | true`);
    assertEquals(await until(shell.master, "\n"), "status 0\r\n");
  },
);

Deno.test("as under nohup, an ignored SIGHUP does not end ports --watch", async () => {
  await using program = drive(ignoring("SIGHUP", ["ports", "--watch"]));
  await program.waitFor("started");
  program.child.kill("SIGHUP");
  program.child.kill("SIGTERM");
  assertEquals((await program.ended()).signal, "SIGTERM");
});
