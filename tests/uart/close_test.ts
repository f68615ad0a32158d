// A close delivers all that was written, or says what it could not. The adapters' closes follow their
// own specifications.
import { assertEquals, assertGreater, assertRejects } from "@std/assert";
import { openSerial, type SerialPort } from "@tty/termios/serial";
import { binding } from "@tty/termios/serialport";
import { createSerial } from "@tty/termios/web-serial";
import { pattern } from "../device/fixtures/ptys.ts";
import { within } from "../support/deadline.ts";
import * as web from "../web-serial/fixtures/ports.ts";
import { guestTest, PATIENCE, receive, send, text, UART } from "./bench.ts";
import { GADGET, plugGadget } from "./gadget.ts";
import { descriptorsOn, ioctl, TIOCOUTQ } from "./kernel.ts";

const [XON, XOFF] = ["\x11", "\x13"];
const OPTIONS = { baud: 115200 };

/** The far end's own slowness. No verdict rests on how long it lasts. */
const busyFor = (ms: number) => new Promise((resolve) => setTimeout(resolve, ms));

async function writeAndClose(path: string, bytes: Uint8Array): Promise<void> {
  await using port = await openSerial(path, OPTIONS);
  await port.write(bytes);
}

async function heldByXoff(): Promise<SerialPort> {
  const port = await openSerial(UART.path, { ...OPTIONS, flow: "software" });
  send(UART, `${XOFF}.`);
  await port.readExactly(1, PATIENCE);
  return port;
}

guestTest("a close delivers 20,000 bytes to a board that is busy for 4 s", async () => {
  await using gadget = await plugGadget("board");
  await using board = await openSerial(GADGET, OPTIONS);
  const bytes = pattern(20_000);
  const [, received] = await Promise.all([
    writeAndClose(gadget.paths[0], bytes),
    busyFor(4000).then(() => board.readExactly(bytes.length, PATIENCE)),
  ]);
  assertEquals(received, bytes);
});

guestTest("a close delivers 40,000 bytes to a board that reads 960 a second", async () => {
  await using gadget = await plugGadget("board");
  await using board = await openSerial(GADGET, OPTIONS);
  const bytes = pattern(40_000);
  let isClosed = false;
  const closed = writeAndClose(gadget.paths[0], bytes).finally(() => isClosed = true);
  const read = async () => {
    const received = new Uint8Array(bytes.length);
    for (let at = 0; at < bytes.length;) {
      if (!isClosed) await busyFor(100);
      at += await board.read(received.subarray(at, at + 96), PATIENCE) ?? 0;
    }
    return received;
  };
  assertEquals((await Promise.all([closed, read()]))[1], bytes);
});

guestTest("a close delivers 16 bytes after an XOFF of 3 s", async () => {
  await using port = await heldByXoff();
  await port.write("0123456789abcdef");
  await Promise.all([port.close(), busyFor(3000).then(() => send(UART, XON))]);
  assertEquals(text(await receive(UART, 16)), "0123456789abcdef");
});

guestTest("a close gives up after 30 s of XOFF, with the count, while timers run", async () => {
  await using port = await heldByXoff();
  await port.write("held");
  let ticks = 0;
  const timer = setInterval(() => ticks++, 100);
  const closing = port.close().finally(() => clearInterval(timer));
  await assertRejects(() => closing, DOMException, "took nothing for 30 s; 4 bytes were not sent");
  assertGreater(ticks, 30);
  assertEquals([descriptorsOn(UART.path), await receive(UART, 0)], [0, new Uint8Array()]);
});

guestTest("await using neither hides nor holds back the error of a drain", async () => {
  const run = async () => {
    await using port = await heldByXoff();
    await port.write("held");
    await port.drain({ timeout: 100 });
  };
  await assertRejects(() => within(run(), "the close", 20_000), DOMException, "Cannot drain");
});

guestTest("the binding's close cancels a write, and sends what the system has taken", async () => {
  const port = await binding.open({ path: UART.path, baudRate: 115200, xon: true });
  send(UART, `${XOFF}.`);
  await port.read(new Uint8Array(1), 0, 1);
  await port.write(new TextEncoder().encode("first"));
  const cut = port.write(new Uint8Array(100_000).fill(0x2e)).catch((error) => error);
  const taken = ioctl({ fd: port.fd! }, TIOCOUTQ);
  await Promise.all([port.close(), busyFor(3000).then(() => send(UART, XON))]);
  assertEquals((await cut).canceled, true);
  assertEquals(text(await receive(UART, taken)), "first".padEnd(taken, "."));
});

guestTest("Web Serial's close drops what a busy board has not taken, and succeeds", async () => {
  await using gadget = await plugGadget("board");
  await using _board = await openSerial(GADGET, OPTIONS);
  const port = await createSerial({ paths: [gadget.paths[0]] }).requestPort();
  await port.open({ baudRate: 115200 });
  await web.write(port, pattern(20_000));
  await within(port.close(), "the close", 20_000);
});

guestTest("Web Serial's writable.close delivers to a board that is busy for 4 s", async () => {
  await using gadget = await plugGadget("board");
  await using board = await openSerial(GADGET, OPTIONS);
  const port = await createSerial({ paths: [gadget.paths[0]] }).requestPort();
  await port.open({ baudRate: 115200 });
  const bytes = pattern(20_000);
  const [, received] = await Promise.all([
    web.write(port, bytes).then(() => port.writable!.close()).then(() => port.close()),
    busyFor(4000).then(() => board.readExactly(bytes.length, PATIENCE)),
  ]);
  assertEquals(received, bytes);
});
