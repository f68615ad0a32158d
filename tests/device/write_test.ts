// Writing, draining and discarding.
import { assert, assertEquals, assertInstanceOf, assertRejects, assertThrows } from "@std/assert";
import { channelOf } from "../../device/device.ts";
import { openDevice } from "../../device/mod.ts";
import { PARKED } from "../../device/queue.ts";
import { DisconnectedError, tcflow, tcflush, TCIFLUSH, TCOOFF, TCOON } from "../../mod.ts";
import { openPty, spawn } from "../../pty/mod.ts";
import { denoRun } from "../support/deno.ts";
import { assertTimesOut } from "../support/timeouts.ts";
import {
  assertReads,
  assertSilent,
  bytesOf,
  outcomeOf,
  pattern,
  rawPty,
  SOON,
  textOf,
  TOO_MUCH,
} from "./fixtures/ptys.ts";

for (const [from, to] of [["slave", "master"], ["master", "slave"]] as const) {
  Deno.test(`a ${from} writes all of a view that is larger than the pty`, async () => {
    await using pty = rawPty();
    const data = pattern(TOO_MUCH + 10).subarray(3, -7);
    const write = pty[from].write(data, SOON);
    assertEquals(await pty[to].readExactly(TOO_MUCH, SOON), data);
    assertEquals(await write, TOO_MUCH);
    await assertSilent(pty[to]);
  });
}

Deno.test("a write that times out has sent a prefix, and the rest is dropped", async () => {
  await using pty = rawPty();
  await assertTimesOut(pty.slave.write(pattern(TOO_MUCH), { timeout: 20 }));
  const next = pty.slave.write(Uint8Array.of(255), SOON);
  const prefix = (await pty.master.readUntil(255, SOON)).subarray(0, -1);
  assert(prefix.length > 0 && prefix.length < TOO_MUCH, `${prefix.length} bytes were sent`);
  assertEquals(prefix, pattern(prefix.length));
  await next;
  await assertSilent(pty.master);
});

Deno.test("a write waits while output is stopped, and goes on when it is started", async () => {
  await using pty = rawPty();
  tcflow(pty.slave, TCOOFF);
  const write = pty.slave.write("held", SOON);
  await assertSilent(pty.master);
  tcflow(pty.slave, TCOON);
  await assertReads(pty.master, "held");
  assertEquals(await write, 4);
});

Deno.test("data that is transferred away during a write is an error", async () => {
  await using pty = rawPty();
  const data = new Uint8Array(TOO_MUCH);
  const write = outcomeOf(pty.slave.write(data, SOON));
  structuredClone(data, { transfer: [data.buffer] });
  await pty.master.readUntilIdle(20, SOON);
  assertInstanceOf(await write, TypeError);
});

Deno.test("drain waits for earlier writes, and giving up on it drops nothing", async () => {
  await using pty = rawPty();
  const data = pattern(TOO_MUCH), events: string[] = [];
  const write = pty.slave.write(data, SOON).then(() => events.push("written"));
  await assertTimesOut(pty.slave.drain({ timeout: 20 }));
  const signal = AbortSignal.timeout(1);
  assertEquals(await outcomeOf(pty.slave.drain({ signal })), signal.reason);
  const drain = pty.slave.drain(SOON).then(() => events.push("drained"));
  assertEquals(await pty.master.readExactly(TOO_MUCH, SOON), data);
  await Promise.all([write, drain]);
  assertEquals(events, ["written", "drained"]);
});

Deno.test("discard of input drops what the library holds, where tcflush does not", async () => {
  await using pty = rawPty();
  const fill = async () => {
    await pty.master.write("a;held");
    await pty.slave.readUntil(";", SOON);
    await pty.master.write("queued");
  };
  await fill();
  tcflush(pty.slave, TCIFLUSH);
  assertEquals(textOf(await pty.slave.readUntilIdle(20, SOON)), "held");
  await fill();
  pty.slave.discard("input");
  await assertSilent(pty.slave);
});

Deno.test("discard of input drops the start of a pending frame, and the read goes on", async () => {
  await using pty = rawPty();
  await pty.master.write("noise");
  const frame = pty.slave.readUntil(";", SOON);
  pty.slave.discard("input");
  await pty.master.write("a;");
  assertEquals(textOf(await frame), "a;");
});

Deno.test("discard of input drops a Ctrl-D that the library holds", async () => {
  await using pty = openPty();
  await pty.master.write("a\n\x04");
  await pty.slave.readUntilIdle(Infinity, SOON);
  pty.slave.discard("input");
  await assertSilent(pty.slave);
});

for (const queue of ["input", "output", "both"] as const) {
  Deno.test(`discard("${queue}") drops that and no more`, async () => {
    await using pty = rawPty();
    tcflow(pty.slave, TCOOFF);
    pty.slave.unread(bytesOf("old"));
    // On macOS a stopped pty still takes a little.
    const writes = [new Uint8Array(TOO_MUCH), "old"]
      .map((data) => pty.slave.write(data, SOON).then(() => "sent", (error) => error.name));
    pty.slave.discard(queue);
    const later = pty.slave.write("new;", SOON);
    tcflow(pty.slave, TCOON);
    await pty.master.write("new;");
    const dropsOutput = queue !== "input";
    assertEquals(
      textOf(await pty.master.readUntil(";", SOON)),
      dropsOutput ? "new;" : `${"\0".repeat(TOO_MUCH)}oldnew;`,
    );
    assertEquals(await Promise.all(writes), Array(2).fill(dropsOutput ? "AbortError" : "sent"));
    await assertReads(pty.slave, queue === "output" ? "oldnew;" : "new;");
    await later;
  });
}

Deno.test("a write to a device that takes nothing can be polled", async () => {
  await using pty = rawPty();
  assertEquals(await pty.slave.write("a", { timeout: 0 }), 1);
  const write = () => pty.slave.write(new Uint8Array(TOO_MUCH), { timeout: 0 });
  await assertRejects(write, DOMException, "Cannot write: timed out after 0 ms");
});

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
