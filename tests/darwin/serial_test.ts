// ./serial and the command on macOS, against the mock driver.
import {
  assert,
  assertEquals,
  assertRejects,
  assertStringIncludes,
  assertThrows,
} from "@std/assert";
import { openDevice } from "../../device/mod.ts";
import {
  DisconnectedError,
  PortBusyError,
  SettingsRejectedError,
  tcsendbreak,
  TermiosError,
} from "../../mod.ts";
import { openPty } from "../../pty/mod.ts";
import { openSerial } from "../../serial/mod.ts";
import { run as runCommand } from "../cli/fixtures/run.ts";
import { assertKeepsDescriptors } from "../support/census.ts";
import { until, within } from "../support/deadline.ts";
import { denoRun } from "../support/deno.ts";
import { drive } from "../support/drive.ts";
import { tempFolder } from "../support/folder.ts";
import { watchLibc } from "../support/libc.ts";
import { run } from "../support/witness.ts";
import { excludeOthers, LINES, plugIn, text } from "./rig.ts";

Deno.test("all 256 byte values pass both ways, at a custom rate", async () => {
  await using wire = await plugIn();
  await using port = await openSerial(wire.path, { baud: 250000 });
  const bytes = Uint8Array.from({ length: 256 }, (_, i) => i);
  await Promise.all([port.write(bytes), wire.far.write(bytes)]);
  await port.drain();
  assertEquals([await port.readExactly(256), await wire.far.readExactly(256)], [bytes, bytes]);
  assertEquals(wire.driver.rate, 250000);
});

Deno.test("a custom rate holds through a change of parity and of flow control", async () => {
  await using wire = await plugIn();
  await using port = await openSerial(wire.path, { baud: 74880, flow: "software" });
  await port.configure({ format: "7E2", flow: "hardware" });
  assertEquals(port.settings, { baud: 74880, format: "7E2", flow: "hardware" });
  assertEquals(wire.driver.rate, 74880);
});

Deno.test("a refused rate is an error with both rates, and leaves nothing open", async () => {
  await using wire = await plugIn();
  wire.driver.topRate = 115200;
  await assertKeepsDescriptors(async () => {
    const opening = () => openSerial(wire.path, { baud: 250000 });
    await assertRejects(opening, SettingsRejectedError, "wanted 250000, got 9600");
  });
});

Deno.test("mark and space parity and RS-485 each say that the system lacks them", async () => {
  await using wire = await plugIn();
  await using port = await openSerial(wire.path, { baud: 9600, rs485: false });
  for (const format of ["8M1", "8S1"]) {
    await assertRejects(() => port.configure({ format }), TermiosError, "this system lacks");
  }
  await assertRejects(() => port.configure({ baud: 300, rs485: {} }), TermiosError, "no RS-485");
  assertEquals(port.settings, { baud: 9600, format: "8N1", flow: "none" });
});

Deno.test("lowLatency asks for one microsecond, and false for the default", async () => {
  await using wire = await plugIn();
  await using port = await openSerial(wire.path, { baud: 9600, lowLatency: true });
  assertEquals(wire.driver.latency, 1);
  await port.configure({ lowLatency: false });
  assertEquals(wire.driver.latency, 0);
});

Deno.test("each modem line is read from its own bit, and the two outputs are set", async () => {
  await using wire = await plugIn();
  await using port = await openSerial(wire.path, { baud: 9600, dtr: false });
  assertEquals(wire.driver.lines, LINES.rts);
  port.setSignals({ dtr: true, rts: false });
  assertEquals(wire.driver.lines, LINES.dtr);
  port.setSignals({ rts: true });
  assertEquals(wire.driver.lines, LINES.dtr | LINES.rts);
  for (const [line, bit] of Object.entries(LINES)) {
    wire.driver.lines = bit;
    assertEquals(Object.entries(port.getSignals()).filter(([, on]) => on), [[line, true]]);
  }
});

for (const hangupOnClose of [true, false]) {
  Deno.test(`hangupOnClose: ${hangupOnClose} decides whether a close drops DTR`, async () => {
    await using wire = await plugIn();
    await (await openSerial(wire.path, { baud: 9600, hangupOnClose })).close();
    assertEquals(wire.driver.lines & LINES.dtr, hangupOnClose ? 0 : LINES.dtr);
  });
}

Deno.test("a break is begun and ended", async () => {
  await using wire = await plugIn();
  await using port = await openSerial(wire.path, { baud: 9600 });
  await port.sendBreak(1);
  tcsendbreak(port);
  assertEquals([wire.driver.breaks, wire.driver.inBreak], [2, 0]);
});

for (const open of [openDevice, (path: string) => openSerial(path, { baud: 9600 })]) {
  const name = open === openDevice ? "openDevice" : "openSerial";
  Deno.test(`the event loop runs while the driver sleeps in ${name}, by a link too`, async () => {
    await using wire = await plugIn();
    using folder = tempFolder();
    Deno.symlinkSync(wire.path, `${folder.path}/link`);
    for (const path of [wire.path, `${folder.path}/link`]) {
      wire.driver.openDelay = 2000;
      const opening = open(path);
      await until(() => wire.driver.isOpening === 1, "a turn of the loop during the open");
      wire.driver.openDelay = 0;
      await (await opening).close();
    }
  });
}

Deno.test("an open that fails after its sleep says why, and is not made again", async () => {
  for (const [fault, code] of [["unreachable", "EBUSY"], ["unplugged", "ENOENT"]] as const) {
    await using wire = await plugIn();
    using opens = watchLibc("open");
    wire.driver.openDelay = 2000;
    const failing = assertRejects(() => openSerial(wire.path, { baud: 9600 }), TermiosError);
    await until(() => wire.driver.isOpening === 1, "the open");
    Object.assign(wire.driver, { [fault]: 1, openDelay: 0 });
    assertEquals((await failing).code, code);
    assert(opens.calls.every(([path]) => !text(path as Uint8Array).includes(wire.path)));
  }
});

Deno.test("with no descriptor free, a port is not said to be busy", async () => {
  await using wire = await plugIn();
  const scenes = new URL("fixtures/scenes.ts", import.meta.url);
  await using program = drive(denoRun(scenes, ["openWithNoneFree", wire.path]));
  assertEquals((await program.waitFor(/<(.*)>/))[1], "EMFILE");
});

Deno.test("a pty is held by flock alone, since its TIOCEXCL would keep only root out", async () => {
  await using pty = openPty();
  await using _port = await openSerial(pty.path, { baud: 9600 });
  await assertRejects(() => openSerial(pty.path, { baud: 9600 }), PortBusyError);
  await (await openDevice(pty.path)).close();
});

Deno.test("a port is busy while we hold it, and free after the close", async () => {
  await using wire = await plugIn();
  const first = await openSerial(wire.path, { baud: 9600 });
  await using _keepsItOpen = await openDevice(wire.path);
  await assertRejects(() => openSerial(wire.path, { baud: 300 }), PortBusyError);
  assertEquals(wire.driver.rate, 9600);
  await first.close();
  await (await openSerial(wire.path, { baud: 300 })).close();
});

Deno.test("another program's TIOCEXCL makes a port busy, and stays in force", async () => {
  await using wire = await plugIn();
  await using other = await openDevice(wire.path);
  excludeOthers(other);
  for (let i = 0; i < 2; i++) {
    await assertRejects(() => openSerial(wire.path, { baud: 9600 }), PortBusyError);
  }
});

Deno.test("an unplug fails a pending read, and then every call", async () => {
  await using wire = await plugIn();
  await using port = await openSerial(wire.path, { baud: 9600 });
  const reading = port.read(new Uint8Array(1));
  wire.driver.unplugged = 1;
  assertEquals((await assertRejects(() => reading, DisconnectedError)).code, "ENXIO");
  await assertRejects(() => port.write("x"), DisconnectedError);
  await assertRejects(() => port.configure({ baud: 250000 }), DisconnectedError);
  assertThrows(() => port.getSignals(), DisconnectedError);
  await assertRejects(() => openSerial(wire.path, { baud: 9600 }), TermiosError, "plugged in");
});

Deno.test("a denied port names its group, and macOS's way to join it", async () => {
  await using wire = await plugIn();
  wire.driver.denied = 1;
  wire.driver.group = Number(run("getent", "group", "dialout").split(":")[2]);
  const advice = "sudo dseditgroup -o edit -a $USER -t user dialout";
  await assertRejects(() => openSerial(wire.path, { baud: 9600 }), TermiosError, advice);
});

function termios(...words: string[]): Deno.Command {
  const { command, args } = denoRun(new URL("../../cli/main.ts", import.meta.url), words);
  return new Deno.Command(command, { args, stdin: "piped", stdout: "piped", stderr: "null" });
}

Deno.test("the command lists, sets, saves and shows a port", async () => {
  await using wire = await plugIn();
  // The last close would reset the settings.
  await using _ = await openDevice(wire.path);
  const output = async (...words: string[]) =>
    text((await termios(...words).spawn().output()).stdout);
  assertStringIncludes(await output("ports"), wire.path);
  await output("set", "-F", wire.path, "250000", "altwerase");
  assertEquals(wire.driver.rate, 250000);
  assert((await output("save", "-F", wire.path)).startsWith("gfmt1:"));
  assertStringIncludes(await output("show", "-F", wire.path), " altwerase");
});

Deno.test("set -F warns that a port will forget its settings, as it does", async () => {
  await using wire = await plugIn();
  await using pty = openPty();
  const { code, stderr } = await runCommand(["set", "-F", wire.path, "115200"]);
  assertStringIncludes(stderr, `termios: warning: macOS resets ${wire.path} whenever it is opened`);
  assertEquals([code, wire.driver.rate], [0, 115200]);
  await using _ = await openDevice(wire.path);
  assertEquals(wire.driver.rate, 9600);
  assertEquals((await runCommand(["set", "-F", pty.path, "115200"])).stderr, "");
});

Deno.test("the monitor sends its stdin to a port", async () => {
  await using wire = await plugIn();
  await using monitor = termios("monitor", wire.path, "--baud", "74880").spawn();
  await until(() => wire.driver.rate === 74880, "the port to open");
  const writer = monitor.stdin.getWriter();
  await writer.write(new TextEncoder().encode("ping"));
  assertEquals(text(await within(wire.far.readExactly(4), "the bytes")), "ping");
  await Promise.all([writer.close(), monitor.stdout.cancel()]);
});
