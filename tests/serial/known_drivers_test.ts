// Against a mock driver that reports every rate as taken. The figures are worked out by hand from
// Linux's `uart_get_divisor` and `ch341_get_divisor`. tests/uart/ has the real 16550.
import { assertEquals, assertRejects } from "@std/assert";
import { SettingsRejectedError, tcgetattr } from "../../mod.ts";
import { openSerial } from "../../serial/mod.ts";
import { linux, needs } from "../support/needs.ts";
import { MockDriver } from "./fixtures/driver.ts";

const TTY_S = 4 << 8 | 255;
const [IO_MEMORY, SPD_CUST, MAGIC_MULTIPLIER] = [2, 0x30, 0x10000];

const usb = (name: string, fields = {}) => Object.assign(new MockDriver(), fields).appearAs(name);
const uart = (name: string, fields = {}) =>
  Object.assign(new MockDriver(), { deviceNumber: TTY_S, baudBase: 115200 }, fields)
    .appearAs(name, { uartclk: "1843200" });

for (
  const [name, make, taken, refused] of [
    [
      "a PC's 16550",
      () => uart("serial"),
      { 110: 110, 9700: 9600, 28800: 28800, 115200: 115200 },
      { 31250: 28800, 56000: 57600, 74880: 57600, 100000: 115200 },
    ],
    [
      "a Pi's mini UART",
      () => uart("bcm2835-aux-uart", { ioType: IO_MEMORY, baudBase: 31_250_000 }),
      { 115200: 115314, 921600: 919118 },
      { 3000000: 3125000, 4000000: 3906250 },
    ],
    [
      "a CH340",
      () => usb("ch341-uart"),
      { 9600: 9600, 115200: 115385, 489795: 480000, 921600: 923077, 1.5e6: 1.5e6, 2e6: 2e6 },
      { 20: 46, 489796: 480000, 1152000: 1200000, 1340000: 1200000, 2.5e6: 2e6, 4e6: 3e6 },
    ],
  ] as const
) {
  Deno.test(needs(`${name} shows its true rate, and strict judges by it`, linux), async () => {
    await using driver = make();
    for (const [asked, actual] of Object.entries(taken)) {
      await using port = await openSerial(driver.path, { baud: +asked });
      assertEquals(port.settings.baud, actual);
    }
    for (const [asked, actual] of Object.entries(refused)) {
      const before = tcgetattr(driver.pty.slave);
      const error = await assertRejects(
        () => openSerial(driver.path, { baud: +asked }),
        SettingsRejectedError,
        `its driver gives baud ${actual} for ${asked}, which \`strict: false\` accepts`,
      );
      assertEquals(error.rejected.at(-1), { name: "ospeed", wanted: +asked, actual });
      assertEquals(tcgetattr(driver.pty.slave), before);

      await using port = await openSerial(driver.path, { baud: +asked, strict: false });
      // A change that names no rate is not refused for it.
      await port.configure({ format: "8N2", strict: true });
      assertEquals(port.settings.baud, actual);
    }
  });
}

for (
  const [name, make] of [
    ["an 8250 in memory", () => uart("dw-apb-uart", { ioType: IO_MEMORY })],
    ["an 8250 with another clock", () => uart("exar_serial", { baudBase: 921600 })],
    ["an 8250 with a custom divisor", () => uart("serial", { serialFlags: SPD_CUST })],
    ["an 8250 with magic divisors", () => uart("serial", { serialFlags: MAGIC_MULTIPLIER })],
    ["a UART that is no ttyS", () => uart("max310x", { deviceNumber: 204 << 8 | 209 })],
    ["a USB adapter that claims a 16550's clock", () => usb("f81232", { baudBase: 115200 })],
  ] as const
) {
  Deno.test(needs(`${name} is not taken for a PC's 16550`, linux), async () => {
    await using driver = make();
    await using port = await openSerial(driver.path, { baud: 100000 });
    assertEquals(port.settings.baud, 100000);
  });
}

Deno.test(
  needs("a UART that changes its clock for a rate is judged afterwards", linux),
  async () => {
    // As Fintek's chips do.
    await using driver = uart("serial");
    driver.rateFor = (baud) => (driver.baudBase = 115200 % baud ? 1_500_000 : 115200, baud);
    await using port = await openSerial(driver.path, { baud: 100000 });
    assertEquals(port.settings.baud, 100000);
  },
);

for (const name of ["ch341-uart", "cdc_acm", "option1"]) {
  Deno.test(needs(`${name} refuses software flow control, and only that`, linux), async () => {
    await using driver = usb(name);
    await using port = await openSerial(driver.path, { baud: 9600, flow: "hardware" });
    const configuring = port.configure({ flow: "software" });
    await assertRejects(() => configuring, SettingsRejectedError, "flow none for software");
    assertEquals(port.settings.flow, "hardware");
    await port.configure({ flow: "software", strict: false });
    assertEquals(port.settings.flow, "none");
  });
}
