import { assertEquals, assertLessOrEqual, assertRejects, assertThrows } from "@std/assert";
import {
  cfsetispeed,
  cfsetspeed,
  SettingsRejectedError,
  tcgetattr,
  TCSANOW,
  tcsetattr,
  updateAttributes,
} from "@tty/termios";
import { openSerial } from "@tty/termios/serial";
import { saveSettings, stty } from "@tty/termios/stty";
import { changes, chip, FTDI, guestTest, type Hardware, shell, UART } from "./bench.ts";
import { descriptorsOn } from "./kernel.ts";

const STANDARD = [300, 600, 1200, 1800, 2400, 4800, 9600, 19200, 38400, 57600, 115200];

/** A chip divides its clock, so it comes close to most rates but does not meet them. */
function assertRunsAt(hardware: Hardware, baud: number) {
  const actual = chip(hardware).baud;
  assertLessOrEqual(Math.abs(actual - baud), baud / 100, `${actual} baud for ${baud}`);
}

function formats(sizes: string): string[] {
  return [...sizes].flatMap((size) =>
    [..."NEOMS"].flatMap((parity) => [`${size}${parity}1`, `${size}${parity}2`])
  );
}

for (
  const [hardware, kind, rates] of [
    [UART, "standard", [50, 75, 110, 134, 150, 200, ...STANDARD]],
    [UART, "custom", [7200, 14400, 28800]],
    [FTDI, "standard", [...STANDARD, 230400, 460800, 500000, 576000, 921600, 1000000, 3000000]],
    [FTDI, "custom", [10400, 31250, 74880, 100000, 250000, 256000, 750000]],
  ] as const
) {
  guestTest(`each ${kind} rate reaches ${hardware.name}, at open and later`, async () => {
    for (const baud of rates) {
      await using port = await openSerial(hardware.path, { baud });
      assertRunsAt(hardware, baud);
      await port.configure({ baud: 9600 });
      assertRunsAt(hardware, 9600);
      await port.configure({ baud });
      assertRunsAt(hardware, baud);
      assertRunsAt(hardware, port.settings.baud);
    }
  });
}

for (const [hardware, sizes] of [[UART, "5678"], [FTDI, "78"]] as const) {
  guestTest(`each framing reaches ${hardware.name}, at open and later`, async () => {
    for (const format of formats(sizes)) {
      await using port = await openSerial(hardware.path, { baud: 9600, format });
      assertEquals([chip(hardware).format, port.settings.format], [format, format]);
    }
    await using port = await openSerial(hardware.path, { baud: 19200 });
    assertEquals(chip(hardware).format, "8N1");
    for (const format of formats(sizes)) {
      await port.configure({ format });
      assertEquals([chip(hardware).format, port.settings.format], [format, format]);
      assertRunsAt(hardware, 19200);
    }
  });

  guestTest(`${hardware.name} has one rate, so split rates are refused`, async () => {
    await using port = await openSerial(hardware.path, { baud: 9600 });
    const error = assertThrows(
      () => updateAttributes(port, (t) => void cfsetispeed(t, 1200)),
      SettingsRejectedError,
    );
    assertEquals(error.rejected, [{ name: "ispeed", wanted: 1200, actual: 9600 }]);
  });

  guestTest(`stty's words for framing and rate reach ${hardware.name}`, async () => {
    await using port = await openSerial(hardware.path, { baud: 9600 });
    for (
      const [words, format] of [
        ["4800 evenp", "7E1"],
        ["oddp cstopb", "7O2"],
        ["cmspar cs8", "8M2"],
        ["-parity -cstopb", "8N1"],
      ]
    ) {
      stty(port, words);
      assertEquals([chip(hardware).format, chip(hardware).baud], [format, 4800], words);
    }
  });
}

for (const [hardware, baud] of [[UART, 250000], [UART, 230400], [FTDI, 4000000]] as const) {
  guestTest(`${hardware.name} refuses ${baud} baud, and stays as it was`, async () => {
    await using port = await openSerial(hardware.path, { baud: 19200, format: "7E1" });
    const before = [tcgetattr(port), chip(hardware)];
    const error = await assertRejects(
      () => port.configure({ baud, format: "8N2", flow: "software", dtr: false }),
      SettingsRejectedError,
      String(baud),
    );
    // The 16550 keeps its rate. The FTDI's driver falls back to 9600.
    const actual = hardware === UART ? 19200 : 9600;
    assertEquals(error.rejected.find(({ name }) => name === "ospeed"), {
      name: "ospeed",
      wanted: baud,
      actual,
    });
    assertEquals(error.message.includes(String(actual)), true, error.message);
    assertEquals([tcgetattr(port), chip(hardware)], before);
  });
}

guestTest("an open that the 16550 refuses leaves its settings, and holds nothing", async () => {
  const before = shell(`stty -g -F ${UART.path}`);
  await assertRejects(() => openSerial(UART.path, { baud: 250000 }), SettingsRejectedError);
  assertEquals(descriptorsOn(UART.path), 0);
  assertEquals(shell(`flock -n ${UART.path} stty -g -F ${UART.path}`), before);
});

guestTest("the FTDI refuses six data bits, and stays as it was", async () => {
  await using port = await openSerial(FTDI.path, { baud: 250000, format: "7O1" });
  const before = [tcgetattr(port), chip(FTDI)];
  const error = await assertRejects(
    () => port.configure({ baud: 9600, format: "6N1" }),
    SettingsRejectedError,
    "CSIZE",
  );
  assertEquals(error.rejected.map(({ name }) => name), ["CSIZE"]);
  assertEquals([tcgetattr(port), chip(FTDI)], before);
});

guestTest("a saved custom rate returns to the FTDI, from a struct and from a string", async () => {
  await using port = await openSerial(FTDI.path, { baud: 250000 });
  const saved = tcgetattr(port);
  const word = saveSettings(saved);
  for (const restore of [() => tcsetattr(port, TCSANOW, saved), () => stty(port, word)]) {
    updateAttributes(port, (t) => void cfsetspeed(t, 9600));
    assertEquals(chip(FTDI).baud, 9600);
    restore();
    assertEquals(chip(FTDI).baud, 250000);
  }
});

guestTest("a rate that the FTDI rounded holds through other changes", async () => {
  await using port = await openSerial(FTDI.path, { baud: 74880 });
  const { baud } = chip(FTDI);
  await port.configure({ format: "8E1" });
  stty(port, "echo");
  assertEquals([chip(FTDI).baud, chip(FTDI).format], [baud, "8E1"]);
});

guestTest("a refusal names strict: false, which takes what each driver gives", async () => {
  for (
    const [hardware, options, words, baud, format] of [
      [UART, { baud: 31250, format: "7E1" }, "baud 28800 for 31250", 28800, "7E1"],
      [UART, { baud: 74880 }, "baud 57600 for 74880", 57600, "8N1"],
      [UART, { baud: 100000 }, "baud 115200 for 100000", 115200, "8N1"],
      [FTDI, { baud: 9600, format: "6E1" }, "format 8E1 for 6E1", 9600, "8E1"],
    ] as const
  ) {
    const advice = `its driver gives ${words}, which \`strict: false\` accepts`;
    const before = chip(hardware).baud;
    await assertRejects(() => openSerial(hardware.path, options), SettingsRejectedError, advice);
    assertEquals(chip(hardware).baud, before);
    await using port = await openSerial(hardware.path, { ...options, strict: false });
    assertEquals(port.settings, { baud, format, flow: "none" });
    assertEquals([chip(hardware).baud, chip(hardware).format], [baud, format]);
  }
});

guestTest("a rate out of a driver's range gets no advice to accept its fallback", async () => {
  for (const [{ path }, baud] of [[UART, 250000], [FTDI, 4000000]] as const) {
    await using port = await openSerial(path, { baud: 19200 });
    const { message } = await assertRejects(() => port.configure({ baud }), SettingsRejectedError);
    assertEquals(message.split("; ").slice(1), [`its driver cannot run at ${baud} baud`]);
  }
});

guestTest("finding out that the 16550 has a line moves none of its settings", async () => {
  await using port = await openSerial(UART.path, { baud: 19200 });
  changes(UART);
  await assertRejects(() => port.configure({ baud: 250000 }), SettingsRejectedError);
  assertEquals(changes(UART, "baud", "format", "dtr", "rts"), []);
});

guestTest("settings gives the 16550's true rate, and strict refuses one over 2% off", async () => {
  await using port = await openSerial(UART.path, { baud: 9600 });
  for (let baud = 1000; baud <= 115200; baud = Math.round(baud * 1.19)) {
    await port.configure({ baud, strict: false });
    // QEMU's trace cuts off the fraction.
    const actual = chip(UART).baud;
    assertLessOrEqual(Math.abs(port.settings.baud - actual), 1, `${actual} baud for ${baud}`);
    const isTaken = await port.configure({ baud, strict: true }).then(() => true, () => false);
    assertEquals(isTaken, Math.abs(actual - baud) <= baud / 50, `${actual} baud for ${baud}`);
  }
});
