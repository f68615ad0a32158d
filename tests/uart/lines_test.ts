import { assertEquals } from "@std/assert";
import { B0, cfsetspeed, updateAttributes } from "@tty/termios";
import { openDevice } from "@tty/termios/device";
import { openSerial } from "@tty/termios/serial";
import { changes, chip, FTDI, guestTest, type Hardware, UART } from "./bench.ts";
import { ioctl, loopBack, TIOCM_OUT1, TIOCM_OUT2, TIOCMBIC, TIOCMBIS } from "./kernel.ts";

const UP = { dtr: true, rts: true };
const DOWN = { dtr: false, rts: false };

/** One entry for each command to the chip that moved a line, since this was last asked. */
function edges(hardware: Hardware) {
  return changes(hardware, "dtr", "rts").map(({ changed }) => changed);
}

function lines({ dtr, rts }) {
  return { dtr, rts };
}

for (const hardware of [UART, FTDI]) {
  const { name, path } = hardware;

  guestTest(`setSignals moves both lines of ${name} in one command, or one alone`, async () => {
    await using port = await openSerial(path, { baud: 9600 });
    assertEquals(edges(hardware), [UP]);
    const steps = [DOWN, { dtr: true }, { dtr: false, rts: true }, { dtr: true }, { rts: false }];
    for (const signals of steps) {
      port.setSignals(signals);
      assertEquals(edges(hardware), [signals]);
      assertEquals(lines(port.getSignals()), lines(chip(hardware)));
    }
  });

  guestTest(`the dtr and rts options reach ${name}, and hold through configure`, async () => {
    await using port = await openSerial(path, { baud: 9600, dtr: false });
    assertEquals(edges(hardware), [UP, { dtr: false }]);
    await port.configure({ baud: 19200, format: "7E1" });
    assertEquals(edges(hardware), []);
    await port.configure({ dtr: true, rts: false });
    assertEquals(edges(hardware), [{ dtr: true, rts: false }]);
  });

  guestTest(`B0 drops the lines of ${name}, and a rate raises them again`, async () => {
    await using port = await openSerial(path, { baud: 9600 });
    edges(hardware);
    updateAttributes(port, (t) => void cfsetspeed(t, B0));
    assertEquals(edges(hardware), [DOWN]);
    await port.configure({ baud: 4800 });
    assertEquals([edges(hardware), chip(hardware).baud], [[UP], 4800]);
  });

  guestTest(`with hangupOnClose false, later opens of ${name} make no DTR edge`, async () => {
    await (await openSerial(path, { baud: 9600, hangupOnClose: false })).close();
    assertEquals(edges(hardware), [UP]);
    await (await openSerial(path, { baud: 115200, hangupOnClose: false })).close();
    await (await openSerial(path, { baud: 57600 })).close();
    await (await openDevice(path)).close();
    assertEquals(edges(hardware), []);

    await (await openSerial(path, { baud: 9600, hangupOnClose: true })).close();
    assertEquals(edges(hardware), [DOWN]);
  });

  guestTest(`each open of ${name} makes one DTR pulse by default`, async () => {
    for (const baud of [9600, 115200]) await (await openSerial(path, { baud })).close();
    assertEquals(edges(hardware), [UP, DOWN, UP, DOWN]);
  });
}

guestTest("getSignals reads each of the 16550's inputs, looped back from an output", async () => {
  await using port = await openSerial(UART.path, { baud: 9600 });
  using _ = loopBack(port);
  for (let bits = 0; bits < 16; bits++) {
    const [dtr, rts, ri, dcd] = [1, 2, 4, 8].map((bit) => (bits & bit) !== 0);
    port.setSignals({ dtr, rts });
    ioctl(port, ri ? TIOCMBIS : TIOCMBIC, TIOCM_OUT1);
    ioctl(port, dcd ? TIOCMBIS : TIOCMBIC, TIOCM_OUT2);
    assertEquals(port.getSignals(), { dtr, rts, cts: rts, dsr: dtr, dcd, ri });
  }
  ioctl(port, TIOCMBIC, TIOCM_OUT1);
});

guestTest("getSignals reads the FTDI's inputs, of which QEMU holds all but RI up", async () => {
  await using port = await openSerial(FTDI.path, { baud: 9600, ...DOWN });
  assertEquals(port.getSignals(), { ...DOWN, cts: true, dsr: true, dcd: true, ri: false });
});
