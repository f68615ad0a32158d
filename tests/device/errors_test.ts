// What a failed call says: where in the program, on which port, and how far it got.
import { assert, assertEquals, assertMatch, assertRejects } from "@std/assert";
import { DisconnectedError, tcflow, TCOOFF } from "../../mod.ts";
import { openSerial, type SerialPort } from "../../serial/mod.ts";
import { linux, needs } from "../support/needs.ts";
import { bytesOf, outcomeOf, rawPty, SOON, TOO_MUCH } from "./fixtures/ptys.ts";

type Call = (port: SerialPort, wait: { timeout?: number }) => Promise<unknown>;

const CALLS: Record<string, Call> = {
  read: (port, wait) => port.read(new Uint8Array(1), wait),
  readExactly: (port, wait) => port.readExactly(1, wait),
  readUntil: (port, wait) => port.readUntil(";", wait),
  readUntilIdle: (port, wait) => port.readUntilIdle(1, wait),
  readLine: (port, wait) => port.readLine(wait),
  write: (port, wait) => port.write("a", wait),
  drain: (port, wait) => port.drain(wait),
  configure: (port, wait) => port.configure({ baud: 19200 }, wait),
  sendBreak: (port, wait) => port.sendBreak(1, wait),
};

const STREAMS: Record<string, Call> = {
  "for await": async (port) => {
    for await (const _ of port.readable);
  },
  "a reader": (port) => port.readable.getReader().read(),
  pipeTo: (port) => port.readable.pipeTo(new WritableStream()),
  pipeThrough: (port) => port.readable.pipeThrough(new TextDecoderStream()).getReader().read(),
  "a writer": (port) => port.writable.getWriter().write(bytesOf("a")),
  "a writer's close": (port) => port.writable.close(),
};

/** Makes a call on a port that neither sends nor takes bytes, and checks the error's stack. */
async function failure(call: Call, how: "timeout" | "unplug"): Promise<Error> {
  await using pty = rawPty();
  await using port = await openSerial(pty.slave.path, { baud: 9600 });
  tcflow(port, TCOOFF);
  const stuck = outcomeOf(port.write(new Uint8Array(TOO_MUCH)));
  async function theCaller(): Promise<void> {
    await call(port, how === "timeout" ? { timeout: 1 } : SOON);
  }
  const outcome = outcomeOf(theCaller());
  if (how === "timeout") await outcome;
  await pty.master.close();
  await stuck;
  const error = await outcome as Error;
  assert(error.stack!.startsWith(`${error.name}: ${error.message}\n`), error.stack);
  assertMatch(error.stack!, /theCaller \(.*errors_test\.ts:\d+/);
  assert(error.message.includes(port.path), error.message);
  return error;
}

for (const [name, call] of Object.entries(CALLS)) {
  Deno.test(needs(`a timeout in ${name} names the port and the caller`, linux), async () => {
    assertEquals((await failure(call, "timeout")).name, "TimeoutError");
  });
}

for (const [name, call] of Object.entries({ ...CALLS, ...STREAMS })) {
  Deno.test(needs(`an unplug during ${name} names the port and the caller`, linux), async () => {
    assert(await failure(call, "unplug") instanceof DisconnectedError);
  });
}

Deno.test("an abort's reason and a delimiter function's error keep their stacks", async () => {
  await using pty = rawPty();
  const mine = new Error("mine"), { stack } = mine;
  const controller = new AbortController();
  setTimeout(() => controller.abort(mine));
  await assertRejects(async () => await pty.slave.readLine(controller), Error, "mine");
  await pty.master.write("a");
  const refuse = (): never => {
    throw mine;
  };
  await assertRejects(async () => await pty.slave.readUntil(refuse, SOON), Error, "mine");
  assertEquals(mine.stack, stack);
});

Deno.test("a failure settles before the success that follows it", async () => {
  await using pty = rawPty();
  const order: string[] = [];
  const calls = [
    pty.slave.readUntil(";", { ...SOON, limit: 1 }).catch(() => order.push("failure")),
    pty.slave.readExactly(2, SOON).then(() => order.push("success")),
  ];
  await pty.master.write("ab");
  await Promise.all(calls);
  assertEquals(order, ["failure", "success"]);
});

Deno.test("a readExactly that times out gives the count, and the bytes unless typed", async () => {
  await using pty = rawPty();
  await using port = await openSerial(pty.slave.path, { baud: 9600 });
  const start = `Cannot read: timed out after 1 ms on ${port.path}`;
  const messageOf = async (call: Promise<unknown>) => (await outcomeOf(call) as Error).message;
  assertEquals(await messageOf(port.readExactly(8, { timeout: 1 })), start);
  port.unread(Uint8Array.of(1, 3, 0, 0xff, 0x1b));
  assertEquals(
    await messageOf(port.readExactly(8, { timeout: 1 })),
    `${start}; got 5 of 8 bytes: 01 03 00 ff 1b`,
  );
  port.unread(new Uint8Array(995));
  assertMatch(
    await messageOf(port.readExactly(2000, { timeout: 1 })),
    /got 1000 of 2000 bytes:( 00){64} \.\.\.$/,
  );
  port.discard("input");
  pty.slave.unread(bytesOf("tulip"));
  assertEquals(
    await messageOf(pty.slave.readExactly(8, { timeout: 1 })),
    `${start}; got 5 of 8 bytes`,
  );
});

Deno.test("a search that times out shows text as text, and each other byte by its value", async () => {
  await using pty = rawPty();
  await using port = await openSerial(pty.slave.path, { baud: 9600 });
  for (
    const [bytes, shown] of [
      [Uint8Array.of(0x11, 0x83, 0x02, 0xc1), String.raw`"\x11\x83\x02\xc1"`],
      [Uint8Array.of(0x4f, 0x4b, 0xc3, 0xa9, 0xff), String.raw`"OK\xc3\xa9\xff"`],
      // As UTF-8 this is U+0083, which would look like the one byte 83.
      [Uint8Array.of(0xc2, 0x83), String.raw`"\xc2\x83"`],
      [bytesOf("21 °C"), '"21 °C"'],
      [bytesOf("€".repeat(100)), `"...${"€".repeat(66)}"`],
    ] as const
  ) {
    port.unread(bytes);
    const { message } = await outcomeOf(port.readLine({ timeout: 1 })) as Error;
    assertEquals(message.split(", got ")[1], shown);
    port.discard("input");
  }
});
