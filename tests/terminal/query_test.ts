// deno-lint-ignore-file no-control-regex
import { assert, assertEquals, assertRejects } from "@std/assert";
import { type Device, openDevice } from "../../device/mod.ts";
import { tcflow, TCOOFF, TCOON } from "../../mod.ts";
import { openPty } from "../../pty/mod.ts";
import { stty } from "../../stty/mod.ts";
import { handOver, query } from "../../terminal/mod.ts";
import {
  assertReads,
  assertSilent,
  bytesOf,
  outcomeOf,
  rawPty,
  SOON,
  textOf,
} from "../device/fixtures/ptys.ts";
import { until, within } from "../support/deadline.ts";
import { denoRun } from "../support/deno.ts";
import { drive } from "../support/drive.ts";

const WHERE = "\x1b[6n", POSITION = /\x1b\[(\d+);(\d+)R/;
const position = async (terminal: Device) =>
  (await query(terminal, WHERE, POSITION, SOON)).slice(1);
const run = (scene: string) =>
  drive(
    denoRun(new URL("fixtures/query.ts", import.meta.url), [scene], ["--allow-ffi", "--allow-run"]),
  );

Deno.test("a reply is found wherever it is cut, and the bytes around it stay as they came", async () => {
  await using pty = rawPty();
  const before = [0xff, ...bytesOf("€😀\x1b[A\x1b[1;"), 0xe2], after = [0x82, 0xac, 27];
  const all = Uint8Array.of(...before, ...bytesOf("\x1b[12;34R"), ...after);
  for (let cut = 0; cut < all.length - after.length; cut++) {
    const asked = position(pty.slave);
    await assertReads(pty.master, WHERE);
    await pty.master.write(all.subarray(0, cut));
    await until(() => pty.slave.queued().input === 0, "the query to read the first piece");
    await assertRejects(() => pty.slave.read(new Uint8Array(1), { timeout: 0 }), DOMException);
    await pty.master.write(all.subarray(cut));
    assertEquals(await asked, ["12", "34"]);
    const rest = await pty.slave.readExactly(before.length + after.length, SOON);
    assertEquals([...rest], [...before, ...after]);
  }
  await assertSilent(pty.slave);
});

const READS: Record<string, (device: Device) => Promise<Uint8Array>> = {
  readUntil: (device) => device.readUntil("R.", SOON),
  "readUntil with a RegExp": (device) => device.readUntil(/R\./, SOON),
  readExactly: (device) => device.readExactly(7, SOON),
  async readable(device) {
    const bytes: number[] = [];
    for await (const chunk of device.readable) if (bytes.push(...chunk) >= 7) break;
    return Uint8Array.from(bytes);
  },
};

for (const [name, read] of Object.entries(READS)) {
  for (const whose of ["the same", "another"]) {
    Deno.test(`a query goes ahead of a ${name} that has begun on ${whose} device`, async () => {
      await using pty = rawPty();
      await using other = await openDevice(pty.slave.path);
      const reader = whose === "another" ? other : pty.slave;
      reader.unread(bytesOf("a"));
      const keys = read(reader);
      const asked = position(pty.slave);
      await assertReads(pty.master, WHERE);
      await pty.master.write("€R\x1b[1;2R.b");
      assertEquals(await asked, ["1", "2"]);
      assertEquals(textOf(await within(keys, "the keys")).slice(0, 4), "a€R.");
    });
  }
}

Deno.test("queries that overlap are sent and answered in order, on any device", async () => {
  await using pty = rawPty();
  await using other = await openDevice(pty.slave.path);
  const askers = [pty.slave, pty.slave, other, pty.slave, other];
  const replies = askers.map((device, i) => query(device, `?${i}`, /<(?<n>\d)>/, SOON));
  for (const i of askers.keys()) {
    await assertReads(pty.master, `?${i}`);
    assertEquals(pty.master.queued().input, 0);
    await pty.master.write(`${"abcde"[i]}<${i}>${"ABCDE"[i]}`);
  }
  assertEquals((await Promise.all(replies)).map(({ groups }) => groups!.n).join(""), "01234");
  await assertReads(pty.slave, "aAbBcCdDeE");
});

Deno.test("a query that fails gives the input back, with the keys that came meanwhile", async () => {
  await using pty = rawPty();
  await using other = await openDevice(pty.slave.path);
  for (const ending of ["timeout", "abort", "close"]) {
    await using asker = await openDevice(pty.slave.path);
    const aborting = new AbortController();
    const keys = other.readExactly(4, SOON);
    const wait = ending === "timeout" ? undefined : { ...SOON, signal: aborting.signal };
    const asked = outcomeOf(query(asker, WHERE, POSITION, wait));
    await assertReads(pty.master, WHERE);
    await pty.master.write("a\x1b[");
    await until(() => asker.queued().input === 0, "the keys");
    if (ending === "abort") aborting.abort(new Error("enough"));
    if (ending === "close") await asker.close();
    const expected = { timeout: "after 1000 ms", abort: "enough", close: "is closed" }[ending]!;
    assert(`${await asked}`.includes(expected), `${await asked}`);
    await pty.master.write("A");
    assertEquals(textOf(await keys), "a\x1b[A");
  }
});

Deno.test("a read that gives up during another device's query leaves the keys in order", async () => {
  await using pty = rawPty();
  await using other = await openDevice(pty.slave.path);
  const aborting = new AbortController();
  other.unread(bytesOf("a"));
  const read = outcomeOf(other.readUntil(";", aborting));
  const asked = position(pty.slave);
  await pty.master.write("b");
  await until(() => other.queued().input === 1, "the key");
  aborting.abort();
  await pty.master.write("c\x1b[1;1R");
  await Promise.all([read, asked]);
  await assertReads(other, "abc");
});

Deno.test("discard drops what another device has read ahead", async () => {
  await using pty = rawPty();
  await using other = await openDevice(pty.slave.path);
  other.unread(bytesOf("a"));
  pty.slave.discard("input");
  await assertSilent(pty.slave);
});

Deno.test("a query from a master leaves the slave free to read it", async () => {
  await using pty = rawPty();
  const asked = position(pty.master);
  await assertReads(pty.slave, WHERE);
  await pty.slave.write("\x1b[3;4R");
  assertEquals(await asked, ["3", "4"]);
});

Deno.test("with no mode in force, a query is refused before it writes", async () => {
  await using pty = openPty();
  for (const words of ["icanon echo", "icanon -echo", "-icanon echo"]) {
    stty(pty.slave, words);
    await assertRejects(() => position(pty.slave), Deno.errors.InvalidData, "enter raw()");
  }
  await assertSilent(pty.master);
});

Deno.test("a key that looks like the reply, and came before the request, stays a key", async () => {
  await using pty = rawPty();
  const SHIFT_F3 = "\x1b[1;2R";
  pty.slave.unread(bytesOf(SHIFT_F3));
  await pty.master.write(SHIFT_F3);
  await until(() => pty.slave.queued().input === 12, "the key");
  const asked = position(pty.slave);
  await assertReads(pty.master, WHERE);
  await pty.master.write("\x1b[7;9R");
  assertEquals(await asked, ["7", "9"]);
  await assertReads(pty.slave, SHIFT_F3 + SHIFT_F3);
});

Deno.test("queries hold no more of a flood than their limit, and lose none of it", async () => {
  await using pty = rawPty();
  const ask = () => query(pty.slave, "?", /!/, { ...SOON, limit: 10_000 });
  const first = assertRejects(ask, RangeError, "limit of 10000 bytes");
  const flood = pty.master.write(new Uint8Array(500_000));
  await first;
  for (let round = 0; round < 5; round++) await assertRejects(ask, RangeError, "limit of 10000");
  assert(pty.slave.queued().input < 30_000);
  await assertReads(pty.master, "?");
  await assertSilent(pty.master);
  await Promise.all([flood, pty.slave.readExactly(500_000, SOON)]);
});

Deno.test("a hand-over waits for a query's reply", async () => {
  await using pty = rawPty();
  const asked = position(pty.slave);
  let hasRun = false;
  const handedOver = handOver(() => hasRun = true, { only: pty.slave });
  await assertReads(pty.master, WHERE);
  await assertSilent(pty.master);
  assertEquals(hasRun, false);
  await pty.master.write("\x1b[7;9R");
  assertEquals(await Promise.all([asked, handedOver]), [["7", "9"], true]);
});

Deno.test("a timeout names the pattern, and shows no key", async () => {
  await using pty = rawPty();
  pty.slave.unread(bytesOf("tulip"));
  const error = await outcomeOf(query(pty.slave, "?", /!/, { timeout: 1 })) as Error;
  assertEquals(
    `${error}`,
    `TimeoutError: Cannot query the terminal: timed out after 1 ms on ${pty.slave.path}; ` +
      "no reply matched /!/",
  );
  assert(error.stack!.includes(import.meta.url), error.stack);
});

Deno.test("a query that times out behind another says that it was not sent", async () => {
  await using pty = rawPty();
  const first = position(pty.slave);
  await assertRejects(() => query(pty.slave, "?", /!/, { timeout: 1 }), DOMException, "not sent");
  await assertReads(pty.master, WHERE);
  await pty.master.write("\x1b[1;1R");
  await first;
  await assertSilent(pty.master);
});

Deno.test("a request that is still queued at the timeout is never sent", async () => {
  await using pty = rawPty();
  tcflow(pty.slave, TCOOFF);
  const earlier = pty.slave.write(new Uint8Array(65536), SOON);
  await assertRejects(() => query(pty.slave, "?", /!/, { timeout: 1 }), DOMException, "timed out");
  tcflow(pty.slave, TCOON);
  await Promise.all([earlier, pty.master.readExactly(65536, SOON)]);
  await assertSilent(pty.master);
});

Deno.test("a query on a terminal that hangs up throws UnexpectedEof", async () => {
  await using pty = rawPty();
  const asked = outcomeOf(position(pty.slave));
  await pty.master.close();
  assert(await asked instanceof Deno.errors.UnexpectedEof);
  await assertRejects(() => position(pty.slave), Deno.errors.UnexpectedEof);
});

Deno.test("a bad argument is refused before anything is written", async () => {
  await using pty = rawPty();
  const { slave } = pty;
  const closed = await openDevice(slave.path);
  await closed.close();
  const calls = [
    [[Deno.stdin, "?", /!/], TypeError, "terminal must be a Device"],
    [[closed, "?", /!/], Deno.errors.BadResource, "closed"],
    [[slave, 6, /!/], TypeError, "request must be a string or a Uint8Array"],
    [[slave, "?", "!"], TypeError, "reply must be a RegExp"],
    [[slave, "?", /!*/], RangeError, "matches empty text"],
    [[slave, "?", /!/, { timeout: -1 }], RangeError, "timeout"],
    [[slave, "?", /!/, { timeOut: 1 }], TypeError, "timeOut"],
    [[slave, "?", /!/, { signal: AbortSignal.abort(new Error("enough")) }], Error, "enough"],
  ] as const;
  for (const [args, kind, text] of calls) {
    await assertRejects(() => query(...args as unknown as Parameters<typeof query>), kind, text);
  }
  await assertSilent(pty.master);
  await pty.master.write("a");
  await assertReads(slave, "a");
});

Deno.test("a key loop gets what is typed or pasted during a query, and not its reply", async () => {
  await using program = run("keyLoop");
  await program.waitFor(WHERE);
  await program.type(`€${"p".repeat(10_000)}\x1b[7;9R€q`);
  await program.waitFor("at 7,9; keys €(10000)€q.");
  assertEquals((await program.ended()).code, 0);
});

Deno.test("what is typed after the reply is left for the next program", async () => {
  await using program = run("thenChild");
  await program.waitFor(WHERE);
  await program.type("\x1b[7;9Rls");
  await program.waitFor("child got ls");
});

Deno.test("a query during a hand-over is sent only after it", async () => {
  await using program = run("handedOver");
  await program.waitFor(`given back${WHERE}`);
  await program.type("\x1b[7;9R");
  await program.waitFor("at 7,9");
});

for (const scene of ["closedPrompts", "openPrompts"]) {
  Deno.test(`a prompt gets what the one before it has read ahead: ${scene}`, async () => {
    await using program = run(scene);
    await program.waitFor("sure?");
    await program.type("yn");
    await program.waitFor("answers y,n");
  });
}
