import { assertEquals } from "@std/assert";
import { tcgetattr } from "@tty/termios";
import { openPty } from "@tty/termios/pty";
import { denoRun } from "../support/deno.ts";
import { drive } from "../support/drive.ts";
import {
  chip,
  FTDI,
  guestTest,
  plug,
  receive,
  send,
  STABLE_PATH,
  text,
  UART,
  unplug,
} from "./bench.ts";
import { untilIdle } from "./kernel.ts";

const MAIN = new URL("../../cli/main.ts", import.meta.url);
const QUIT = "\x1d";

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
  await using untouched = openPty();
  await using program = monitor(FTDI.path);
  await program.waitFor("quits");
  await unplug();
  await program.waitFor("is disconnected");
  await program.type(QUIT);
  assertEquals((await program.ended()).code, 0);
  assertEquals(tcgetattr(program.child.master), tcgetattr(untouched.slave));
});

guestTest("termios monitor names a rate that the 16550 refuses, and exits with 1", async () => {
  await using program = monitor(UART.path, "--baud", "250000");
  await program.waitFor(/250000.*9600/);
  assertEquals((await program.ended()).code, 1);
});
