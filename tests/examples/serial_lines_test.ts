import { assertEquals, assertMatch } from "@std/assert";
import { openPty } from "../../pty/mod.ts";
import { denoRun } from "../support/deno.ts";
import { drive } from "../support/drive.ts";

const run = (...args: string[]) =>
  drive(denoRun(new URL("../../examples/serial_lines.ts", import.meta.url), args));

Deno.test("serial_lines waits for a port, and reads on after each unplug", async () => {
  const folder = Deno.makeTempDirSync();
  const link = `${folder}/by-id`;
  try {
    await using reader = run(link, "4800");
    for (const round of [1, 2, 3]) {
      await reader.waitFor("does not exist");
      await using pty = openPty();
      Deno.symlinkSync(pty.path, link);
      await reader.waitFor(`Reading ${link} at 4800 baud\r\n`);
      await pty.master.write(`$GPGGA,${round}\r\n21\t°C\ncut sh`);
      await reader.waitFor(`$GPGGA,${round}\r\n21\t°C\r\n`);
      Deno.removeSync(link);
      await pty.close();
      await reader.waitFor("has hung up or was unplugged");
    }
    assertEquals(reader.transcript.includes("cut sh"), false);
  } finally {
    Deno.removeSync(folder, { recursive: true });
  }
});

Deno.test("serial_lines tames control characters, and noise with no line end", async () => {
  await using pty = openPty();
  await using reader = run(pty.path);
  await reader.waitFor("at 115200 baud");
  await pty.master.write(`\x1b[2J\n${"x".repeat(4096)}rest\n`);
  await reader.waitFor(`\ufffd[2J\r\n${"x".repeat(4096)}\r\nrest\r\n`);
});

Deno.test("serial_lines gives up on what waiting cannot cure", async () => {
  for (
    const [args, code, message] of [
      [[], 2, /^Usage: /],
      [["/dev/null", "fast"], 2, /^Usage: /],
      [["/dev/null"], 1, /is not a terminal/],
    ] as const
  ) {
    await using reader = run(...args);
    assertEquals((await reader.ended()).code, code);
    assertMatch(reader.transcript, message);
  }
});
