import { assertEquals, assertRejects, assertThrows } from "@std/assert";
import { tcgetattr } from "../../mod.ts";
import { openPty } from "../../pty/mod.ts";
import { openSerial } from "../../serial/mod.ts";
import { openWire } from "./fixtures/wire.ts";

const BAD = [
  [{ baud: 9600.5 }, RangeError, "baud must be an integer from 0 to 4294967295, got 9600.5"],
  [{ baud: -1 }, RangeError, "got -1"],
  [{ baud: 2 ** 32 }, RangeError, "got 4294967296"],
  [{ baud: NaN }, RangeError, "got NaN"],
  [{ baud: "9600" }, TypeError, 'got "9600"'],
  [{ baud: 9600n }, TypeError, "got 9600n"],
  [{ baud: null }, TypeError, "got null"],
  ...["", "8N", "9N1", "4N1", "8X1", "8N3", "8N1.5", "8-N-1", " 8N1", "8N1\n", "8ſ1"]
    .map((format) => [{ format }, RangeError, 'format must be like "8N1"']),
  [{ format: 8 }, TypeError, "got 8"],
  [{ format: ["8N1"] }, TypeError, "format must be"],
  [{ format: null }, TypeError, "got null"],
  [{ flow: "rtscts" }, RangeError, 'one of "none", "hardware", "software", got "rtscts"'],
  [{ flow: true }, TypeError, "got true"],
  ...["dtr", "rts", "lowLatency", "exclusive", "hangupOnClose", "strict"]
    .map((name) => [{ [name]: 1 }, TypeError, `${name} must be a boolean, got 1`]),
  [{ rs485: true }, TypeError, "rs485 must be false or an object, got true"],
  [{ rs485: null }, TypeError, "got null"],
  [{ rs485: { enabled: true } }, TypeError, 'rs485 has the unknown key "enabled"'],
  [{ rs485: { rtsOnSend: 0 } }, TypeError, "rs485.rtsOnSend must be a boolean"],
  [{ rs485: { delayBefore: 0.5 } }, RangeError, "rs485.delayBefore must be an integer"],
  [{ rs485: { delayAfter: -1 } }, RangeError, "rs485.delayAfter must be an integer"],
  [{ parity: "even" }, TypeError, 'unknown key "parity"; it takes baud, format, flow'],
  [{ baudRate: 9600 }, TypeError, 'unknown key "baudRate"'],
];

Deno.test("a bad option is named before the path is so much as opened", async () => {
  const open = (options) => () => openSerial("/dev/no-such-port", options);
  for (const [options, type, part] of BAD) {
    await assertRejects(open({ baud: 9600, ...options }), type, part);
  }
  await assertRejects(open({}), TypeError, "baud must be an integer");
  await assertRejects(open({ baud: 1, exclusive: 0 }), TypeError, "exclusive must be a boolean");
  for (const options of [undefined, null, 9600, "9600", [9600]]) {
    await assertRejects(open(options), TypeError, "options must be an object");
  }
});

Deno.test("a path must be a string that C can take whole", async () => {
  await using pty = openPty();
  for (const path of [undefined, 0, pty.slave, "", `${pty.path}\0x`]) {
    await assertRejects(() => openSerial(path, { baud: 9600 }), TypeError, "path");
  }
});

Deno.test("configure names a bad option, and applies none of the good ones", async () => {
  await using wire = await openWire();
  const { port } = wire;
  const before = tcgetattr(port);
  for (const [options, type, part] of BAD) {
    await assertRejects(() => port.configure({ baud: 300, ...options }), type, part);
  }
  await assertRejects(() => port.configure({}, { drain: 0 }), TypeError, "drain must be a boolean");
  await assertRejects(() => port.configure(), TypeError, "options must be an object");
  await assertRejects(() => port.configure({ baud: 300 }, { timeout: -1 }), RangeError, "timeout");
  await assertRejects(() => port.configure({ baud: 300 }, { when: 1 }), TypeError, '"when"');
  assertEquals(tcgetattr(port), before);
});

Deno.test("setSignals and sendBreak name a bad argument", async () => {
  await using wire = await openWire();
  const { port } = wire;
  assertThrows(() => port.setSignals(), TypeError, "signals must be an object");
  assertThrows(() => port.setSignals({ cts: true }), TypeError, 'unknown key "cts"');
  assertThrows(() => port.setSignals({ dtr: 1 }), TypeError, "dtr must be a boolean");
  assertThrows(() => port.setSignals({ rts: null }), TypeError, "rts must be a boolean");
  for (const length of [-1, NaN, Infinity]) {
    await assertRejects(() => port.sendBreak(length), RangeError, `got ${length}`);
  }
  await assertRejects(() => port.sendBreak("250"), TypeError, "milliseconds");
});

Deno.test("an option that is undefined counts as omitted", async () => {
  const names = ["format", "flow", "dtr", "rts", "rs485", "lowLatency", "hangupOnClose"];
  const omitted = Object.fromEntries(names.map((name) => [name, undefined]));
  await using wire = await openWire({ ...omitted, exclusive: undefined });
  await wire.port.configure({ ...omitted, baud: undefined });
  assertEquals(wire.port.settings, { baud: 9600, format: "8N1", flow: "none" });
});

Deno.test("an option that is inherited, or a getter, is not ignored", async () => {
  await using pty = openPty();
  class Profile {
    baud = 9600;
    get rs485() {
      return {};
    }
  }
  for (const options of [new Profile(), Object.create({ baud: 9600, rs485: {} })]) {
    await assertRejects(() => openSerial(pty.path, options), Error, "has no RS-485");
  }
});
