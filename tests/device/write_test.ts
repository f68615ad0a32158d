// Writing, draining and discarding.
import { assert, assertEquals, assertInstanceOf, assertRejects } from "@std/assert";
import { tcflow, tcflush, TCIFLUSH, TCOOFF, TCOON } from "../../mod.ts";
import { openPty } from "../../pty/mod.ts";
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
