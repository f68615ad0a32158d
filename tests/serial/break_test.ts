// Against a mock driver: see fixtures/driver.ts.
import { assertEquals, assertRejects, assertThrows } from "@std/assert";
import { TermiosError } from "../../mod.ts";
import { openSerial, type SerialPort } from "../../serial/mod.ts";
import { until } from "../support/deadline.ts";
import { linux, needs } from "../support/needs.ts";
import { assertTimesOut } from "../support/timeouts.ts";
import { ENOTTY, EOPNOTSUPP, MockDriver } from "./fixtures/driver.ts";
import { PATIENCE } from "./fixtures/wire.ts";

const isInBreak = ({ log }: MockDriver) => log.findLast((call) => /BRK/.test(call)) === "TIOCSBRK";

function breakTest(name: string, body: (port: SerialPort, driver: MockDriver) => unknown) {
  Deno.test(needs(name, linux), async () => {
    await using driver = new MockDriver();
    await using port = await openSerial(driver.path, { baud: 9600 });
    driver.log = [];
    await body(port, driver);
  });
}

breakTest("setBreak is a level, which the close ends", async (port, driver) => {
  for (const on of [true, true, false, false, true]) {
    port.setBreak(on);
    assertEquals(isInBreak(driver), on);
  }
  assertThrows(() => port.setBreak(1), TypeError, "on must be a boolean, got 1");
  await port.close();
  assertEquals(driver.log.slice(-2), ["TIOCCBRK", "close"]);
  assertThrows(() => port.setBreak(false), Deno.errors.BadResource);
});

breakTest("behind unsent output, a break starts later or is called off", async (port, driver) => {
  for (const isCalledOff of [true, false]) {
    driver.unsent = 1;
    port.setBreak(true);
    if (isCalledOff) port.setBreak(false);
    await assertTimesOut(port.drain({ timeout: 20 }));
    assertEquals(driver.log.includes("TIOCSBRK"), false);
    driver.unsent = 0;
    await port.drain(PATIENCE);
    assertEquals(isInBreak(driver), !isCalledOff);
  }
});

breakTest(
  "setBreak does not block on bytes that a USB chip may still hold",
  async (port, driver) => {
    const chip = Promise.withResolvers<void>();
    Object.assign(driver, { drained: chip.promise, failing: { TIOCGRS485: ENOTTY } });
    await port.write("in the chip");
    port.setBreak(true);
    assertEquals(isInBreak(driver), false);
    chip.resolve();
    await until(() => isInBreak(driver), "the break");
    port.setBreak(false);

    await port.write("drained");
    await port.drain(PATIENCE);
    port.setBreak(true);
    assertEquals(isInBreak(driver), true);
  },
);

breakTest("a driver with no break says so at once, also behind output", (port, driver) => {
  driver.failing = { TIOCSBRK: EOPNOTSUPP, TIOCCBRK: EOPNOTSUPP };
  for (driver.unsent of [1, 0]) {
    assertThrows(() => port.setBreak(true), TermiosError, "has no way to send a break");
  }
});

breakTest("a level and a timed break do not end each other", async (port, driver) => {
  port.setBreak(true);
  await port.sendBreak(1);
  assertEquals(isInBreak(driver), true);
  const controller = new AbortController();
  const timed = port.sendBreak(600_000, { signal: controller.signal });
  port.setBreak(false);
  assertEquals(isInBreak(driver), true);
  controller.abort(new Error("Enough"));
  await assertRejects(() => timed, Error, "Enough");
  assertEquals(isInBreak(driver), false);
});

breakTest("a break is started again after new settings", async (port, driver) => {
  port.setBreak(true);
  await port.configure({ format: "7E1" });
  assertEquals(driver.log, ["TIOCSBRK", "termios", "TIOCSBRK"]);
});

breakTest(
  "a break is ended when the program dies, and not for a handled error",
  async (port, driver) => {
    port.setBreak(true);
    const error = new ErrorEvent("error", { cancelable: true });
    dispatchEvent(error);
    assertEquals(isInBreak(driver), false);
    error.preventDefault();
    await until(() => isInBreak(driver), "the break");
  },
);

breakTest("sendBreak behind a stalled write takes a timeout and a signal", async (port, driver) => {
  driver.unsent = 1;
  await assertTimesOut(port.sendBreak(1, { timeout: 20 }));
  const controller = new AbortController();
  const aborted = port.sendBreak(undefined, { signal: controller.signal });
  controller.abort(new Error("Enough"));
  await assertRejects(() => aborted, Error, "Enough");
  await assertRejects(() => port.sendBreak(1, { timeout: -1 }), RangeError, "timeout");
  driver.unsent = 0;
  await port.drain(PATIENCE);
  assertEquals(driver.log, []);
});
