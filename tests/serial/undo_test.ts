// A change that fails at each of its steps, against a mock driver: see fixtures/driver.ts.
import { assertEquals, assertRejects } from "@std/assert";
import { SettingsRejectedError, tcgetattr, TermiosError } from "../../mod.ts";
import { openSerial } from "../../serial/mod.ts";
import { assertKeepsDescriptors } from "../support/census.ts";
import { linux, needs } from "../support/needs.ts";
import { DTR, EIO, ENOTTY, EPERM, MockDriver, RTS } from "./fixtures/driver.ts";

const EVERYTHING = {
  baud: 250000,
  format: "7E2",
  flow: "software",
  dtr: false,
  rts: false,
  rs485: { delayAfter: 5 },
  lowLatency: true,
  hangupOnClose: true,
} as const;

const FAULTS = {
  "RS-485 is lacking": { failing: { TIOCSRS485: ENOTTY } },
  "RS-485 stays off": { rs485Flags: 0 },
  "the rate is not taken": { rateFor: (baud) => Math.min(baud, 115200) },
  "the lines cannot be read": { failing: { TIOCMGET: ENOTTY } },
  "the lines cannot be set": { failing: { TIOCMBIC: EIO } },
  "one line does not move": { stuckLines: RTS },
  "the latency is denied": { failing: { TIOCSSERIAL: EPERM } },
  "the latency is ignored": { keepsLatency: true },
};

function stateOf({ pty, lines, rs485, serialFlags }: MockDriver) {
  return { termios: tcgetattr(pty.slave), lines, rs485, serialFlags };
}

for (const [when, fault] of Object.entries(FAULTS)) {
  Deno.test(needs(`an open and a configure change nothing when ${when}`, linux), async () => {
    await using driver = Object.assign(new MockDriver(), fault);
    let before = stateOf(driver);
    await assertKeepsDescriptors(() =>
      assertRejects(() => openSerial(driver.path, EVERYTHING), TermiosError)
    );
    assertEquals(stateOf(driver), before);

    await using port = await openSerial(driver.path, { baud: 74880, format: "8O1" });
    before = stateOf(driver);
    await assertRejects(() => port.configure(EVERYTHING), TermiosError);
    assertEquals(stateOf(driver), before);
  });
}

Deno.test(needs("the same change holds in full on a driver with no fault", linux), async () => {
  await using driver = new MockDriver();
  await using port = await openSerial(driver.path, EVERYTHING);
  assertEquals(port.settings, { baud: 250000, format: "7E2", flow: "software" });
  assertEquals([driver.lines, driver.rs485, driver.serialFlags], [0, [3, 0, 5], 0x2040]);
});

Deno.test(needs("a failed change to or from a rate of 0 puts the lines back", linux), async () => {
  for (const [from, to] of [[9600, 0], [0, 9600]]) {
    await using driver = Object.assign(new MockDriver(), { keepsLatency: true });
    await using port = await openSerial(driver.path, { baud: from, dtr: true, rts: false });
    const change = { baud: to, lowLatency: true };
    await assertRejects(() => port.configure(change), SettingsRejectedError);
    assertEquals([port.settings.baud, driver.lines], [from, DTR]);
  }
});
