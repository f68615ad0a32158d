import { assertEquals, assertGreaterOrEqual, assertRejects } from "@std/assert";
import { tcflow, TCOOFF, TCOON, tcsendbreak } from "@tty/termios";
import { openSerial } from "@tty/termios/serial";
import { stty } from "@tty/termios/stty";
import { until } from "../support/deadline.ts";
import {
  changes,
  chip,
  FTDI,
  guestTest,
  type Hardware,
  PATIENCE,
  receive,
  send,
  sendBreak,
  text,
  UART,
} from "./bench.ts";

function assertOneBreak(hardware: Hardware, milliseconds: number) {
  const seen = changes(hardware, "break");
  assertEquals(seen.map(({ changed }) => changed), [{ break: true }, { break: false }]);
  // The guest's clock and QEMU's are not the same one.
  assertGreaterOrEqual(seen[1].time - seen[0].time, 0.95 * milliseconds);
}

for (const hardware of [UART, FTDI]) {
  const { name, path } = hardware;

  guestTest(`sendBreak holds the line of ${name} for as long as asked`, async () => {
    await using port = await openSerial(path, { baud: 9600, format: "7E2" });
    await port.sendBreak();
    assertOneBreak(hardware, 250);
    await port.sendBreak(700);
    assertOneBreak(hardware, 700);
  });

  guestTest(`tcsendbreak holds the line of ${name}`, async () => {
    await using port = await openSerial(path, { baud: 9600 });
    tcsendbreak(port);
    assertOneBreak(hardware, 250);
    tcsendbreak(port, 600);
    assertOneBreak(hardware, 600);
  });

  guestTest(`a write to ${name} waits for the end of an earlier break`, async () => {
    await using port = await openSerial(path, { baud: 9600 });
    const sent = Promise.all([port.sendBreak(1000), port.write("after", PATIENCE)]);
    assertEquals(text(await receive(hardware, 5)), "after");
    assertOneBreak(hardware, 1000);
    await sent;
  });

  guestTest(`closing ${name} during a break releases the line`, async () => {
    await using port = await openSerial(path, { baud: 9600 });
    const ended = Promise.allSettled([port.sendBreak(600_000)]);
    await until(() => chip(hardware).break, "the break");
    await port.close();
    assertEquals(chip(hardware).break, false);
    assertEquals((await ended)[0].reason.name, "BadResource");
  });

  guestTest(`setBreak right after a write to ${name} lets the bytes go first`, async () => {
    await using port = await openSerial(path, { baud: 9600 });
    await port.write("first");
    port.setBreak(true);
    await until(() => chip(hardware).break, "the break");
    assertEquals(text(await receive(hardware, 5)), "first");
  });

  guestTest(
    `setBreak holds the line of ${name} through new settings, until the close`,
    async () => {
      await using port = await openSerial(path, { baud: 9600 });
      for (const on of [true, false, true]) {
        port.setBreak(on);
        assertEquals(chip(hardware).break, on);
      }
      await port.configure({ format: "7E1" });
      assertEquals([chip(hardware).break, chip(hardware).format], [true, "7E1"]);
      await port.close();
      assertEquals(chip(hardware).break, false);
    },
  );
}

// QEMU's FTDI reports a break in a form that Linux ignores.
guestTest("a break that the 16550 receives reads as 0, or as ff 00 00 under PARMRK", async () => {
  await using port = await openSerial(UART.path, { baud: 9600 });
  sendBreak(UART);
  assertEquals([...await port.readExactly(1, PATIENCE)], [0]);
  stty(port, "parmrk inpck");
  sendBreak(UART);
  assertEquals([...await port.readExactly(3, PATIENCE)], [0xff, 0, 0]);
  send(UART, "x");
  assertEquals(text(await port.readUntil("x", PATIENCE)), "x");
});

guestTest(
  "behind held output, setBreak returns, sendBreak times out and no byte is lost",
  async () => {
    await using port = await openSerial(UART.path, { baud: 9600 });
    tcflow(port, TCOOFF);
    await port.write("held");
    await assertRejects(() => port.sendBreak(1, { timeout: 100 }), DOMException, "timed out");
    port.setBreak(true);
    await port.configure({ baud: 19200 }, { drain: false });
    assertEquals([chip(UART).break, chip(UART).baud], [false, 19200]);
    tcflow(port, TCOON);
    assertEquals(text(await receive(UART, 4)), "held");
    await until(() => chip(UART).break, "the break");
  },
);

guestTest("getErrorCounts counts the breaks that the 16550 received since the open", async () => {
  const none = { break: 0, framing: 0, parity: 0, overrun: 0 };
  for (const count of [2, 1]) {
    await using port = await openSerial(UART.path, { baud: 9600 });
    assertEquals(port.getErrorCounts(), none);
    for (let sent = 0; sent < count; sent++) {
      sendBreak(UART);
      await port.readExactly(1, PATIENCE);
    }
    assertEquals(port.getErrorCounts(), { ...none, break: count });
    const named = `since the open the driver has counted ${count} break`;
    await assertRejects(() => port.readLine({ timeout: 0 }), DOMException, named);
  }
  await using adapter = await openSerial(FTDI.path, { baud: 9600 });
  assertEquals(adapter.getErrorCounts(), none);
});
