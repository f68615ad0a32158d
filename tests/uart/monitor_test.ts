import { assertEquals, assertMatch } from "@std/assert";
import { tcgetattr } from "@tty/termios";
import { denoRun, shellLine } from "../support/deno.ts";
import { drive } from "../support/drive.ts";
import {
  changes,
  chip,
  FTDI,
  guestTest,
  plug,
  receive,
  send,
  sendBreak,
  shell,
  STABLE_PATH,
  text,
  UART,
  unplug,
} from "./bench.ts";
import { untilIdle } from "./kernel.ts";

const MAIN = new URL("../../cli/main.ts", import.meta.url);
const EXAMPLE = new URL("../../examples/serial_lines.ts", import.meta.url);
const QUIT = "\x1d";
const MENU = "\x14";

function monitor(...words: string[]) {
  return drive(denoRun(MAIN, ["monitor", ...words], ["--allow-ffi", "--allow-write"]));
}

// By ttyUSB0, the adapter returns under that name only if the monitor has let go of it.
for (const path of [FTDI.path, STABLE_PATH]) {
  guestTest(`termios monitor goes on across two unplugs of ${path}`, async () => {
    const log = await Deno.makeTempFile();
    await using program = monitor(path, "--baud", "250000", "--format", "8e2", "--log", log);
    await program.waitFor(/250000 8E2.*quits/);
    for (const word of ["one", "two", "three"]) {
      assertEquals([chip(FTDI).baud, chip(FTDI).format], [250000, "8E2"]);
      send(FTDI, `${word}\xff\r\n`);
      await program.waitFor(word);
      await program.type(word);
      assertEquals(text(await receive(FTDI, word.length)), word);
      if (word === "three") break;

      await unplug();
      await program.waitFor("is disconnected");
      await untilIdle(program.child.pid);
      await plug();
      await program.waitFor("is back");
    }
    await program.type(QUIT);
    assertEquals((await program.ended()).code, 0);
    assertEquals(program.transcript.match(/is disconnected/g).length, 2);
    assertEquals(await Deno.readTextFile(log), "one\xff\r\ntwo\xff\r\nthree\xff\r\n");
  });
}

guestTest("termios monitor quits while the adapter is out, and restores the terminal", async () => {
  await using untouched = drive({ command: "cat", args: [] });
  await using program = monitor(FTDI.path);
  await program.waitFor("quits");
  await unplug();
  await program.waitFor("is disconnected");
  await program.type(QUIT);
  assertEquals((await program.ended()).code, 0);
  assertEquals(tcgetattr(program.child.master), tcgetattr(untouched.child.master));
});

guestTest("termios monitor quits while XOFF holds the 16550, and counts what is lost", async () => {
  await using program = monitor(UART.path, "--flow", "software");
  await program.waitFor("quits");
  send(UART, "\x13stopped");
  await program.waitFor("stopped");
  // More than the driver holds, so that some of it waits in a write.
  await program.type("x".repeat(5000) + QUIT);
  await program.waitFor("5000 bytes were not sent");
  // A close that waited would take 30 s, and then fail.
  assertEquals((await program.ended(20_000)).code, 0);
  assertEquals(await receive(UART, 0), new Uint8Array());
});

guestTest("termios monitor takes the rate that the 16550 gives, and says so", async () => {
  await using program = monitor(UART.path, "--baud", "250000");
  await program.waitFor("9600 8N1, no flow control (asked for 250000, but the driver gave 9600)");
  send(UART, "works");
  await program.waitFor("works");
});

guestTest(
  "termios monitor --wait opens an adapter's stable path once it is plugged in",
  async () => {
    await unplug();
    await using program = monitor(STABLE_PATH, "--wait", "-b", "250000");
    await program.waitFor(`Waiting for ${STABLE_PATH}`);
    await plug();
    await program.waitFor("250000 8N1");
    assertEquals(chip(FTDI).baud, 250000);
  },
);

for (const hardware of [UART, FTDI]) {
  guestTest(`the menu moves the lines, the rate and the break of ${hardware.name}`, async () => {
    await using program = monitor(hardware.path);
    await program.waitFor("quits");
    changes(hardware);
    for (
      const [keys, answer] of [
        ["d", "DTR off"],
        ["r", "RTS off"],
        ["d", "DTR on"],
        ["b", "Break sent"],
        ["s19200\r", "19200 8N1"],
        ["c", "Modem lines: DTR on, RTS off, CTS "],
      ]
    ) {
      await program.type(MENU + keys);
      await program.waitFor(answer);
    }
    assertEquals(
      changes(hardware, "dtr", "rts", "break").map(({ changed }) => changed),
      [{ dtr: false }, { rts: false }, { dtr: true }, { break: true }, { break: false }],
    );
    assertEquals(chip(hardware).baud, 19200);
  });
}

for (const hardware of [UART, FTDI]) {
  guestTest(`termios monitor --dtr and --rts set the lines of ${hardware.name}`, async () => {
    for (
      const [flags, lines] of [
        ["--dtr off", [false, true]],
        ["--dtr on --rts off", [true, false]],
      ] as const
    ) {
      await using program = monitor(hardware.path, ...flags.split(" "));
      await program.waitFor("no flow control. Ctrl-] quits");
      assertEquals([chip(hardware).dtr, chip(hardware).rts], [...lines]);
      await program.type(QUIT);
      await program.ended();
    }
  });
}

guestTest("termios monitor sets --dtr and --rts again when the adapter returns", async () => {
  await using program = monitor(STABLE_PATH, "--dtr", "off", "--rts", "off");
  await program.waitFor("quits");
  await unplug();
  await program.waitFor("is disconnected");
  await plug();
  await program.waitFor("is back");
  assertEquals([chip(FTDI).dtr, chip(FTDI).rts], [false, false]);
});

// ftdi_sio has no 6-bit characters.
guestTest("a refused format ends a script's monitor, and a user's goes on", async () => {
  const command = shellLine(denoRun(MAIN, ["monitor", FTDI.path, "--format", "6N1"]));
  const output = shell(`${command} < /proc/version 2>&1; echo "status $?"`);
  assertMatch(output, /^termios: .* asked for 115200 6N1, .* gave 115200 8N1, .*\nstatus 1/);

  await using program = monitor(FTDI.path, "--format", "6N1");
  await program.waitFor("(asked for 6N1, but the driver gave 8N1). Ctrl-] quits");
  await program.type("typed");
  assertEquals(text(await receive(FTDI, 5)), "typed");
});

guestTest("a refused rate ends a script's monitor, with nothing sent", async () => {
  // The driver refuses the first. It takes the second, which the chip cannot make.
  for (const [asked, given] of [["250000", "9600"], ["31250", "28800"]]) {
    const command = shellLine(denoRun(MAIN, ["monitor", UART.path, "-b", asked]));
    const output = shell(`printf sent | timeout 25 ${command} 2>&1; echo "status $?"`);
    assertMatch(
      output,
      new RegExp(`asked for ${asked} 8N1, .* gave ${given} 8N1, .*\nstatus 1$`, "m"),
    );
  }
  assertEquals(await receive(UART, 0), new Uint8Array());
});

guestTest("the menu counts a break that the 16550 has received", async () => {
  await using program = monitor(UART.path, "--hex");
  await program.waitFor("quits");
  sendBreak(UART);
  await program.waitFor("00000000  00 ");
  await program.type(`${MENU}c`);
  await program.waitFor("Error counts: break 1, framing 0, parity 0, overrun 0");
});

guestTest("termios ports --watch and serial_lines.ts follow an unplug and a plug", async () => {
  await using lines = drive(denoRun(MAIN, ["ports", "--watch"]));
  await using json = drive(denoRun(MAIN, ["ports", "--watch", "--json"]));
  await using example = drive(denoRun(EXAMPLE, [STABLE_PATH]));
  const reports = async (type: string) => {
    await lines.waitFor(
      new RegExp(`${type} +${FTDI.path} +ftdi_sio +0403:6001 +\\d-[\\d.]+ if00 `),
    );
    const [line] = await json.waitFor(/\{.*ttyUSB0.*\r\n/);
    const change = JSON.parse(line);
    assertEquals([change.type, change.port.stablePath], [type, STABLE_PATH]);
  };
  await Promise.all([reports("added"), example.waitFor("Reading")]);
  await unplug();
  await Promise.all([reports("removed"), example.waitFor("does not exist")]);
  await plug();
  await Promise.all([reports("added"), example.waitFor("Reading")]);
});
