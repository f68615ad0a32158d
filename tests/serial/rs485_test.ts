// Against a mock driver: see fixtures/driver.ts. No driver that the tests can run has RS-485.
import { assertEquals, assertRejects, assertThrows } from "@std/assert";
import { SettingsRejectedError, TermiosError } from "../../mod.ts";
import { openSerial } from "../../serial/mod.ts";
import { linux, needs } from "../support/needs.ts";
import {
  DTR,
  ENOTTY,
  MockDriver,
  RS485_ON,
  RTS,
  RTS_AFTER_SEND,
  RTS_ON_SEND,
  TERMINATE_BUS,
} from "./fixtures/driver.ts";

Deno.test(
  needs("rs485 reaches the driver, with its defaults for what is omitted", linux),
  async () => {
    await using driver = new MockDriver();
    const rs485 = { rtsOnSend: false, delayBefore: 3, delayAfter: 7 };
    await using port = await openSerial(driver.path, { baud: 9600, rs485 });
    assertEquals(driver.rs485, [RS485_ON | RTS_AFTER_SEND, 3, 7]);
    await port.configure({ baud: 19200 });
    assertEquals(driver.rs485, [RS485_ON | RTS_AFTER_SEND, 3, 7]);
    await port.configure({ rs485: {} });
    assertEquals(driver.rs485, [RS485_ON | RTS_ON_SEND, 0, 0]);
    await port.configure({ rs485: false });
    assertEquals(driver.rs485, [0, 0, 0]);
  },
);

Deno.test(
  needs("rs485 keeps the flags that the board set, such as termination", linux),
  async () => {
    await using driver = new MockDriver();
    driver.rs485 = [RS485_ON | RTS_AFTER_SEND | TERMINATE_BUS, 1, 1];
    await using _ = await openSerial(driver.path, { baud: 9600, rs485: { delayAfter: 2 } });
    assertEquals(driver.rs485, [RS485_ON | RTS_ON_SEND | TERMINATE_BUS, 0, 2]);
  },
);

Deno.test(needs("what the driver changes of rs485 is named, and undone", linux), async () => {
  await using driver = new MockDriver();
  driver.rs485Flags = RS485_ON | RTS_ON_SEND;
  await using port = await openSerial(driver.path, { baud: 9600, rs485: { delayBefore: 1 } });
  const rs485 = { rtsOnSend: false, delayBefore: 100, delayAfter: 101 };
  const error = await assertRejects(() => port.configure({ rs485 }), SettingsRejectedError);
  assertEquals(error.rejected, [
    { name: "rs485.rtsOnSend", wanted: 0, actual: 1 },
    { name: "rs485.delayAfter", wanted: 101, actual: 100 },
  ]);
  assertEquals(driver.rs485, [RS485_ON | RTS_ON_SEND, 1, 0]);
});

Deno.test(needs("a driver that takes rs485 and stays off is found out", linux), async () => {
  await using driver = new MockDriver();
  driver.rs485Flags = 0;
  const opening = openSerial(driver.path, { baud: 9600, rs485: { delayAfter: 500 } });
  const error = await assertRejects(() => opening, SettingsRejectedError);
  assertEquals(error.rejected, [{ name: "rs485", wanted: 1, actual: 0 }]);
});

Deno.test(needs("a UART that can only read the mode has no RS-485", linux), async () => {
  await using driver = new MockDriver();
  driver.failing = { TIOCSRS485: ENOTTY };
  await using port = await openSerial(driver.path, { baud: 9600, rs485: false });
  await assertRejects(() => port.configure({ rs485: {} }), TermiosError, "has no RS-485 mode");
});

const uart = () => new MockDriver().appearAs("uart-pl011", { uartclk: "48000000" });

Deno.test(needs("a UART in RS-485 mode refuses DTR and RTS under strict", linux), async () => {
  await using driver = uart();
  const opening = openSerial(driver.path, { baud: 9600, rs485: {}, dtr: false });
  await assertRejects(() => opening, SettingsRejectedError, "RS-485 mode");
  assertEquals(driver.rs485, [0, 0, 0]);

  await using port = await openSerial(driver.path, { baud: 9600, rs485: {} });
  const error = assertThrows(() => port.setSignals({ rts: false }), SettingsRejectedError);
  assertEquals(error.rejected, [{ name: "rts", wanted: 0, actual: 1 }]);
  await assertRejects(() => port.configure({ dtr: false }), SettingsRejectedError, "RS-485 mode");
  assertEquals(driver.lines, DTR | RTS);
  await port.configure({ rs485: false, dtr: false });
  assertEquals(driver.lines, RTS);
});

Deno.test(
  needs("without strict, lines set in RS-485 mode are not kept for later", linux),
  async () => {
    await using driver = uart();
    await using port = await openSerial(driver.path, { baud: 9600, rs485: {}, strict: false });
    port.setSignals({ dtr: false, rts: false });
    assertEquals(driver.lines, DTR | RTS);
  },
);

Deno.test(needs("a USB adapter in RS-485 mode still has its lines set", linux), async () => {
  await using driver = new MockDriver().appearAs("xr_serial");
  await using port = await openSerial(driver.path, { baud: 9600, rs485: {} });
  port.setSignals({ dtr: false });
  assertEquals(driver.lines, RTS);
});
