// What a simulated port has beyond the checks that it shares with a real one.
import {
  assert,
  assertEquals,
  assertRejects,
  assertStringIncludes,
  assertThrows,
} from "@std/assert";
import { DisconnectedError, SettingsRejectedError, TermiosError } from "@tty/termios";
import { openPty } from "@tty/termios/pty";
import { openSerial } from "@tty/termios/serial";
import { binding } from "@tty/termios/serialport";
import { type PortEvent, simulatePort } from "@tty/termios/testing";
import { outputOf } from "../serial/fixtures/others.ts";
import { PATIENCE, text } from "../serial/fixtures/wire.ts";
import { assertKeepsDescriptors } from "../support/census.ts";
import { deno, denoRun } from "../support/deno.ts";
import { tempFolder } from "../support/folder.ts";

Deno.test("events come in order, each with the count of the bytes written before", async () => {
  const events: PortEvent[] = [];
  await using board = simulatePort({ onEvent: (event) => events.push(event) });
  const received = board.device.readExactly(9, PATIENCE);
  await using port = await openSerial(board.path, { baud: 250000, format: "8N2" });
  await Promise.all([
    port.write("abc"),
    port.sendBreak(1),
    port.write("de"),
    port.configure({ format: "7E1", flow: "hardware" }),
    port.configure({ baud: 250000 }),
    port.write("f"),
  ]);
  await using again = await openSerial(board.path, { ...port.settings, exclusive: false });
  await port.close();
  await again.write("ghi");
  again.setSignals({ rts: false });
  assertEquals(text(await received), "abcdefghi");
  assertEquals(events, [
    { type: "signals", dtr: true, rts: true, offset: 0 },
    { type: "settings", baud: 250000, format: "8N2", flow: "none", offset: 0 },
    { type: "break", on: true, offset: 3 },
    { type: "break", on: false, offset: 3 },
    { type: "settings", baud: 250000, format: "7E1", flow: "hardware", offset: 5 },
    { type: "signals", dtr: true, rts: false, offset: 9 },
  ]);
});

Deno.test("the board drives the inputs, and their edges are counted from the open", async () => {
  await using board = simulatePort();
  board.setSignals({ dsr: true });
  await using port = await openSerial(board.path, { baud: 9600 });
  for (const ri of [true, true, false]) board.setSignals({ ri, dcd: true });
  const expected = { dtr: true, rts: true, cts: true, dsr: true, dcd: true, ri: false };
  assertEquals(port.getSignals(), expected);
  assertEquals(port.getSignalCounts(), { cts: 0, dsr: 0, dcd: 1, ri: 2 });
});

Deno.test("a low CTS holds the output, but only under hardware flow control", async () => {
  await using board = simulatePort();
  board.setSignals({ cts: false });
  await using port = await openSerial(board.path, { baud: 9600, flow: "hardware" });
  const written = port.write("held");
  assertEquals(await board.device.poll({ timeout: 100 }), false);
  board.setSignals({ cts: true });
  assertEquals(text(await board.device.readExactly(4, PATIENCE)), "held");
  await written;

  board.setSignals({ cts: false });
  await port.configure({ flow: "none" });
  await port.write("free", PATIENCE);
  assertEquals(text(await board.device.readExactly(4, PATIENCE)), "free");
});

Deno.test("RS-485 and low latency are taken, and that mode keeps the lines", async () => {
  await using board = simulatePort();
  const options = { baud: 9600, rs485: { delayAfter: 2 }, lowLatency: true };
  await using port = await openSerial(board.path, options);
  assertThrows(() => port.setSignals({ rts: false }), SettingsRejectedError, "RS-485 mode");
  await port.configure({ rs485: false, rts: false });
  assertEquals(port.getSignals().rts, false);
});

Deno.test("the board sees the software flow control of serialport's binding", async () => {
  await using board = simulatePort();
  await (await binding.open({ path: board.path, baudRate: 300, xon: true })).close();
  assertEquals(board.settings, { baud: 300, format: "8N1", flow: "software" });
});

Deno.test("what the board says before the open is kept, and is not echoed", async () => {
  await using board = simulatePort();
  using folder = tempFolder();
  Deno.symlinkSync(board.path, `${folder.path}/link`);
  await board.device.write("READY\r");
  await using port = await openSerial(`${folder.path}/link`, { baud: 9600, format: "7E1" });
  assertEquals(text(await port.readExactly(6, PATIENCE)), "READY\r");
  await port.write("go");
  assertEquals(text(await board.device.readExactly(2, PATIENCE)), "go");
  assertEquals(board.settings.format, "7E1");
});

Deno.test("a close unplugs the board, and leaves nothing behind", async () => {
  await assertKeepsDescriptors(async () => {
    const events: PortEvent[] = [];
    await using board = simulatePort({ onEvent: (event) => events.push(event) });
    await using port = await openSerial(board.path, { baud: 300 });
    events.length = 0;
    const read = assertRejects(() => port.readLine(PATIENCE), DisconnectedError);
    await board.close();
    await read;
    for (
      const call of [
        () => port.settings,
        () => port.getSignals(),
        () => port.setSignals({ dtr: false }),
        () => port.setBreak(true),
        () => port.getSignalCounts(),
      ]
    ) assertThrows(call, DisconnectedError);
    await assertRejects(() => port.write("a"), DisconnectedError);
    await port.close();
    assertEquals([events, board.settings.baud], [[], 300]);
    assertThrows(() => board.setSignals({ cts: true }), Deno.errors.BadResource);
  });
});

Deno.test("a pty that is opened after a simulated port has closed is a plain one", async () => {
  await simulatePort().close();
  await using pty = openPty();
  await using port = await openSerial(pty.path, { baud: 9600 });
  assertThrows(() => port.getSignals(), TermiosError, "has no modem lines");
});

Deno.test("bad arguments are refused, and change nothing", async () => {
  assertThrows(() => simulatePort({ onevent() {} }), TypeError, 'unknown key "onevent"');
  assertThrows(() => simulatePort({ onEvent: 1 }), TypeError, "onEvent must be a function");
  await using board = simulatePort();
  assertThrows(() => board.setSignals({ dtr: true }), TypeError, 'unknown key "dtr"');
  assertThrows(() => board.setSignals({ cts: false, ri: 1 }), TypeError, "ri must be a boolean");
  await using port = await openSerial(board.path, { baud: 9600 });
  assertEquals(port.getSignals().cts, true);
});

Deno.test("what onEvent throws is uncaught, so the program cannot hide it", async () => {
  const output = await outputOf(denoRun(new URL("fixtures/throwing.ts", import.meta.url)));
  assertStringIncludes(output, "Uncaught");
  assertStringIncludes(output, "The test's own failure");
});

Deno.test("no entry point for ports loads the simulator", async () => {
  for (const entry of ["serial", "serialport", "web-serial"]) {
    const graph = await outputOf(deno("info", import.meta.resolve(`@tty/termios/${entry}`)));
    assert(graph.includes("/serial/driver.ts") && !graph.includes("/testing/driver.ts"), graph);
  }
});
