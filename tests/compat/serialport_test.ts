import { assertEquals } from "@std/assert";
import { rawPty, SOON, textOf } from "../device/fixtures/ptys.ts";
import { seeded } from "../support/random.ts";
import { kernelRates } from "../support/witness.ts";
import { createProject, example, rigTest, startFarEnd } from "./rig.ts";

rigTest("serialport reads through its parsers, and its other calls work", async () => {
  using project = createProject();
  await using pty = rawPty();
  pty.master.readable.pipeTo(pty.master.writable).catch(() => {});
  assertEquals(await project.onBinding(pty.path, "parsers.js"), {
    lines: ["één", "two"],
    delimited: ["0311", "13"],
    counted: ["0102", "0d0a"],
    matched: ["a", "b"],
    slip: ["c0dbff"],
    bulk: true,
    status: { cts: false, dsr: false, dcd: false, lowLatency: false },
    listed: true,
    closeError: null,
  });
  assertEquals(kernelRates(pty.path), [250000, 250000]);
});

rigTest("serialport tells an unplug from a close", async () => {
  using project = createProject();
  await using pty = rawPty();
  const result = project.onBinding(pty.path, "unplug.js");
  await pty.master.readUntil("reading", SOON);
  await pty.master.close();
  assertEquals(await result, { disconnected: true, isOpen: false });
});

rigTest("the guide's program for SerialPortStream needs no preload", async () => {
  using project = createProject();
  await using pty = rawPty();
  project.write("modem.ts", example("modem.ts").replace("/dev/ttyUSB0", pty.path));
  const result = project.run(["run", "--check", "--allow-ffi", "--allow-env", "modem.ts"]);
  assertEquals(textOf(await pty.master.readUntil("\r", SOON)), "AT\r");
  await pty.master.write("OK\r\n");
  assertEquals(await result, "OK");
});

rigTest("modbus-serial reads and writes the registers of a libmodbus server", async () => {
  using project = createProject();
  await using server = await startFarEnd("modbus_server");
  const random = seeded(13);
  const values = Array.from({ length: 120 }, () => random.below(0x10000));
  assertEquals(await project.onBinding(server.path, "modbus.js", JSON.stringify(values)), {
    inputs: [1005, 1006, 1007],
    holding: values,
    coils: [false, false, true, false],
    exception: 2,
  });
  await server.stop();
  assertEquals(server.said("registers"), [values.join(" ")]);
});

rigTest("the guide's preload reaches every copy of the addon", async () => {
  using project = createProject();
  assertEquals(await project.onBinding("", "copies.js"), { replaced: [true, true], lists: true });
});

rigTest("serialport-gsm, with its own copy of the addon, talks to a modem", async () => {
  using project = createProject();
  await using pty = rawPty();
  const result = project.onBinding(pty.path, "gsm.js");
  // A modem echoes each command. The replies are in the forms of 3GPP TS 27.007.
  for (const [command, reply] of [["AT+CGSN", "490154203237518"], ["AT+CSQ", "+CSQ: 21,99"]]) {
    assertEquals(textOf(await pty.master.readUntil("\r", SOON)), `${command}\r`);
    await pty.master.write(`${command}\r\r\n${reply}\r\n\r\nOK\r\n`);
  }
  assertEquals(await result, { modemSerial: "490154203237518", signalQuality: "21" });
});
