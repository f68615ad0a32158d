// Output that macOS holds back: a port's under flow control, and a pty's until its master reads.
import { assertEquals, assertRejects, assertThrows } from "@std/assert";
import * as termios from "../../mod.ts";
import { openPty } from "../../pty/mod.ts";
import { openSerial, type SerialPort } from "../../serial/mod.ts";
import { stty } from "../../stty/mod.ts";
import { handOver, raw } from "../../terminal/mod.ts";
import { CALLS } from "../posix/fixtures/calls.ts";
import { PATIENCE_MS, until, within } from "../support/deadline.ts";
import { watchLibc } from "../support/libc.ts";
import { assertTimesOut } from "../support/timeouts.ts";
import { LINES, plugIn, text } from "./rig.ts";

const { TCSADRAIN, TCSAFLUSH, TermiosError } = termios;
const PATIENTLY = { timeout: PATIENCE_MS };

Deno.test("with CTS low, drain times out and close frees the port", async () => {
  await using wire = await plugIn();
  const port = await openSerial(wire.path, { baud: 9600, flow: "hardware" });
  await port.write("held");
  await assertTimesOut(port.drain({ timeout: 50 }));
  assertEquals(port.getSignals().cts, false);
  await within(port.close(), "the close");
  assertEquals([wire.driver.lockWaits, wire.driver.lines], [0, 0]);
  await (await openSerial(wire.path, { baud: 9600 })).close();
});

Deno.test("with CTS low, a drain ends at CTS, at a discard, or when flow control is turned off", async () => {
  await using wire = await plugIn();
  await using port = await openSerial(wire.path, { baud: 9600, flow: "hardware" });
  for (
    const free of [
      () => wire.driver.lines |= LINES.cts,
      () => port.discard("output"),
      () => port.configure({ flow: "none" }, { drain: false }),
    ]
  ) {
    wire.driver.lines &= ~LINES.cts;
    await port.drain(PATIENTLY);
    await port.write("held");
    await assertTimesOut(port.drain({ timeout: 20 }));
    await Promise.all([port.drain(PATIENTLY), free()]);
  }
  assertEquals(wire.driver.lockWaits, 0);
});

for (const flow of ["hardware", "software", "none"] as const) {
  Deno.test(`no async call waits for the lock of a stuck drain, with flow: ${flow}`, async () => {
    await using wire = await plugIn();
    const { driver, far } = wire;
    const port = await openSerial(wire.path, { baud: 9600, flow });
    Object.assign(driver, { lines: driver.lines | LINES.cts, stalled: 1 });
    await port.write("held");
    await assertTimesOut(port.drain({ timeout: 20 }));
    await until(() => driver.isLocked === 1, "tcdrain");

    const input = new Uint8Array(20_000).fill(7);
    const [received] = await Promise.all([port.readExactly(input.length), far.write(input)]);
    assertEquals(received, input);
    await port.write(" back");
    await assertTimesOut(port.drain({ timeout: 20 }));
    await assertTimesOut(port.configure({ baud: 300 }, { timeout: 20 }));
    await assertTimesOut(port.sendBreak(1, { timeout: 20 }));
    await within(port.close(), "the close");
    assertEquals([driver.lockWaits, driver.isLocked], [0, 1]);

    // The descriptor is closed once the driver has sent it all.
    assertEquals(text(await far.readExactly(9, PATIENTLY)), "held back");
    await until(() => (driver.lines & LINES.dtr) === 0, "the last close");
  });
}

Deno.test("while XOFF holds a drain, other requests fail at once, and work again after it", async () => {
  await using wire = await plugIn();
  await using port = await openSerial(wire.path, { baud: 9600, flow: "software" });
  wire.driver.stalled = 1;
  await port.write("held");
  const drained = port.drain(PATIENTLY);
  await until(() => wire.driver.isLocked === 1, "tcdrain");
  for (const call of [() => port.getSignals(), () => port.settings, () => port.discard("input")]) {
    assertThrows(call, TermiosError, "EBUSY");
  }
  await assertRejects(() => port.configure({ baud: 300 }, { drain: false }), TermiosError, "EBUSY");
  wire.driver.stalled = 0;
  await drained;
  assertEquals([port.settings.baud, wire.driver.lockWaits], [9600, 0]);
});

const { ttyname: _, ...REQUESTS } = CALLS;

for (
  const [name, call] of Object.entries<(port: SerialPort) => unknown>({
    "each call of the man page fails at once": (port) => {
      for (const request of Object.values(REQUESTS)) {
        assertThrows(() => request(port), TermiosError, "EBUSY");
      }
    },
    "handOver runs": async () => assertEquals(await handOver(() => "ran"), "ran"),
  })
) {
  Deno.test(`while XOFF holds a drain, ${name}`, async () => {
    await using wire = await plugIn();
    await using port = await openSerial(wire.path, { baud: 9600, flow: "software" });
    wire.driver.stalled = 1;
    await port.write("held");
    const drained = port.drain(PATIENTLY);
    try {
      await until(() => wire.driver.isLocked === 1, "tcdrain");
      await call(port);
      assertEquals([wire.driver.lockWaits, wire.driver.isLocked], [0, 1]);
    } finally {
      wire.driver.stalled = 0;
      await drained;
    }
  });
}

Deno.test("on a port, tcdrain and each when reach libc", async () => {
  await using wire = await plugIn();
  await using port = await openSerial(wire.path, { baud: 9600 });
  const whens = [termios.TCSANOW, TCSADRAIN, TCSAFLUSH];
  {
    using set = watchLibc("tcsetattr");
    for (const when of whens) termios.tcsetattr(port, when, termios.tcgetattr(port));
    assertEquals(set.calls.map((args) => args[1]), whens);
  }
  using drain = watchLibc("tcdrain");
  termios.tcdrain(port);
  assertEquals(drain.calls, [[port.fd]]);
});

type Slave = ReturnType<typeof openPty>["slave"];
const set = (when: number) => (slave: Slave) =>
  termios.tcsetattr(slave, when, termios.tcgetattr(slave));

for (
  const [name, call] of Object.entries<(slave: Slave) => unknown>({
    raw: (slave) => raw(slave).restore(),
    stty: (slave) => stty(slave, "-echo"),
    TCSADRAIN: set(TCSADRAIN),
    TCSAFLUSH: set(TCSAFLUSH),
    tcdrain: termios.tcdrain,
    drain: (slave) => slave.drain(PATIENTLY),
  })
) {
  Deno.test(`${name} on a slave does not wait for the master to read, as on Linux`, async () => {
    await using pty = openPty();
    await pty.slave.write("x");
    await call(pty.slave);
    assertEquals(text(await pty.master.readExactly(1, PATIENTLY)), "x");
  });
}

Deno.test("TCSAFLUSH on a slave still drops the unread input", async () => {
  await using pty = openPty();
  await pty.master.write("old\r");
  await until(() => pty.slave.queued().input > 0, "the line");
  set(TCSAFLUSH)(pty.slave);
  await pty.master.write("new\r");
  assertEquals(text(await pty.slave.readUntil("\n", PATIENTLY)), "new\n");
});

Deno.test("a slave's close waits for the master to read, since the last close drops output", async () => {
  await using pty = openPty();
  await pty.slave.write("kept");
  const closed = pty.slave.close();
  await assertRejects(() => within(closed, "the close", 20), Error, "Waited");
  assertEquals(text(await pty.master.readExactly(4, PATIENTLY)), "kept");
  await closed;
});
