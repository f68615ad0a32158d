import { assert, assertEquals, assertMatch, assertStringIncludes } from "@std/assert";
import { ECHO, tcgetattr, tcgetwinsize } from "../../mod.ts";
import { openPty } from "../../pty/mod.ts";
import { describeSettings, formatSettings, saveSettings, stty } from "../../stty/mod.ts";
import { linux, native, needs, notOnRig } from "../support/needs.ts";
import { assertFails, inTerminal, run, until } from "./fixtures/run.ts";

const SIZE = { rows: 24, columns: 132, xpixel: 640, ypixel: 480 };
const QUIET = { code: 0, stdout: "", stderr: "" };

Deno.test("show prints the device's report, in 80 columns for a pipe", async () => {
  await using pty = openPty(SIZE);
  stty(pty.slave, "250000 -echo");
  const stdout = `${formatSettings(tcgetattr(pty.slave), SIZE, { width: 80 })}\n`;
  assertEquals(await run(["show", "-F", pty.path]), { ...QUIET, stdout });
});

Deno.test("show fits the terminal that it prints on, not the device", async () => {
  await using pty = openPty(SIZE);
  await using shell = inTerminal(`$TERMIOS show -F ${pty.path}; echo END`, 40);
  const lines = (await until(shell.master, "END")).split("\r\n");
  assertStringIncludes(lines.join(" "), "columns 132;");
  assert(lines.every((line) => line.length <= 40), lines.join("\n"));
});

Deno.test("show --json has the documented shape", async () => {
  await using pty = openPty(SIZE);
  stty(pty.slave, "250000 -echo intr ^X eof undef min 3 time 4");
  const t = tcgetattr(pty.slave);
  const { flags, characters, ...rest } = JSON.parse(
    (await run(["show", "--json", "-F", pty.path])).stdout,
  );
  const rates = { ispeed: 250000, ospeed: 250000 };
  assertEquals(rest, { ...SIZE, ...rates, line: 0, min: 3, time: 4, saved: saveSettings(t) });
  assertEquals([flags.echo, flags.cs8, characters.intr, characters.eof], [false, true, "^X", null]);
  assertEquals(flags, describeSettings(t).flags);
});

Deno.test("set changes the device, and what save printed changes it back", async () => {
  await using pty = openPty(SIZE);
  stty(pty.slave, "74880");
  const before = tcgetattr(pty.slave);
  const { stdout: saved } = await run(["save", "-F", pty.path]);
  assertEquals(await run(["set", "-F", pty.path, "-echo", "9600 ROWS", "50"]), QUIET);
  const { lflag, ospeed } = tcgetattr(pty.slave);
  assertEquals([lflag & ECHO, ospeed, tcgetwinsize(pty.slave).rows], [0, 9600, 50]);
  assertEquals(await run(["set", "-F", pty.path, saved]), QUIET);
  assertEquals(tcgetattr(pty.slave), before);
});

Deno.test(needs("set takes -f, speed, and what show printed, quoted or not", native), async () => {
  await using model = openPty(SIZE);
  assertEquals(await run(["set", "-f", model.path, "speed", "250000", "raw", "eol", ";"]), QUIET);
  assertEquals(tcgetattr(model.slave).ospeed, 250000);
  const { stdout: report } = await run(["show", "-f", model.path]);
  for (const words of [[report], report.trim().split(/\s+/)]) {
    await using twin = openPty({ ...SIZE, rows: 1, columns: 1 });
    assertEquals(await run(["set", "-f", twin.path, ...words]), QUIET);
    assertEquals([tcgetattr(twin.slave), tcgetwinsize(twin.slave)], [tcgetattr(model.slave), SIZE]);
  }
});

const ownStty = notOnRig("darwin", "the system's stty is still Linux's");

Deno.test(
  needs("they work on stdin, and the system's stty takes what save prints", ownStty),
  async () => {
    await using shell = inTerminal(
      `$TERMIOS set -echo intr ^X; ours=$($TERMIOS save); stty -a; stty echo; stty "$ours"; stty -a; echo END`,
    );
    const output = await until(shell.master, "END");
    assertEquals(output.match(/\s-echo\s/g)?.length, 2, output);
    assertStringIncludes(output, "intr = ^X;");
  },
);

Deno.test(needs("a refused setting is named, with status 1 and no change", linux), async () => {
  await using pty = openPty(SIZE);
  const before = tcgetattr(pty.slave);
  const args = ["set", "-F", pty.path, "-echo", "rows", "50", "parenb"];
  await assertFails(args, 1, `${pty.path} refused PARENB`);
  assertEquals([tcgetattr(pty.slave), tcgetwinsize(pty.slave)], [before, SIZE]);
});

Deno.test("a bad word is status 2, and is found before the device is opened", async () => {
  await assertFails(["set", "-F", "/no/such/port", "-ehco"], 2, 'the nearest is "-echo"');
  await assertFails(["set", "rows", "70000"], 2, "from 0 to 65535");
});

Deno.test("a bad device is status 1", async () => {
  await assertFails(["show", "-F", "/no/such\x1b/port"], 1, "/no/such\\x1b/port");
  await assertFails(["save", "-F", "/dev/null"], 1, "not a terminal");
  await assertFails(["set", "-echo"], 1, "not a terminal; name one with -F");
});

Deno.test("without --allow-ffi, one line says to give it", async () => {
  const { code, stderr } = await run(["show"], []);
  assertMatch(stderr, /^termios: .*--allow-ffi.*\n$/);
  assertEquals(code, 1);
});
