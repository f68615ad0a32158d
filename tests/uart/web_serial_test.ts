import { assert, assertEquals } from "@std/assert";
import { createSerial, type SerialOptions } from "@tty/termios/web-serial";
import { EVERY_BYTE } from "../serial/fixtures/wire.ts";
import { until } from "../support/deadline.ts";
import {
  changes,
  chip,
  FTDI,
  guestTest,
  type Hardware,
  plug,
  receive,
  send,
  sendBreak,
  STABLE_PATH,
  text,
  UART,
  unplug,
} from "./bench.ts";
import { descriptorsOn } from "./kernel.ts";
import * as web from "../web-serial/fixtures/ports.ts";

const FTDI_IDS = { usbVendorId: 0x0403, usbProductId: 0x6001 };

async function open({ path }: Hardware, options: Partial<SerialOptions> = {}) {
  const port = await createSerial({ paths: [path] }).requestPort();
  await port.open({ baudRate: 115200, ...options });
  return Object.assign(port, { [Symbol.asyncDispose]: () => port.forget() });
}

for (const hardware of [UART, FTDI]) {
  guestTest(`Web Serial carries every byte value through ${hardware.name}`, async () => {
    await using port = await open(hardware, { baudRate: 19200 });
    assertEquals(chip(hardware).baud, 19200);
    const tricky = [...EVERY_BYTE, 0, 0, 0xff, 0xff];
    send(hardware, Uint8Array.from(tricky));
    assertEquals(await web.receive(port, tricky.length), tricky);
    await web.write(port, EVERY_BYTE);
    await port.writable!.close();
    await port.close();
    assertEquals(await receive(hardware, 256), EVERY_BYTE);
  });

  guestTest(
    `Web Serial's setSignals moves the lines and the break of ${hardware.name}`,
    async () => {
      await using port = await open(hardware);
      changes(hardware);
      for (
        const [signals, expected] of [
          [{ dataTerminalReady: false }, { dtr: false }],
          [{ dataTerminalReady: true, requestToSend: false }, { dtr: true, rts: false }],
          [{ break: true }, { break: true }],
          [{ break: false }, { break: false }],
        ]
      ) {
        await port.setSignals(signals);
        const seen = changes(hardware, "dtr", "rts", "break").map(({ changed }) => changed);
        assertEquals(seen, [expected]);
      }
    },
  );
}

guestTest("Web Serial's getSignals reads the FTDI's inputs, all up but RI", async () => {
  await using port = await open(FTDI);
  assertEquals(await port.getSignals(), {
    dataCarrierDetect: true,
    clearToSend: true,
    ringIndicator: false,
    dataSetReady: true,
  });
});

guestTest("a break on the 16550 is a BreakError between the bytes around it", async () => {
  await using port = await open(UART);
  const received = () =>
    Number(Deno.readTextFileSync("/proc/tty/driver/serial").match(/rx:(\d+)/)![1]);
  const start = received();
  // Nobody reads until all has arrived.
  send(UART, Uint8Array.of(1, 0xff));
  await until(() => received() === start + 2, "the bytes");
  sendBreak(UART);
  await until(() => received() === start + 3, "the break");
  send(UART, Uint8Array.of(0, 2));
  await until(() => received() === start + 5, "the later bytes");
  assertEquals(await web.receive(port, 5), [1, 0xff, "BreakError", 0, 2]);

  const waiting = web.receive(port, 1);
  sendBreak(UART);
  assertEquals(await waiting, ["BreakError"]);
  await port.close();
});

for (const paths of [undefined, [STABLE_PATH]]) {
  guestTest(`Web Serial follows ${paths ?? "a granted adapter"} out and in again`, async () => {
    const serial = createSerial({ paths });
    const port = await serial.requestPort({ filters: [FTDI_IDS] });
    await using _ = { [Symbol.asyncDispose]: () => port.forget() };
    assertEquals(port.getInfo(), FTDI_IDS);
    const seen: unknown[] = [];
    serial.onconnect = serial.ondisconnect = ({ type, target }) => {
      seen.push([type, target === port, port.connected]);
    };
    using _listeners = { [Symbol.dispose]: () => serial.onconnect = serial.ondisconnect = null };
    await port.open({ baudRate: 115200 });
    await Promise.all([
      web.assertFails(port.readable!.getReader().read(), "NetworkError"),
      unplug(),
    ]);
    await until(() => seen.length > 0 && descriptorsOn(FTDI.path) === 0, "the disconnect");
    assertEquals([port.readable, await serial.getPorts()], [null, []]);
    await port.close();

    await plug();
    await until(() => seen.length > 1, "the connect");
    assertEquals(seen, [["disconnect", true, false], ["connect", true, true]]);
    assert((await serial.getPorts())[0] === port);
    await port.open({ baudRate: 115200 });
    await web.write(port, "back");
    assertEquals(text(await receive(FTDI, 4)), "back");
    await port.close();
  });
}
