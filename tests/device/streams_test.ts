import {
  assert,
  assertEquals,
  assertInstanceOf,
  assertNotStrictEquals,
  assertRejects,
  assertStrictEquals,
} from "@std/assert";
import { DisconnectedError, tcflush, TCIFLUSH } from "../../mod.ts";
import { openPty } from "../../pty/mod.ts";
import { within } from "../support/deadline.ts";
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
  turn,
} from "./fixtures/ptys.ts";

Deno.test("readable takes nothing from the system until it is asked to", async () => {
  await using pty = rawPty();
  const reader = pty.slave.readable.getReader();
  await pty.master.write("a");
  assertEquals((await reader.read()).value, bytesOf("a"));
  await pty.master.write("unasked");
  await turn();
  await turn();
  // This reaches only what the system still has.
  tcflush(pty.slave, TCIFLUSH);
  await pty.master.write("b");
  assertEquals((await reader.read()).value, bytesOf("b"));
});

Deno.test("a break leaves the device open, and the next access gives a new stream", async () => {
  await using pty = rawPty();
  const first = pty.slave.readable;
  assertStrictEquals(pty.slave.readable, first);
  for (const text of ["a", "b"]) {
    await pty.master.write(text);
    for await (const bytes of pty.slave.readable) {
      assertEquals(textOf(bytes), text);
      break;
    }
    assertNotStrictEquals(pty.slave.readable, first);
  }
});

Deno.test("cancelling readable withdraws its pending read", async () => {
  await using pty = rawPty();
  const reader = pty.slave.readable.getReader();
  const read = reader.read();
  await turn();
  await Promise.all([pty.master.write("kept"), reader.cancel()]);
  assertEquals(await read, { done: true, value: undefined });
  await assertReads(pty.slave, "kept");
});

Deno.test("after releaseLock, the bytes go to the device's next read", async () => {
  await using pty = rawPty();
  const reader = pty.slave.readable.getReader();
  const read = outcomeOf(reader.read());
  await turn();
  reader.releaseLock();
  assertInstanceOf(await read, TypeError);
  await pty.master.write("kept");
  await assertReads(pty.slave, "kept");
});

Deno.test("after releaseLock, the bytes go to a new reader that asks at once", async () => {
  await using pty = rawPty();
  const { readable } = pty.slave;
  const reader = readable.getReader();
  const abandoned = outcomeOf(reader.read());
  await turn();
  reader.releaseLock();
  const read = readable.getReader().read();
  await abandoned;
  await turn();
  await pty.master.write("k");
  assertEquals((await within(read, "the read")).value, bytesOf("k"));
});

const WAYS_TO_LET_GO: Record<string, (stream: ReadableStream<Uint8Array>) => Promise<unknown>> = {
  async releaseLock(stream) {
    const reader = stream.getReader();
    const read = outcomeOf(reader.read());
    await turn();
    reader.releaseLock();
    await read;
  },
  async "an aborted pipeTo with preventCancel"(stream) {
    const controller = new AbortController();
    const options = { signal: controller.signal, preventCancel: true };
    const pipe = outcomeOf(stream.pipeTo(new WritableStream(), options));
    await turn();
    controller.abort();
    await pipe;
  },
  async "an aborted pipeThrough with preventCancel"(stream) {
    const controller = new AbortController();
    const options = { signal: controller.signal, preventCancel: true };
    const read = outcomeOf(stream.pipeThrough(new TransformStream(), options).getReader().read());
    await turn();
    controller.abort();
    await read;
    await turn();
  },
};

for (const [way, letGo] of Object.entries(WAYS_TO_LET_GO)) {
  Deno.test(`after ${way}, a new reader that does not ask takes nothing`, async () => {
    await using pty = rawPty();
    await letGo(pty.slave.readable);
    pty.slave.readable.getReader();
    await pty.master.write("kept");
    assertEquals(textOf(await pty.slave.readExactly(4, { timeout: 2000 })), "kept");
  });
}

Deno.test("readable gives the bytes that an earlier read left, and those of unread", async () => {
  await using pty = rawPty();
  await pty.master.write("a\nb");
  await pty.slave.readUntil("\n", SOON);
  const reader = pty.slave.readable.getReader();
  assertEquals((await reader.read()).value, bytesOf("b"));
  const read = reader.read();
  await turn();
  pty.slave.unread(bytesOf("c"));
  assertEquals((await read).value, bytesOf("c"));
});

Deno.test("readable ends at Ctrl-D, and a new stream reads on", async () => {
  await using pty = openPty();
  await pty.master.write("one\n\x04two\n\x04");
  assertEquals(await new Response(pty.slave.readable).text(), "one\n");
  assertEquals(await new Response(pty.slave.readable).text(), "two\n");
});

Deno.test("readable ends after the last byte when the other end hangs up", async () => {
  await using pty = rawPty();
  const data = pattern(TOO_MUCH);
  const sent = pty.slave.write(data, SOON).then(() => pty.slave.close());
  assertEquals(new Uint8Array(await new Response(pty.master.readable).arrayBuffer()), data);
  await sent;
});

Deno.test("closing the device fails its streams with BadResource", async () => {
  await using pty = rawPty();
  const read = outcomeOf(pty.slave.readable.getReader().read());
  const writer = pty.slave.writable.getWriter();
  await turn();
  await pty.slave.close();
  assertInstanceOf(await read, Deno.errors.BadResource);
  await assertRejects(() => writer.write(bytesOf("a")), Deno.errors.BadResource);
  await assertRejects(() => pty.slave.readable.getReader().read(), Deno.errors.BadResource);
});

Deno.test("a stalled reader holds back the source of a pipe into writable", async () => {
  await using pty = rawPty();
  const chunk = pattern(251 * 64), count = 200;
  let pulled = 0;
  const source = new ReadableStream({
    pull: (controller) => pulled++ < count ? controller.enqueue(chunk) : controller.close(),
  });
  const pipe = source.pipeTo(pty.slave.writable);
  for (let i = 0; i < 20; i++) await turn();
  assert(pulled * chunk.length < TOO_MUCH, `${pulled} chunks were pulled`);
  const total = count * chunk.length;
  assertEquals(await pty.master.readExactly(total, SOON), pattern(total));
  await pipe;
});

Deno.test("pipeTo relays one device into another, and leaves the second open", async () => {
  await using from = rawPty();
  await using to = rawPty();
  const data = pattern(4 * TOO_MUCH);
  const [, , received] = await Promise.all([
    from.slave.write(data, SOON).then(() => from.slave.close()),
    from.master.readable.pipeTo(to.slave.writable),
    to.master.readExactly(data.length, SOON),
  ]);
  assertEquals(received, data);
  await to.slave.write("more");
  await assertReads(to.master, "more");
});

Deno.test("an aborted pipeTo leaves both devices usable", async () => {
  await using from = rawPty();
  await using to = rawPty();
  const controller = new AbortController();
  const pipe = from.slave.readable.pipeTo(to.slave.writable, { signal: controller.signal });
  await from.master.write("a");
  await assertReads(to.master, "a");
  controller.abort("enough");
  assertEquals(await outcomeOf(pipe), "enough");
  await from.master.write("b");
  await to.slave.writable.getWriter().write((await from.slave.readable.getReader().read()).value!);
  await assertReads(to.master, "b");
});

Deno.test("closing writable drains, and the next access gives a new stream", async () => {
  await using pty = rawPty();
  const { writable } = pty.slave;
  assertStrictEquals(pty.slave.writable, writable);
  const events: string[] = [];
  const write = pty.slave.write(pattern(TOO_MUCH), SOON).then(() => events.push("written"));
  const closed = writable.close().then(() => events.push("closed"));
  await turn();
  await Promise.all([pty.master.readExactly(TOO_MUCH, SOON), write, closed]);
  assertEquals(events, ["written", "closed"]);
  await pty.slave.writable.getWriter().write(bytesOf("more"));
  await assertReads(pty.master, "more");
});

Deno.test("aborting writable ends a stalled write, and drops the chunks behind it", async () => {
  await using pty = rawPty();
  const writer = pty.slave.writable.getWriter();
  const writes = [new Uint8Array(TOO_MUCH), bytesOf("late")]
    .map((chunk) => outcomeOf(writer.write(chunk)));
  await turn();
  await within(writer.abort("enough"), "the abort");
  assertEquals(await Promise.all(writes), ["enough", "enough"]);
  assertEquals(new Set(await pty.master.readUntilIdle(50, SOON)), new Set([0]));
  await assertSilent(pty.master);
  await pty.slave.writable.getWriter().write(bytesOf("more"));
  await assertReads(pty.master, "more");
});

Deno.test("writable fails with DisconnectedError after a hang-up", async () => {
  await using pty = rawPty();
  await pty.master.close();
  await assertRejects(() => pty.slave.writable.getWriter().write(bytesOf("a")), DisconnectedError);
});
