// QEMU's FTDI takes the flow control commands but never holds its output. The 16550's driver does.
import { assertEquals, assertGreater, assertLess, assertRejects } from "@std/assert";
import { tcflow, TCIOFF, TCION } from "@tty/termios";
import { openSerial, type SerialPort } from "@tty/termios/serial";
import { chip, FTDI, guestTest, PATIENCE, receive, send, text, UART } from "./bench.ts";
import { descriptorsOn, ioctl, TIOCM_LOOP, TIOCMBIC, TIOCMBIS, TIOCOUTQ } from "./kernel.ts";

const [XON, XOFF] = ["\x11", "\x13"];

/** Left to itself, Linux holds a close for 30 s. */
const SOONER_THAN_LINUX = 20_000;

async function heldByXoff(): Promise<SerialPort> {
  const port = await openSerial(UART.path, { baud: 115200, flow: "software" });
  send(UART, `${XOFF}.`);
  assertEquals(text(await port.readExactly(1, PATIENCE)), ".");
  return port;
}

/** The driver sees CTS low through the loop, and no interrupt ever tells it otherwise. */
async function heldByCts(): Promise<SerialPort> {
  const port = await openSerial(UART.path, { baud: 115200, rts: false });
  ioctl(port, TIOCMBIS, TIOCM_LOOP);
  await port.configure({ flow: "hardware" });
  ioctl(port, TIOCMBIC, TIOCM_LOOP);
  return port;
}

async function assertEndsWhileTimersRun(run: () => Promise<unknown>) {
  let ticks = 0;
  const timer = setInterval(() => ticks++, 10);
  const start = performance.now();
  await run().finally(() => clearInterval(timer));
  assertLess(performance.now() - start, SOONER_THAN_LINUX);
  assertGreater(ticks, 3);
}

async function assertTimesOut(run: (wait: { timeout: number }) => Promise<unknown>) {
  await assertEndsWhileTimersRun(async () => {
    const error = await assertRejects(() => run({ timeout: 1000 }), DOMException);
    assertEquals(error.name, "TimeoutError");
  });
}

for (const [cause, held] of [["XOFF", heldByXoff], ["CTS", heldByCts]] as const) {
  guestTest(`drain, configure and a long write time out while ${cause} holds`, async () => {
    await using port = await held();
    await port.write("held", PATIENCE);
    await assertTimesOut((wait) => port.drain(wait));
    await assertTimesOut((wait) => port.configure({ baud: 9600 }, wait));
    assertEquals([ioctl(port, TIOCOUTQ), chip(UART).baud], [4, 115200]);
    await assertTimesOut((wait) => port.write(new Uint8Array(100_000), wait));

    port.discard("output");
    await port.drain(PATIENCE);
    assertEquals(await receive(UART, 0), new Uint8Array());
  });

  guestTest(`close times out while ${cause} holds, and frees the port`, async () => {
    await using port = await held();
    const pending = Promise.allSettled([port.write(new Uint8Array(100_000)), port.drain()]);
    await assertTimesOut((wait) => port.close(wait));
    assertEquals((await pending).map(({ reason }) => reason?.name), ["BadResource", "BadResource"]);
    assertEquals(descriptorsOn(UART.path), 0);

    await using again = await openSerial(UART.path, { baud: 115200 });
    await again.write("fresh", PATIENCE);
    assertEquals(text(await receive(UART, 5)), "fresh");
  });

  guestTest(
    `a break behind output that ${cause} holds blocks neither timers nor close`,
    async () => {
      await using port = await held();
      await port.write("held", PATIENCE);
      const pending = Promise.allSettled([port.sendBreak(1)]);
      await assertTimesOut((wait) => port.close(wait));
      assertEquals((await pending)[0].reason?.name, "BadResource");
    },
  );
}

guestTest("XON lets held output go, and a new rate waits for it", async () => {
  await using port = await heldByXoff();
  await port.write("held", PATIENCE);
  const configured = port.configure({ baud: 9600 }, PATIENCE);
  await assertTimesOut((wait) => port.drain(wait));
  assertEquals([await receive(UART, 0), chip(UART).baud], [new Uint8Array(), 115200]);
  send(UART, XON);
  await configured;
  assertEquals([text(await receive(UART, 4)), chip(UART).baud], ["held", 9600]);
});

guestTest("tcflow sends XOFF and XON down the 16550's wire", async () => {
  await using port = await openSerial(UART.path, { baud: 115200, flow: "software" });
  tcflow(port, TCIOFF);
  assertEquals(text(await receive(UART, 1)), XOFF);
  tcflow(port, TCION);
  assertEquals(text(await receive(UART, 1)), XON);
});

guestTest("each kind of flow control reaches the FTDI", async () => {
  for (const flow of ["hardware", "software", "none"] as const) {
    await using port = await openSerial(FTDI.path, { baud: 9600, flow });
    assertEquals([chip(FTDI).flow, port.settings.flow], [flow, flow]);
  }
});
