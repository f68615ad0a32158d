// The end of input, and hanging up.
import { assertEquals, assertInstanceOf, assertRejects } from "@std/assert";
import type { Device } from "../../device/mod.ts";
import { DisconnectedError, updateAttributes, VMIN, VTIME } from "../../mod.ts";
import { openPty } from "../../pty/mod.ts";
import { openSerial } from "../../serial/mod.ts";
import {
  assertReads,
  assertSilent,
  outcomeOf,
  rawPty,
  SOON,
  textOf,
  TOO_MUCH,
} from "./fixtures/ptys.ts";

const { UnexpectedEof } = Deno.errors;
const read = (device: Device) => device.read(new Uint8Array(16), SOON);

for (const [near, far] of [["slave", "master"], ["master", "slave"]] as const) {
  Deno.test(`a ${near} reads null after a hang-up, in a pending read and ever after`, async () => {
    await using pty = rawPty();
    const pending = read(pty[near]);
    await pty[far].close();
    assertEquals([await pending, await read(pty[near]), await read(pty[near])], [null, null, null]);
  });

  Deno.test(`a ${near}'s pending and later writes throw DisconnectedError after a hang-up`, async () => {
    await using pty = rawPty();
    const pending = outcomeOf(pty[near].write(new Uint8Array(TOO_MUCH), SOON));
    await pty[far].close();
    assertInstanceOf(await pending, DisconnectedError);
    await assertRejects(() => pty[near].write("a", SOON), DisconnectedError, "has hung up");
  });
}

Deno.test("a device that is a serial port throws for reads and for writes after a hang-up", async () => {
  await using pty = rawPty();
  await using port = await openSerial(pty.path, { baud: 9600 });
  await pty.master.write("a");
  const pending = outcomeOf(port.readExactly(2, SOON));
  await pty.master.close();
  assertInstanceOf(await pending, DisconnectedError);
  await assertReads(port, "a");
  await assertRejects(() => read(port), DisconnectedError);
  await assertRejects(() => port.write("a"), DisconnectedError);
});

Deno.test("a read that meets a hang-up too early throws UnexpectedEof, and loses no byte", async () => {
  await using pty = rawPty();
  const { master, slave } = pty;
  await slave.write("abc");
  const pending = outcomeOf(master.readExactly(4, SOON));
  await slave.close();
  assertInstanceOf(await pending, UnexpectedEof);
  await assertRejects(() => master.readExactly(5, SOON), UnexpectedEof, "3 of 5 bytes");
  await assertRejects(() => master.readUntil(";", SOON), UnexpectedEof, "before the delimiter");
  assertEquals(textOf(await master.readUntilIdle(Infinity, SOON)), "abc");
  await assertRejects(() => master.readUntilIdle(1, SOON), UnexpectedEof);
  assertEquals(await read(master), null);
});

Deno.test("Ctrl-D in canonical mode gives one null, and reading goes on", async () => {
  await using pty = openPty();
  await pty.master.write("\x04");
  assertEquals(await read(pty.slave), null);
  await assertSilent(pty.slave);
  await pty.master.write("ab\x04\x04c\n");
  assertEquals([await read(pty.slave), await read(pty.slave), await read(pty.slave)], [2, null, 2]);
});

Deno.test("Ctrl-D in the middle of a frame throws UnexpectedEof, and the frame can go on", async () => {
  await using pty = openPty();
  await pty.master.write("ab\x04\x04c\n");
  await assertRejects(() => pty.slave.readUntil("\n", SOON), UnexpectedEof, "after 2 bytes");
  assertEquals(textOf(await pty.slave.readUntil("\n", SOON)), "abc\n");
});

Deno.test("a Ctrl-D that ends readUntilIdle's frame is seen by the next read", async () => {
  await using pty = openPty();
  await pty.master.write("a\n\x04b\n");
  assertEquals(textOf(await pty.slave.readUntilIdle(Infinity, SOON)), "a\n");
  assertEquals([await read(pty.slave), await read(pty.slave)], [null, 2]);
});

for (const time of [0, 1]) {
  Deno.test(`an empty read under VMIN 0 and VTIME ${time} is not the end, but a hang-up is`, async () => {
    await using pty = rawPty();
    updateAttributes(pty.slave, (t) => void (t.cc[VMIN] = 0, t.cc[VTIME] = time));
    await assertSilent(pty.slave);
    const reads = [read(pty.slave), read(pty.slave)];
    await pty.master.write("a");
    assertEquals(await reads[0], 1);
    await pty.master.close();
    assertEquals(await reads[1], null);
  });
}
