// The binding by itself. tests/compat/ has it under serialport's own stream.
import { assert, assertEquals, assertInstanceOf, assertRejects } from "@std/assert";
import { Buffer } from "node:buffer";
import * as C from "../../constants/mod.ts";
import { DisconnectedError, PortBusyError, tcgetattr, TermiosError } from "../../mod.ts";
import { binding, type OpenOptions } from "../../serialport/mod.ts";
import { outcomeOf, pattern, rawPty, SOON, textOf, TOO_MUCH } from "../device/fixtures/ptys.ts";
import { CTS, DCD, DSR, DTR, ENOTTY, LOW_LATENCY, MockDriver } from "../serial/fixtures/driver.ts";
import { EVERY_BYTE } from "../serial/fixtures/wire.ts";
import { assertKeepsDescriptors } from "../support/census.ts";
import { until, within } from "../support/deadline.ts";
import { cc, cmspar, linux, needs } from "../support/needs.ts";
import { kernelSettings } from "../support/witness.ts";

const DEFAULTS = {
  ...{ dataBits: 8, stopBits: 1, parity: "none", lock: true, hupcl: true, vmin: 1, vtime: 0 },
  ...{ rtscts: false, xon: false, xoff: false, xany: false },
};

async function open(options: Partial<OpenOptions> = {}, pty = rawPty()) {
  const port = await binding.open({ path: pty.path, baudRate: 9600, ...options });
  return {
    port,
    pty,
    far: pty.master,
    async read(length = 100) {
      const { buffer, bytesRead } = await within(port.read(Buffer.alloc(100), 0, length), "input");
      return buffer.toString("utf8", 0, bytesRead);
    },
    async [Symbol.asyncDispose]() {
      if (port.isOpen) await port.close();
      await pty.close();
    },
  };
}

Deno.test("openOptions has the defaults, also for what is undefined", async () => {
  await using wire = await open({ lock: undefined, parity: undefined, dataBits: "8", other: 1 });
  const { path } = wire.pty;
  assertEquals(wire.port.openOptions, { ...DEFAULTS, path, baudRate: 9600, other: 1 });
});

Deno.test(needs("each open option reaches the kernel by itself", linux, cc), async () => {
  const flags = C.CSTOPB | C.CRTSCTS | C.HUPCL;
  for (
    const [options, iflag, cflag, min = 1, time = 0] of [
      [{}, 0, C.HUPCL],
      [{ xon: true }, C.IXON, C.HUPCL],
      [{ xoff: true, rtscts: true }, C.IXOFF, C.HUPCL | C.CRTSCTS],
      [{ xany: true, stopBits: 2 }, C.IXANY, C.HUPCL | C.CSTOPB],
      [{ hupcl: false, vmin: 0, vtime: 5 }, 0, 0, 0, 5],
    ]
  ) {
    await using wire = await open({ baudRate: 250000, lock: false, ...options });
    const t = kernelSettings(wire.pty.path);
    assertEquals(
      [t.ospeed, t.iflag, t.cflag & flags, t.cc[C.VMIN], t.cc[C.VTIME]],
      [250000, C.IGNPAR | iflag, cflag, min, time],
    );
  }
});

Deno.test("a bad option is an error that names it, and opens nothing", async () => {
  await using pty = rawPty();
  const good = { path: pty.path, baudRate: 9600 };
  const bad = {
    path: [undefined, "", 1],
    baudRate: [undefined, 0, -1, 1.5, "fast"],
    dataBits: [4, 9],
    stopBits: [0, 3],
    parity: ["e", true],
    vmin: [256],
    vtime: [-1],
  };
  await assertKeepsDescriptors(async () => {
    for (const [name, values] of Object.entries(bad)) {
      for (const value of values) {
        await assertRejects(() => binding.open({ ...good, [name]: value }), TypeError, `"${name}"`);
      }
    }
    for (const options of [undefined, null, []]) {
      await assertRejects(() => binding.open(options), TypeError, '"options"');
    }
    const half = () => binding.open({ ...good, stopBits: 1.5 });
    await assertRejects(half, Deno.errors.NotSupported, "1.5 stop bits");
    await assertRejects(
      () => binding.open({ ...good, path: "/no/port" }),
      TermiosError,
      "/no/port",
    );
  });
});

Deno.test("a port is locked unless lock is false", async () => {
  await using locked = await open();
  const again = ({ pty }, lock) => binding.open({ path: pty.path, baudRate: 9600, lock });
  await assertRejects(() => again(locked, true), PortBusyError);
  await using shared = await open({ lock: false });
  await (await again(shared, false)).close();
});

Deno.test("open drops the input that was waiting", async () => {
  const pty = rawPty();
  await pty.master.write("stale");
  await until(() => pty.slave.queued().input === 5, "the input");
  await using wire = await open({ parity: "Even", dataBits: 7 }, pty);
  await wire.far.write("!");
  assertEquals(await wire.read(), "!");
});

Deno.test("every byte value passes, and a read fills only its range", async () => {
  await using wire = await open();
  await wire.port.write(Buffer.from(EVERY_BYTE));
  await wire.port.write(Buffer.of());
  assertEquals(await wire.far.readExactly(256, SOON), EVERY_BYTE);

  await wire.far.write(pattern(600));
  const buffer = Buffer.alloc(300, 9).subarray(10);
  for (let at = 2; at < 253;) {
    const result = await within(wire.port.read(buffer, at, 253 - at), "input");
    assert(result.buffer === buffer);
    at += result.bytesRead;
  }
  assertEquals([...buffer.subarray(0, 254)], [9, 9, ...pattern(251), 9]);
});

Deno.test("a bad argument is a TypeError that names it", async () => {
  await using wire = await open();
  const { port } = wire, buffer = Buffer.alloc(4);
  for (
    const [call, name] of [
      [() => port.read("text", 0, 1), "buffer"],
      [() => port.read(buffer, NaN, 1), "offset"],
      [() => port.read(buffer, 5, 0), "offset"],
      [() => port.read(buffer, 0), "length"],
      [() => port.read(buffer, 2, 3), "length"],
      [() => port.write("text"), "buffer"],
      [() => port.update(), "options"],
      [() => port.update({}), "baudRate"],
      [() => port.set(), "options"],
    ]
  ) await assertRejects(call, TypeError, `"${name}"`);
});

Deno.test("close cancels the pending calls, and later ones find the port not open", async () => {
  await using wire = await open();
  const { port } = wire;
  const pending = [wire.read(), port.write(pattern(TOO_MUCH)), port.drain()].map(outcomeOf);
  assert(port.fd! > 2);
  const closing = port.close();
  assertEquals([port.isOpen, port.fd], [false, null]);
  assertEquals((await Promise.all(pending)).map(({ canceled }) => canceled), [true, true, true]);
  await closing;
  const calls = [
    wire.read(),
    port.write(Buffer.of(1)),
    port.update({ baudRate: 50 }),
    port.set({}),
  ];
  calls.push(...["get", "getBaudRate", "flush", "drain", "close"].map((name) => port[name]()));
  for (const error of await Promise.all(calls.map(outcomeOf))) {
    assertEquals([error.message, error.canceled], ["Port is not open", undefined]);
  }
});

Deno.test("what was written before a close arrives", async () => {
  await using wire = await open();
  await wire.port.write(Buffer.from("last"));
  const [, bytes] = await Promise.all([wire.port.close(), wire.far.readExactly(4, SOON)]);
  assertEquals(textOf(bytes), "last");
});

// On macOS, a pty that has hung up fails only its reads and writes.
Deno.test(needs("an unplug fails each call as a disconnect, not as canceled", linux), async () => {
  await using wire = await open();
  const { port } = wire;
  const pending = [wire.read(), port.write(pattern(TOO_MUCH))].map(outcomeOf);
  await wire.far.close();
  const errors = await Promise.all(pending);
  const later = [port.get(), port.set({}), port.flush(), port.update({ baudRate: 300 })];
  errors.push(...await Promise.all(later.map(outcomeOf)));
  for (const error of errors) {
    assertInstanceOf(error, DisconnectedError);
    assertEquals([error.disconnect, error.canceled], [true, undefined]);
  }
  assert(port.isOpen);
});

Deno.test("flush drops both ways, and fails neither a pending write nor a read", async () => {
  await using wire = await open();
  const { port, far } = wire;
  await far.write("stale");
  await until(() => wire.pty.slave.queued().input === 5, "the input");
  const writing = port.write(new Uint8Array(TOO_MUCH));
  await port.flush();
  await within(writing, "the write");
  const reading = wire.read();
  await port.flush();
  await far.write("!");
  assertEquals(await reading, "!");
  const [rest] = await Promise.all([far.readUntil("!", SOON), port.write(Buffer.from("!"))]);
  assert(rest.length < TOO_MUCH);
});

Deno.test("update does not wait for a stalled write, and drain does", async () => {
  await using wire = await open();
  const { port } = wire, order: string[] = [];
  const pending = [
    port.write(pattern(TOO_MUCH)).then(() => order.push("write")),
    port.drain().then(() => order.push("drain")),
  ];
  await within(port.update({ baudRate: 57600 }), "the update");
  assertEquals([await port.getBaudRate(), order], [{ baudRate: 57600 }, []]);
  assertEquals(await wire.far.readExactly(TOO_MUCH, SOON), pattern(TOO_MUCH));
  await Promise.all(pending);
  assertEquals(order, ["write", "drain"]);
});

Deno.test("on a port with no modem lines, set does nothing and get gives false", async () => {
  await using wire = await open();
  await wire.port.set({ dtr: true, rts: true, brk: false, cts: false });
  assertEquals(await wire.port.get(), { cts: false, dsr: false, dcd: false, lowLatency: false });
});

Deno.test(needs("each size and parity reaches the driver", linux, cmspar), async () => {
  const { PARENB, PARODD, CMSPAR } = C;
  for (
    const [dataBits, parity, bits] of [
      [5, "even", C.CS5 | PARENB],
      [6, "odd", C.CS6 | PARENB | PARODD],
      [7, "mark", C.CS7 | PARENB | PARODD | CMSPAR],
      [8, "space", C.CS8 | PARENB | CMSPAR],
    ]
  ) {
    await using driver = new MockDriver();
    await using wire = await open({ dataBits, parity }, driver.pty);
    assertEquals(tcgetattr(wire.port.fd!).cflag & (C.CSIZE | PARENB | PARODD | CMSPAR), bits);
  }
});

Deno.test(needs("a rate that the driver rounds opens, updates and shows", linux), async () => {
  await using driver = new MockDriver();
  driver.rateFor = (baud) => baud === 74880 ? 76800 : baud;
  await using wire = await open({ baudRate: 74880 }, driver.pty);
  for (const baudRate of [9600, 74880]) await wire.port.update({ baudRate });
  assertEquals(await wire.port.getBaudRate(), { baudRate: 76800 });
});

Deno.test(needs("a rate that the port cannot come near is refused", linux), async () => {
  await using driver = new MockDriver();
  driver.rateFor = (baud) => baud === 31250 ? 28800 : baud;
  const refusal = `${driver.path} cannot run at 31250 8N1`;
  const opening = binding.open({ path: driver.path, baudRate: 31250 });
  await assertRejects(() => opening, TermiosError, refusal);
  await using wire = await open({ baudRate: 4800 }, driver.pty);
  await assertRejects(() => wire.port.update({ baudRate: 31250 }), TermiosError, refusal);
  assertEquals(await wire.port.getBaudRate(), { baudRate: 4800 });
});

Deno.test(needs("set drives every output, and get reads each input", linux), async () => {
  await using driver = new MockDriver();
  await using wire = await open({}, driver.pty);
  const { port } = wire;
  const breaks = () => driver.log.filter((call) => call.endsWith("BRK"));
  await port.set({ dtr: true });
  assertEquals([driver.lines, breaks()], [DTR, []]);
  for (const brk of [true, true, undefined]) await port.set({ brk });
  assertEquals([driver.lines, breaks()], [0, ["TIOCSBRK", "TIOCCBRK"]]);
  driver.failing = { TIOCSBRK: ENOTTY };
  await assertRejects(() => port.set({ brk: true }), TermiosError, "break");

  for (const [name, bit] of Object.entries({ cts: CTS, dsr: DSR, dcd: DCD })) {
    driver.lines = bit;
    const status = await port.get();
    assertEquals(Object.keys(status).filter((key) => status[key]), [name]);
  }
});

Deno.test(needs("lowLatency is asked for, and get tells what the driver did", linux), async () => {
  await using driver = new MockDriver();
  await using wire = await open({}, driver.pty);
  for (const [lowLatency, refuses, isOn] of [[true, false, true], [], [true, true]]) {
    driver.keepsLatency = refuses ?? false;
    await wire.port.set({ lowLatency });
    const seen = [(await wire.port.get()).lowLatency, (driver.serialFlags & LOW_LATENCY) !== 0];
    assertEquals(seen, [isOn ?? false, isOn ?? false]);
  }
});
