// Which ports may run at other settings than were asked for.
import { assertEquals, assertRejects, assertThrows } from "@std/assert";
import {
  DisconnectedError,
  PARENB,
  SettingsRejectedError,
  tcgetattr,
  TermiosError,
  updateAttributes,
} from "../../mod.ts";
import { openPty } from "../../pty/mod.ts";
import { openSerial } from "../../serial/mod.ts";
import { failWith, real, replaceInLibc } from "../support/libc.ts";
import { linux, needs, notOnRig } from "../support/needs.ts";
import { DTR, EINVAL, ENODEV, EPIPE, MockDriver } from "./fixtures/driver.ts";
import { poseAsHardware } from "./fixtures/pose.ts";
import { EVERY_BYTE, openWire, PATIENCE } from "./fixtures/wire.ts";

const [CFLAG, LFLAG, CBAUD, B115200, ECHO] = [2, 3, 0x100f, 0x1002, 0x8];
const wordsOf = (t: Uint8Array) => new Uint32Array(t.buffer, t.byteOffset, 4);

Deno.test(
  needs("a real port's refusal speaks of 8E1, and names strict: false", linux),
  async () => {
    using _ = poseAsHardware();
    await using pty = openPty();
    const error = await assertRejects(
      () => openSerial(pty.path, { baud: 19200, format: "8E1" }),
      SettingsRejectedError,
      "its driver gives format 8N1 for 8E1, which `strict: false` accepts",
    );
    assertEquals([error.code, error.path], ["EINVAL", pty.path]);
    assertEquals(error.rejected, [{ name: "PARENB", wanted: PARENB, actual: 0 }]);
  },
);

Deno.test(
  needs("strict: false takes the driver's rate, until it is turned on", linux),
  async () => {
    await using driver = new MockDriver();
    // As a CP2102 does.
    driver.rateFor = (baud) => baud === 74880 ? 76800 : baud;
    await using port = await openSerial(driver.path, { baud: 74880, format: "7E1", strict: false });
    assertEquals(port.settings, { baud: 76800, format: "7E1", flow: "none" });
    const refused = (options, advice) =>
      assertRejects(() => port.configure(options), SettingsRejectedError, advice);
    await refused({ baud: 74880, strict: true }, "cannot run at 74880 baud");
    await port.configure({ baud: 74880 });
    await port.configure({ baud: 300, strict: true });
    await refused({ baud: 74880 }, "baud 76800 for 74880, which `strict: false` accepts");
  },
);

Deno.test(needs("strict: false excuses nothing but the line and modem lines", linux), async () => {
  await using pty = openPty();
  const open = (options) => () => openSerial(pty.path, { baud: 300, strict: false, ...options });
  const before = tcgetattr(pty.slave);
  await assertRejects(open({ rs485: {} }), Error, "has no RS-485 mode");
  using _ = replaceInLibc({
    tcsetattr: (fd, when, t) => (wordsOf(t)[LFLAG] |= ECHO, real.tcsetattr(fd, when, t)),
  });
  await assertRejects(open({}), SettingsRejectedError, "refused ECHO");
  assertEquals(tcgetattr(pty.slave), before);
});

Deno.test(
  needs("strict: false gets the rest, if one part fails a whole change", linux),
  async () => {
    await using pty = openPty();
    using _ = replaceInLibc({
      tcsetattr: (fd, when, t) =>
        (wordsOf(t)[CFLAG] & CBAUD) === B115200 ? failWith(EINVAL) : real.tcsetattr(fd, when, t),
    });
    const options = { baud: 115200, format: "8N2", flow: "hardware", strict: false } as const;
    await using port = await openSerial(pty.path, options);
    assertEquals(port.settings, { baud: 38400, format: "8N2", flow: "hardware" });
    assertEquals(tcgetattr(port).lflag, 0);
  },
);

Deno.test(needs("strict: false lets a pty's modem lines be set and read", linux), async () => {
  await using wire = await openWire({ strict: false, dtr: true, rts: false });
  const { port } = wire;
  port.setSignals({ dtr: true, rts: true });
  await port.configure({ dtr: true });
  assertEquals(Object.values(port.getSignals()), Array(6).fill(false));
  await port.configure({ strict: true });
  assertThrows(() => port.getSignals(), TermiosError, "has no modem lines");
  assertThrows(() => port.setSignals({ dtr: true }), TermiosError, "has no modem lines");
});

Deno.test(needs("strict: false excuses lacking lines, and no other failure", linux), async () => {
  await using driver = new MockDriver();
  // As cdc_acm does for a device that stalls the request: it still reports the lines.
  driver.failing = { TIOCMBIC: EPIPE };
  await using port = await openSerial(driver.path, { baud: 9600, strict: false, dtr: false });
  port.setSignals({ rts: false });
  assertEquals(port.getSignals().rts, true);

  Object.assign(driver, { failing: {}, stuckLines: DTR });
  await assertRejects(() => port.configure({ dtr: false }), SettingsRejectedError, "dtr");
  driver.failing = { TIOCMGET: ENODEV, TIOCMBIS: ENODEV };
  assertThrows(() => port.getSignals(), DisconnectedError);
  assertThrows(() => port.setSignals({ dtr: true }), DisconnectedError);
});

const strayBits = notOnRig("arm64", "qemu-user drops the bits of cflag that have no name");

for (
  const [driver, hasLine, quirks] of [
    ["no set_termios", false, { keepsFlags: true, rateFor: () => undefined }],
    ["one fixed rate", true, { rateFor: () => undefined }],
    ["only rates", true, { keepsFlags: true, rateFor: (baud) => baud < 1e5 ? baud : undefined }],
  ] as const
) {
  const name = `a driver with ${driver} ${hasLine ? "refuses" : "opens with"} 115200`;
  Deno.test(needs(name, linux, strayBits), async () => {
    await using mock = Object.assign(new MockDriver(), quirks);
    const before = tcgetattr(mock.pty.slave);
    const opening = openSerial(mock.path, { baud: 115200 });
    if (hasLine) {
      await assertRejects(() => opening, SettingsRejectedError, "cannot run at 115200 baud");
      return assertEquals(tcgetattr(mock.pty.slave), before);
    }
    await using port = await opening;
    await port.configure({ format: "7E2", flow: "hardware" });
    assertEquals(port.settings, { baud: 38400, format: "8N1", flow: "none" });
    assertEquals(tcgetattr(port).lflag, 0);
  });
}

Deno.test(needs("a pty opens with any format, and shows what it has", linux), async () => {
  for (const format of ["8E1", "7O1", "5M1"]) {
    await using wire = await openWire({ baud: 19200, format });
    const { port, far } = wire;
    assertEquals(port.settings, { baud: 19200, format: "8N1", flow: "none" });
    await far.write(EVERY_BYTE);
    assertEquals(await port.readExactly(256, PATIENCE), EVERY_BYTE);
    await port.configure({ format: "7E2" });
    assertEquals(port.settings.format, "8N2");
    assertThrows(() => updateAttributes(port, (t) => t.cflag |= PARENB), SettingsRejectedError);
  }
});

Deno.test("a pty opens with mark parity, even on a system that has no flag for it", async () => {
  await using wire = await openWire({ format: "8M2" });
  assertEquals(wire.port.settings.format, "8N2");
});
