// Signals and line errors, on the mock of a Linux serial driver.
import { assertEquals } from "@std/assert";
import { CS7, CSIZE, IGNPAR, INPCK, PARENB, PARMRK, PARODD } from "../../constants/mod.ts";
import { tcgetattr, TCSANOW, updateAttributes } from "../../mod.ts";
import type { SerialOptions } from "../../web-serial/mod.ts";
import {
  CTS,
  DCD,
  DSR,
  DTR,
  ENOTTY,
  EPERM,
  MockDriver,
  RI,
  RTS,
} from "../serial/fixtures/driver.ts";
import { EVERY_BYTE } from "../serial/fixtures/wire.ts";
import { until, within } from "../support/deadline.ts";
import { linux, needs } from "../support/needs.ts";
import { seeded } from "../support/random.ts";
import { assertFails, newPort, openPort, OPTIONS, receive, write } from "./fixtures/ports.ts";

function driverTest(name: string, test: (driver: MockDriver) => Promise<void>) {
  Deno.test(needs(name, linux), async () => {
    await using driver = new MockDriver();
    await test(driver);
  });
}

/** A pty has no errors to mark. So its own marking is turned off, and the test sends the marks. */
async function openMarked(driver: MockDriver, options: Partial<SerialOptions> = {}) {
  const wire = await openPort(options, driver.pty);
  updateAttributes(driver.pty.slave, (t) => t.iflag &= ~PARMRK, { when: TCSANOW });
  return wire;
}

function count(driver: MockDriver, ...kinds: string[]) {
  for (const kind of kinds) {
    driver.counters[["framing", "overrun", "parity", "break"].indexOf(kind)]++;
  }
}

const mark = (byte: number) => [0xff, 0, byte];

driverTest(
  "the format reaches the driver, and errors are marked until the close",
  async (driver) => {
    await using wire = await openPort({ dataBits: 7, parity: "odd" }, driver.pty);
    const { cflag, iflag } = tcgetattr(driver.pty.slave);
    assertEquals([cflag & (CSIZE | PARENB | PARODD), iflag], [
      CS7 | PARENB | PARODD,
      PARMRK | INPCK,
    ]);
    await wire.port.close();
    assertEquals(tcgetattr(driver.pty.slave).iflag & PARMRK, 0);
  },
);

driverTest("a rate that the driver rounds by more than 2% opens", async (driver) => {
  driver.rateFor = () => 76800;
  await using _ = await openPort({ baudRate: 74880 }, driver.pty);
  assertEquals(tcgetattr(driver.pty.slave).ospeed, 76800);
});

driverTest("a rate or a format that would garble the bytes does not open", async (driver) => {
  driver.rateFor = (baud) => baud === 250000 ? undefined : baud;
  await using wire = await newPort(driver.pty);
  await assertFails(wire.port.open({ baudRate: 250000 }), "NetworkError", "run at 250000 8N1");
  driver.keepsFlags = true;
  await assertFails(wire.port.open({ baudRate: 300, parity: "odd" }), "NetworkError", "300 8O1");
  await wire.port.open({ baudRate: 300, stopBits: 2 });
});

driverTest("a close neither waits for output that is held, nor fails", async (driver) => {
  await using wire = await openPort({}, driver.pty);
  await write(wire.port, "held");
  driver.reportsEmpty = false;
  driver.drained = new Promise(() => {});
  await within(wire.port.close(), "the close", 20_000);
  await wire.port.open(OPTIONS);
});

driverTest("setSignals moves only the lines that it is given, then the break", async (driver) => {
  await using wire = await openPort({}, driver.pty);
  await wire.port.setSignals({ dataTerminalReady: false });
  assertEquals(driver.lines, RTS);
  driver.log = [];
  await wire.port.setSignals({ break: 1, requestToSend: 0, dataTerminalReady: "yes" });
  await wire.port.setSignals({ break: false });
  assertEquals([driver.lines, driver.log], [DTR, ["TIOCMSET", "TIOCSBRK", "TIOCCBRK"]]);
});

driverTest("getSignals has each input under its name", async (driver) => {
  await using wire = await openPort({}, driver.pty);
  const bits = { dataCarrierDetect: DCD, clearToSend: CTS, ringIndicator: RI, dataSetReady: DSR };
  for (const [name, bit] of Object.entries(bits)) {
    driver.lines = bit;
    const signals = await wire.port.getSignals();
    assertEquals(Object.keys(signals).filter((key) => signals[key]), [name]);
  }
});

driverTest("a driver's failure with the signals is a NetworkError", async (driver) => {
  await using wire = await openPort({}, driver.pty);
  driver.failing = { TIOCMGET: EPERM, TIOCMBIS: EPERM, TIOCMSET: EPERM, TIOCSBRK: ENOTTY };
  await assertFails(wire.port.getSignals(), "NetworkError");
  await assertFails(wire.port.setSignals({ requestToSend: true }), "NetworkError");
  await assertFails(wire.port.setSignals({ break: true }), "NetworkError", "break");
  assertEquals(wire.port.connected, true);
  driver.failing = {};
});

driverTest("closing writable waits for the driver's queue", async (driver) => {
  await using wire = await openPort({}, driver.pty);
  await write(wire.port, "x");
  driver.unsent = 1;
  setTimeout(() => driver.unsent = 0, 20);
  await wire.port.writable!.close();
  assertEquals(driver.unsent, 0);
});

driverTest("bytes that look like marks pass, also from before the open", async (driver) => {
  await using wire = await newPort(driver.pty);
  const tricky = [0xff, 0xff, ...mark(0), ...EVERY_BYTE, ...mark(7), 0xff];
  updateAttributes(driver.pty.slave, (t) => void (t.iflag = t.lflag = 0));
  await wire.far.write(Uint8Array.from(tricky));
  await until(() => driver.pty.slave.queued().input === tricky.length, "the early bytes");
  await wire.port.open(OPTIONS);
  await wire.far.write(Uint8Array.from(tricky));
  assertEquals(await receive(wire.port, 2 * tricky.length), [...tricky, ...tricky]);
});

for (const bufferSize of [1, 4096]) {
  driverTest(
    `errors keep their places among the bytes (bufferSize ${bufferSize})`,
    async (driver) => {
      await using wire = await openMarked(driver, { parity: "even", bufferSize });
      const random = seeded(bufferSize);
      const names = { break: "BreakError", parity: "ParityError", framing: "FramingError" };
      const data = () => Array.from({ length: random.below(4) }, () => random.pick([0, 1, 0xff]));
      const doubled = (bytes: number[]) =>
        bytes.flatMap((byte) => byte === 0xff ? [byte, byte] : byte);
      for (let round = 0; round < 40; round++) {
        const [before, kind, after] = [data(), random.pick(Object.keys(names)), data()];
        const damaged = kind === "break" ? 0 : random.pick([0, 0x55, 0xff]);
        const sent = [...doubled(before), ...mark(damaged), ...doubled(after)];
        const expected = [...before, names[kind], ...after];
        const receiving = receive(wire.port, expected.length);
        count(driver, kind);
        // In two reads, so that a mark is cut at each of its places.
        const cut = random.below(sent.length);
        await wire.far.write(Uint8Array.from(sent.slice(0, cut)));
        await new Promise((resolve) => setTimeout(resolve));
        await wire.far.write(Uint8Array.from(sent.slice(cut)));
        assertEquals(await receiving, expected);
      }
    },
  );
}

driverTest("errors that arrive before anyone reads take no byte with them", async (driver) => {
  await using wire = await openMarked(driver, { parity: "even" });
  count(driver, "break", "break", "framing");
  await wire.far.write(Uint8Array.of(1, ...mark(0), ...mark(0), 2, ...mark(9), ...mark(0), 3));
  assertEquals(await receive(wire.port, 7), [
    ...[1, "BreakError", "BreakError", 2],
    // As ftdi_sio does, the driver has counted once for two marks.
    ...["FramingError", "FramingError", 3],
  ]);
});

driverTest("a break that is counted twice does not misname the next error", async (driver) => {
  await using wire = await openMarked(driver, { parity: "odd" });
  count(driver, "break", "parity");
  await wire.far.write(Uint8Array.from(mark(0)));
  assertEquals(await receive(wire.port, 1), ["BreakError"]);
  count(driver, "framing");
  await wire.far.write(Uint8Array.from(mark(1)));
  assertEquals(await receive(wire.port, 1), ["FramingError"]);
});

driverTest("an overrun follows the bytes with which it was counted", async (driver) => {
  await using wire = await openMarked(driver);
  count(driver, "overrun", "overrun");
  await wire.far.write(Uint8Array.of(1));
  assertEquals(await receive(wire.port, 2), [1, "BufferOverrunError"]);
  await wire.far.write(Uint8Array.of(2));
  assertEquals(await receive(wire.port, 1), [2]);
});

driverTest("cancel drops the errors with the input", async (driver) => {
  await using wire = await openMarked(driver, { parity: "odd" });
  count(driver, "parity", "overrun");
  await wire.far.write(Uint8Array.from(mark(1)));
  await until(() => driver.pty.slave.queued().input === 3, "the mark");
  await wire.port.readable!.cancel();
  count(driver, "framing");
  await wire.far.write(Uint8Array.of(...mark(1), 2));
  assertEquals(await receive(wire.port, 2), ["FramingError", 2]);
});

driverTest("with parity and no counts, a damaged byte is a ParityError", async (driver) => {
  driver.failing = { TIOCGICOUNT: ENOTTY };
  await using wire = await openMarked(driver, { parity: "even" });
  await wire.far.write(Uint8Array.of(...mark(5), ...mark(0), 1));
  assertEquals(await receive(wire.port, 3), ["ParityError", "BreakError", 1]);
});

driverTest(
  "with no parity the system is asked to mark only breaks, as in Chromium",
  async (driver) => {
    await using _ = await openPort({}, driver.pty);
    assertEquals(tcgetattr(driver.pty.slave).iflag, PARMRK | IGNPAR);
  },
);

// Without INPCK, Linux's n_tty_receive_parity_error queues a damaged byte as it is, even an ff.
driverTest(
  "with no parity, damaged bytes do not end the stream and a break does",
  async (driver) => {
    await using wire = await openMarked(driver);
    const noise = [0xff, 1, ...mark(5), ...mark(0), 2];
    count(driver, "framing");
    await wire.far.write(Uint8Array.from(noise));
    assertEquals(await receive(wire.port, noise.length), noise);
    count(driver, "break");
    await wire.far.write(Uint8Array.of(...mark(0), 3));
    assertEquals(await receive(wire.port, 2), ["BreakError", 3]);
  },
);

driverTest("with no parity and no counts, only a marked zero is a break", async (driver) => {
  driver.failing = { TIOCGICOUNT: ENOTTY };
  await using wire = await openMarked(driver);
  await wire.far.write(Uint8Array.of(...mark(5), ...mark(0), 1));
  assertEquals(await receive(wire.port, 5), [...mark(5), "BreakError", 1]);
});
