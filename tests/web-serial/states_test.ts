import { assert, assertEquals, assertInstanceOf, assertRejects } from "@std/assert";
import { CRTSCTS, CSTOPB, PortBusyError, tcgetattr } from "../../mod.ts";
import { openSerial } from "../../serial/mod.ts";
import { createSerial } from "../../web-serial/mod.ts";
import { SOON, textOf, TOO_MUCH } from "../device/fixtures/ptys.ts";
import { assertKeepsDescriptors } from "../support/census.ts";
import { within } from "../support/deadline.ts";
import { cc, linux, needs } from "../support/needs.ts";
import { kernelSettings } from "../support/witness.ts";
import { assertFails, newPort, openPort, OPTIONS, receive, write } from "./fixtures/ports.ts";

Deno.test("a port that is not open has no streams, and refuses all calls but open", async () => {
  await using wire = await newPort();
  const { port } = wire;
  for (let round = 0; round < 2; round++) {
    assertEquals([port.readable, port.writable, port.connected], [null, null, true]);
    for (const call of [port.close(), port.getSignals(), port.setSignals({ break: true })]) {
      await assertFails(call, "InvalidStateError", "it is closed");
    }
    const opening = port.open(OPTIONS);
    assertEquals([port.readable, port.writable], [null, null]);
    await Promise.all([
      assertFails(port.open(OPTIONS), "InvalidStateError", "being opened"),
      assertFails(port.close(), "InvalidStateError", "being opened"),
    ]);
    await opening;
    await assertFails(port.open(OPTIONS), "InvalidStateError", "already open");
    assert(port.readable && port.readable === port.readable);
    assert(port.writable && port.writable === port.writable);
    const closing = port.close();
    await Promise.all([
      assertFails(port.close(), "InvalidStateError", "being closed"),
      assertFails(port.open(OPTIONS), "InvalidStateError", "being closed"),
    ]);
    await closing;
  }
});

Deno.test("a bad option is a TypeError that names it, and the port stays closed", async () => {
  await using wire = await newPort();
  const bad = {
    baudRate: [undefined, null, 0, -1, NaN, Infinity, 2 ** 32, "fast"],
    bufferSize: [0, null, -1, 2 ** 32],
    dataBits: [5, 6, 9, null],
    stopBits: [0, 3],
    parity: ["mark", "EVEN", null],
    flowControl: ["software", true],
  };
  for (const [name, values] of Object.entries(bad)) {
    for (const value of values) {
      await assertRejects(() => wire.port.open({ ...OPTIONS, [name]: value }), TypeError, name);
    }
  }
  await assertRejects(() => wire.port.open(), TypeError, "baudRate");
  await assertRejects(() => wire.port.open(9600), TypeError, "options must be an object");
  await wire.port.open(OPTIONS);
});

Deno.test("values are coerced, and unknown or undefined options are ignored", async () => {
  const options = { baudRate: "19200.5", stopBits: 2.5, parity: undefined, baudrate: 300 };
  await using wire = await openPort(options);
  const { ospeed, cflag } = tcgetattr(wire.pty.slave);
  assertEquals([ospeed, cflag & CSTOPB], [19200, CSTOPB]);
});

Deno.test(needs("the options reach the kernel, and a pty takes 7E2", linux, cc), async () => {
  const format = { dataBits: 7, parity: "even", stopBits: 2 } as const;
  await using wire = await newPort();
  await wire.port.open({ baudRate: 74880, flowControl: "hardware", ...format });
  await wire.port.close();
  const { ospeed, cflag } = kernelSettings(wire.pty.path);
  assertEquals([ospeed, cflag & (CSTOPB | CRTSCTS)], [74880, CSTOPB | CRTSCTS]);
});

Deno.test("a failed open is a NetworkError with its cause, and can be tried again", async () => {
  const [missing] = await createSerial({ paths: ["/dev/no-such-port"] }).getPorts();
  const error = await assertFails(missing.open(OPTIONS), "NetworkError", "does not exist");
  assertEquals(error.cause.code, "ENOENT");

  await using wire = await newPort();
  const holder = await openSerial(wire.pty.path, { baud: 9600 });
  const busy = await assertFails(wire.port.open(OPTIONS), "NetworkError");
  assertInstanceOf(busy.cause, PortBusyError);
  await holder.close();
  await wire.port.open(OPTIONS);
});

Deno.test("close refuses a locked stream, and changes nothing", async () => {
  await using wire = await openPort();
  const { port, far } = wire;
  const [readable, writable] = [port.readable!, port.writable!];
  for (const lock of [() => readable.getReader(), () => writable.getWriter()]) {
    const holder = lock();
    await assertRejects(() => port.close(), TypeError, "is locked");
    holder.releaseLock();
  }
  assert(port.readable === readable && port.writable === writable);
  await far.write("a");
  assertEquals(await receive(port, 1), [97]);
  await write(port, "b");
  assertEquals(textOf(await far.readExactly(1, SOON)), "b");
  await port.close();
});

Deno.test("close ends a stalled write and its stream's close, and leaves nothing open", async () => {
  await assertKeepsDescriptors(async () => {
    await using wire = await openPort();
    const writer = wire.port.writable!.getWriter();
    const pending = Promise.allSettled([writer.write(new Uint8Array(TOO_MUCH)), writer.close()]);
    await wire.far.readExactly(1, SOON);
    writer.releaseLock();
    await within(wire.port.close(), "the close");
    assertEquals((await pending).map(({ reason }) => reason.name), [
      "InvalidStateError",
      "InvalidStateError",
    ]);
  });
});

Deno.test(needs("a close takes back nothing that has reached a pty's master", linux), async () => {
  await using wire = await newPort();
  for (let round = 0; round < 20; round++) {
    await wire.port.open(OPTIONS);
    await write(wire.port, "last");
    await wire.port.close();
    assertEquals(textOf(await wire.far.readExactly(4, SOON)), "last");
  }
});

Deno.test("on a port with no modem lines, setting them does nothing and they read false", async () => {
  await using wire = await openPort();
  await wire.port.setSignals({ dataTerminalReady: true, requestToSend: false });
  assertEquals(await wire.port.getSignals(), {
    dataCarrierDetect: false,
    clearToSend: false,
    ringIndicator: false,
    dataSetReady: false,
  });
  for (const signals of [undefined, {}, { break: undefined }, { dtr: true }]) {
    await assertRejects(() => wire.port.setSignals(signals), TypeError, "dataTerminalReady");
  }
});

Deno.test("after an unplug each stream fails once and is then null, and close works", async () => {
  await using wire = await openPort();
  const { port } = wire;
  const reading = assertFails(port.readable!.getReader().read(), "NetworkError", "has been lost");
  await wire.far.close();
  await reading;
  assertEquals([port.readable, port.connected], [null, false]);
  await assertFails(write(port, "x"), "NetworkError", "device has been lost");
  assertEquals(port.writable, null);
  await assertFails(port.getSignals(), "NetworkError");
  await assertFails(port.setSignals({ requestToSend: true }), "NetworkError");
  await assertFails(port.open(OPTIONS), "InvalidStateError");
  await port.close();
});

Deno.test("an unplug also ends a stream that nobody is reading", async () => {
  await using wire = await openPort();
  const closed = assertFails(wire.port.readable!.getReader().closed, "NetworkError");
  await wire.far.close();
  await closed;
});

Deno.test("forget ends pending calls as an unplug does, and frees the device", async () => {
  await using wire = await openPort();
  const { serial, port } = wire;
  const pending = Promise.all([
    assertFails(port.readable!.getReader().read(), "NetworkError", "forgotten"),
    assertFails(write(port, new Uint8Array(TOO_MUCH)), "NetworkError", "forgotten"),
  ]);
  await wire.far.readExactly(1, SOON);
  await port.forget();
  await pending;
  assertEquals([port.readable, port.writable, await serial.getPorts()], [null, null, []]);
  await assertFails(port.open(OPTIONS), "InvalidStateError", "forgotten");

  const again = await serial.requestPort();
  assert(again !== port);
  await again.open(OPTIONS);
  await again.close();
});

Deno.test("forget during an open or a close leaves the port forgotten", async () => {
  await assertKeepsDescriptors(async () => {
    await using first = await newPort();
    const opening = assertFails(first.port.open(OPTIONS), "NetworkError", "forgotten");
    await Promise.all([first.port.forget(), opening]);
    await using second = await openPort();
    await Promise.all([second.port.close(), second.port.forget()]);
    for (const { port } of [first, second]) {
      await assertFails(port.open(OPTIONS), "InvalidStateError", "forgotten");
    }
  });
});
