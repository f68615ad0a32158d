// Against a mock driver: see fixtures/driver.ts.
import { assertEquals, assertGreaterOrEqual, assertRejects, assertThrows } from "@std/assert";
import {
  CMSPAR,
  CS5,
  CS6,
  CS7,
  CS8,
  CSIZE,
  CSTOPB,
  DisconnectedError,
  IGNPAR,
  INPCK,
  PARENB,
  PARMRK,
  PARODD,
  SettingsRejectedError,
  tcgetattr,
  TermiosError,
  updateAttributes,
} from "../../mod.ts";
import { openSerial } from "../../serial/mod.ts";
import { until, within } from "../support/deadline.ts";
import { cmspar, linux, needs } from "../support/needs.ts";
import { assertTimesOut } from "../support/timeouts.ts";
import * as mock from "./fixtures/driver.ts";
import { CTS, DCD, DSR, DTR, MockDriver, RI, RTS } from "./fixtures/driver.ts";
import { PATIENCE } from "./fixtures/wire.ts";

Deno.test(needs("each format sets its flags, and parity is checked", linux, cmspar), async () => {
  await using driver = new MockDriver();
  const mark = PARENB | PARODD | CMSPAR;
  const parities = { N: 0, E: PARENB, O: PARENB | PARODD, M: mark, S: PARENB | CMSPAR };
  updateAttributes(driver.pty.slave, (t) => t.iflag |= IGNPAR | PARMRK);
  await using port = await openSerial(driver.path, { baud: 9600 });
  for (const [bits, size] of Object.entries({ 5: CS5, 6: CS6, 7: CS7, 8: CS8 })) {
    for (const [letter, parity] of Object.entries(parities)) {
      for (const stops of [1, 2]) {
        const format = `${bits}${letter}${stops}`;
        await port.configure({ format: stops === 1 ? format : format.toLowerCase() });
        const { cflag, iflag } = tcgetattr(port);
        const flags = size | parity | (stops === 2 ? CSTOPB : 0);
        assertEquals(cflag & (CSIZE | mark | CSTOPB), flags, format);
        // INPCK with neither IGNPAR nor PARMRK is what makes a bad byte read as 0.
        assertEquals([iflag, port.settings.format], [parity ? INPCK : 0, format]);
      }
    }
  }
});

Deno.test(needs("settings shows the rate that the driver rounded to", linux), async () => {
  await using driver = new MockDriver();
  driver.rateFor = (baud) => Math.round(3_000_000 / Math.round(3_000_000 / baud));
  await using port = await openSerial(driver.path, { baud: 74880 });
  assertEquals(port.settings.baud, 75000);
  await port.configure({ baud: 115200 });
  await port.configure({ format: "7E1" });
  assertEquals(port.settings, { baud: 115385, format: "7E1", flow: "none" });
});

Deno.test(needs("a rate is taken within 2%, and refused beyond it", linux), async () => {
  await using driver = new MockDriver();
  await using port = await openSerial(driver.path, { baud: 9600 });
  for (const [actual, taken] of [[97999, 0], [102001, 0], [98000, 1], [102000, 1]]) {
    driver.rateFor = (baud) => baud === 100000 ? actual : baud;
    const change = port.configure({ baud: 100000 });
    await (taken ? change : assertRejects(() => change, SettingsRejectedError, `got ${actual}`));
    assertEquals(port.settings.baud, taken ? actual : 9600);
  }
});

Deno.test(needs("a driver that keeps its old rate gives both rates", linux), async () => {
  await using driver = new MockDriver();
  await using port = await openSerial(driver.path, { baud: 19200 });
  driver.rateFor = (baud) => baud > 115200 ? undefined : baud;
  const error = await assertRejects(
    () => port.configure({ baud: 250000 }),
    SettingsRejectedError,
    "ospeed (wanted 250000, got 19200)",
  );
  assertEquals(error.rejected.at(-1), { name: "ospeed", wanted: 250000, actual: 19200 });
});

Deno.test(needs("getSignals reads each line from its own bit", linux), async () => {
  await using driver = new MockDriver();
  await using port = await openSerial(driver.path, { baud: 9600 });
  const bits = { dtr: DTR, rts: RTS, cts: CTS, dsr: DSR, dcd: DCD, ri: RI };
  const low = { dtr: false, rts: false, cts: false, dsr: false, dcd: false, ri: false };
  for (const [name, bit] of Object.entries(bits)) {
    driver.lines = bit;
    assertEquals(port.getSignals(), { ...low, [name]: true });
  }
});

Deno.test(
  needs("setSignals makes one call, at once, and keeps what is omitted", linux),
  async () => {
    await using driver = new MockDriver();
    await using port = await openSerial(driver.path, { baud: 9600 });
    driver.unsent = 100;
    const levels = [undefined, false, true];
    for (const start of [0, DTR, RTS, DTR | RTS]) {
      for (const [dtr, rts] of levels.flatMap((dtr) => levels.map((rts) => [dtr, rts]))) {
        [driver.lines, driver.log] = [start, []];
        port.setSignals({ dtr, rts });
        const lines = (dtr ?? start & DTR ? DTR : 0) | (rts ?? start & RTS ? RTS : 0);
        assertEquals([driver.lines, driver.log.length], [lines, 1]);
      }
    }
  },
);

Deno.test(needs("the driver's own settings are left alone unless given", linux), async () => {
  await using driver = new MockDriver();
  await using port = await openSerial(driver.path, { baud: 9600 });
  await port.configure({ baud: 4800 });
  assertEquals(new Set(driver.log), new Set(["termios"]));
});

Deno.test(needs("dtr and rts are set after a rate that raises them", linux), async () => {
  await using driver = new MockDriver();
  await using port = await openSerial(driver.path, { baud: 0 });
  assertEquals([driver.lines, port.settings.baud], [0, 0]);
  await port.configure({ baud: 9600, dtr: false });
  assertEquals(driver.lines, RTS);
});

Deno.test(needs("lowLatency changes its own flag, and no other", linux), async () => {
  await using driver = new MockDriver();
  const others = driver.serialFlags;
  await using port = await openSerial(driver.path, { baud: 9600, lowLatency: true });
  assertEquals(driver.serialFlags, others | mock.LOW_LATENCY);
  await port.configure({ lowLatency: false });
  assertEquals(driver.serialFlags, others);
});

Deno.test(needs("a driver that ignores lowLatency is found out", linux), async () => {
  await using driver = new MockDriver();
  driver.keepsLatency = true;
  const opening = openSerial(driver.path, { baud: 9600, lowLatency: true });
  const error = await assertRejects(() => opening, SettingsRejectedError);
  assertEquals(error.rejected, [{ name: "lowLatency", wanted: 1, actual: 0 }]);
});

Deno.test(needs("each way of lacking a request is said in plain words", linux), async () => {
  await using driver = new MockDriver();
  await using port = await openSerial(driver.path, { baud: 9600 });
  // A USB device stalls a request that it lacks, and cdc-acm passes that on as EPIPE.
  for (const errno of [mock.ENOTTY, mock.EINVAL, mock.EOPNOTSUPP, mock.EPIPE]) {
    driver.failing = { TIOCMBIS: errno, TIOCSBRK: errno };
    const errors = [
      assertThrows(() => port.setSignals({ dtr: true }), TermiosError, "has no modem lines"),
      await assertRejects(() => port.sendBreak(1), TermiosError, "has no way to send a break"),
    ];
    for (const error of errors) assertEquals([error.name, error.errno], ["TermiosError", errno]);
  }
});

Deno.test(needs("another failure of the driver keeps its own meaning", linux), async () => {
  await using driver = new MockDriver();
  await using port = await openSerial(driver.path, { baud: 9600 });
  driver.failing = { TIOCMGET: mock.ENODEV };
  assertThrows(() => port.getSignals(), DisconnectedError);
  driver.failing = { TIOCSSERIAL: mock.EPERM };
  await assertRejects(() => port.configure({ lowLatency: true }), TermiosError, "not permitted");
});

Deno.test(needs("a break lasts as long as asked, and 250 ms unless told", linux), async () => {
  await using driver = new MockDriver();
  await using port = await openSerial(driver.path, { baud: 9600 });
  for (const milliseconds of [undefined, 300, 0.5, 0]) {
    driver.log = [];
    await port.sendBreak(milliseconds);
    assertEquals(driver.log, ["TIOCSBRK", "TIOCCBRK"]);
    assertGreaterOrEqual(driver.times.TIOCCBRK - driver.times.TIOCSBRK, milliseconds ?? 250);
  }
});

Deno.test(
  needs("a break and a new rate wait for the last bit of earlier writes", linux),
  async () => {
    await using driver = new MockDriver();
    await using port = await openSerial(driver.path, { baud: 9600 });
    [driver.log, driver.unsent, driver.reportsEmpty] = [[], 1, false];
    const calls = [
      port.write("a"),
      port.sendBreak(1),
      port.configure({ baud: 300 }),
      port.write("b"),
    ];
    await assertTimesOut(port.drain({ timeout: 20 }));
    driver.unsent = 0;
    await assertTimesOut(port.drain({ timeout: 20 }));
    assertEquals(driver.log, ["write"]);
    driver.reportsEmpty = true;
    await within(Promise.all(calls), "the calls");
    assertEquals(driver.log, ["write", "TIOCSBRK", "TIOCCBRK", "termios", "write"]);
  },
);

Deno.test(needs("a close ends a break that is still going on", linux), async () => {
  await using driver = new MockDriver();
  const port = await openSerial(driver.path, { baud: 9600 });
  driver.log = [];
  const ended = assertRejects(() => port.sendBreak(600_000), Deno.errors.BadResource);
  await within(Promise.all([port.close(), ended]), "the close", 20_000);
  assertEquals(driver.log, ["TIOCSBRK", "TIOCCBRK", "close"]);
});

Deno.test(needs("a close waits for a short break, and sends what follows any", linux), async () => {
  await using driver = new MockDriver();
  const port = await openSerial(driver.path, { baud: 9600 });
  const calls = [port.sendBreak(200), port.sendBreak(600_000), port.write("after"), port.close()];
  const outcomes = await within(Promise.allSettled(calls), "the close");
  const errors = outcomes.map(({ reason }) => reason?.name);
  assertEquals(errors, [undefined, "BadResource", undefined, undefined]);
});

// ftdi_sio answers TIOCSERGETLSR from the last packet that came in, and none comes while unread
// input throttles it. Like most USB drivers, it has no TIOCGRS485.
for (const reportsEmpty of [true, false]) {
  const name = `a drain asks a USB chip itself, whose driver's stale word is ${reportsEmpty}`;
  Deno.test(needs(name, linux), async () => {
    await using driver = new MockDriver();
    await using port = await openSerial(driver.path, { baud: 9600 });
    const chip = Promise.withResolvers<void>();
    Object.assign(driver, { reportsEmpty, drained: chip.promise });
    driver.failing = { TIOCGRS485: mock.ENOTTY };
    await port.write("in the chip");
    const changed = port.configure({ baud: 300 }, PATIENCE);
    await assertTimesOut(port.drain({ timeout: 20 }));
    assertEquals(port.settings.baud, 9600);
    chip.resolve();
    await changed;
  });
}

Deno.test(needs("output that a USB chip holds back ties up no thread", linux), async () => {
  for (const flow of ["hardware", "software"] as const) {
    await using driver = new MockDriver();
    await using port = await openSerial(driver.path, { baud: 9600, flow });
    Object.assign(driver, { failing: { TIOCGRS485: mock.ENOTTY }, reportsEmpty: false, log: [] });
    await assertTimesOut(port.drain({ timeout: 20 }));
    assertEquals(driver.log, []);
  }
});

Deno.test(
  needs("a failed open lets timers run while the driver's close sleeps", linux),
  async () => {
    await using driver = new MockDriver();
    const sleep = Promise.withResolvers<void>();
    Object.assign(driver, { closed: sleep.promise, rateFor: (baud) => Math.max(baud, 1200) });
    const failed = assertRejects(
      () => openSerial(driver.path, { baud: 300 }),
      SettingsRejectedError,
    );
    await until(() => driver.log.includes("close"), "a close on another thread");
    sleep.resolve();
    await failed;
  },
);

Deno.test(needs("setSignals takes what getSignals gave", linux), async () => {
  await using driver = new MockDriver();
  await using port = await openSerial(driver.path, { baud: 9600 });
  driver.lines = DTR | CTS;
  const saved = port.getSignals();
  driver.lines = RTS | DSR;
  port.setSignals(saved);
  assertEquals(driver.lines, DTR | DSR);
  assertThrows(() => port.setSignals({ ...saved, dts: true }), TypeError, 'unknown key "dts"');
});

Deno.test(needs("configure takes the options that the port was opened with", linux), async () => {
  await using driver = new MockDriver();
  const options = { baud: 300, format: "7E1", dtr: false, exclusive: true, strict: true };
  await using port = await openSerial(driver.path, options);
  await port.configure({ baud: 9600, format: "8N1", dtr: true });
  await port.configure(options);
  assertEquals([port.settings, driver.lines], [{ baud: 300, format: "7E1", flow: "none" }, RTS]);
});

Deno.test(needs("drain: false changes a port at once, ahead of what waits", linux), async () => {
  await using driver = new MockDriver();
  await using port = await openSerial(driver.path, { baud: 9600 });
  driver.unsent = 1;
  const waiting = port.configure({ format: "7E1" });
  await port.configure({ baud: 300 }, { drain: false });
  const signal = AbortSignal.abort(new Error("Enough"));
  await assertRejects(
    () => port.configure({ baud: 50 }, { drain: false, signal }),
    Error,
    "Enough",
  );
  assertEquals(port.settings, { baud: 300, format: "8N1", flow: "none" });
  driver.unsent = 0;
  await within(waiting, "the earlier change");
  assertEquals(port.settings, { baud: 300, format: "7E1", flow: "none" });
});

Deno.test(needs("each error is counted from the open, and across a wrap", linux), async () => {
  await using driver = new MockDriver();
  driver.counters = [100, 200, 2 ** 32 - 1, 400, 500];
  await using port = await openSerial(driver.path, { baud: 9600 });
  driver.counters = [101, 220, 2, 404, 550];
  assertEquals(port.getErrorCounts(), { break: 4, framing: 1, parity: 3, overrun: 70 });
  driver.failing = { TIOCGICOUNT: mock.EINVAL };
  assertThrows(() => port.getErrorCounts(), TermiosError, "has no error counts");
});

Deno.test(needs("a read's timeout names the damage since the open", linux), async () => {
  await using driver = new MockDriver();
  driver.counters = [7, 7, 7, 7, 7];
  await using port = await openSerial(driver.path, { baud: 9600 });
  const ending = async () => {
    const { message } = await assertRejects(() => port.readLine({ timeout: 0 }), DOMException);
    return message.split("got nothing")[1].replace("; since the open the driver has counted ", "");
  };
  assertEquals(await ending(), "");
  driver.counters = [7, 8, 7, 8, 9];
  assertEquals(await ending(), "1 break and 3 overruns");
  driver.counters = [9, 7, 8, 7, 7];
  const advice = "so check the rate and the format";
  assertEquals(await ending(), `2 framing errors and 1 parity error, ${advice}`);
  driver.failing = { TIOCGICOUNT: mock.EINVAL };
  assertEquals(await ending(), "");
});

Deno.test(needs("each input's changes are counted from the open", linux), async () => {
  await using driver = new MockDriver();
  driver.edges = [100, 200, 300, 2 ** 32 - 1];
  await using port = await openSerial(driver.path, { baud: 9600, strict: false });
  driver.edges = [101, 202, 303, 3];
  assertEquals(port.getSignalCounts(), { cts: 1, dsr: 2, ri: 3, dcd: 4 });
  driver.failing = { TIOCGICOUNT: mock.EINVAL };
  assertThrows(() => port.getSignalCounts(), TermiosError, "has no signal counts");
});
