import { assert, assertEquals, assertThrows } from "@std/assert";
import { channelOf } from "../../device/device.ts";
import { openDevice } from "../../device/mod.ts";
import { PARKED } from "../../device/queue.ts";
import { DisconnectedError } from "../../mod.ts";
import { spawn } from "../../pty/mod.ts";
import { denoRun } from "../support/deno.ts";
import {
  assertReads,
  assertSilent,
  pattern,
  rawPty,
  SOON,
  textOf,
  TOO_MUCH,
} from "./fixtures/ptys.ts";

Deno.test("a frame from writeSync is whole before the console.log that follows", async () => {
  const { command, args } = denoRun(new URL("fixtures/frame.ts", import.meta.url));
  await using child = spawn(command, args);
  const expected = `${"q".repeat(44_000)}${"s".repeat(44_000)}wrote 44000\r\n`;
  assert(textOf(await child.master.readUntil("\n", SOON)) === expected);
  assertEquals((await child.status).code, 0);
});

Deno.test("writeSync follows every device's queued writes, with the master in this thread", async () => {
  await using pty = rawPty();
  await using other = await openDevice(pty.slave.path);
  const all = pattern(3 * TOO_MUCH);
  const read = pty.master.readExactly(all.length, SOON);
  const first = other.write(all.subarray(0, TOO_MUCH), SOON);
  assertEquals(pty.slave.writeSync(all.subarray(TOO_MUCH, -TOO_MUCH)), TOO_MUCH);
  const second = pty.slave.write(all.subarray(-TOO_MUCH, -1), SOON);
  assertEquals(pty.slave.writeSync(all.subarray(-1)), 1);
  assertEquals(pty.slave.bytesWritten, 2 * TOO_MUCH);
  assertEquals(await Promise.all([first, second]), [TOO_MUCH, TOO_MUCH - 1]);
  assertEquals(await read, all);
});

Deno.test("writeSync on a master gets through to a child that echoes all of it", async () => {
  await using child = spawn("sh", ["-c", "stty raw -echo -iexten; printf .; exec cat"]);
  await assertReads(child.master, ".");
  const data = pattern(TOO_MUCH);
  assertEquals(child.master.writeSync(data), TOO_MUCH);
  assertEquals(await child.master.readExactly(TOO_MUCH, SOON), data);
});

Deno.test("writeSync counts bytes, and throws for bad data, a hang-up and a closed device", async () => {
  await using pty = rawPty();
  const { slave, master } = pty;
  assertThrows(() => slave.writeSync(5 as never), TypeError, "a string or a Uint8Array, got 5");
  assertEquals([slave.writeSync(""), slave.writeSync("€")], [0, 3]);
  await assertReads(master, "€");
  await master.close();
  const error = assertThrows(() => slave.writeSync("a"), DisconnectedError);
  assert(error.stack!.includes(import.meta.url), error.stack);
  assertThrows(() => master.writeSync("a"), Deno.errors.BadResource);
});

Deno.test("writeSync throws, and sends nothing, behind a call that needs the event loop", async () => {
  await using pty = rawPty();
  const { queue } = channelOf("test", "slave", pty.slave).output;
  // As a drain of real hardware does, while `tcdrain` runs on another thread.
  let isDraining = true;
  const drain = queue.run(
    "drain",
    (function* () {
      while (isDraining) yield PARKED;
    })(),
  );
  assertThrows(() => pty.slave.writeSync("a"), Deno.errors.Busy, "(drain) needs the event loop");
  isDraining = false;
  queue.retry();
  await drain;
  await assertSilent(pty.master);
  assertEquals(pty.slave.writeSync("b"), 1);
  await assertReads(pty.master, "b");
});
