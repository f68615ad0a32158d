import { assertEquals, assertInstanceOf, assertNotEquals, assertThrows } from "@std/assert";
import { Device } from "../../device/mod.ts";
import { tcgetwinsize, ttyname } from "../../mod.ts";
import { openPty } from "../../pty/mod.ts";
import { assertReads, outcomeOf } from "../device/fixtures/ptys.ts";
import { assertKeepsDescriptors } from "../support/census.ts";

Deno.test("openPty gives two devices, and the slave's path", async () => {
  await using pty = openPty();
  await using other = openPty();
  assertInstanceOf(pty.master, Device);
  assertInstanceOf(pty.slave, Device);
  assertEquals([pty.slave.path, ttyname(pty.slave)], [pty.path, pty.path]);
  assertNotEquals(pty.path, other.path);
});

Deno.test("a new pty edits lines and echoes them", async () => {
  await using pty = openPty();
  await pty.master.write("ab\r");
  await assertReads(pty.slave, "ab\n");
  await assertReads(pty.master, "ab\r\n");
});

Deno.test("openPty takes a size as tcsetwinsize does, and is 0 by 0 without one", async () => {
  const zero = { rows: 0, columns: 0, xpixel: 0, ypixel: 0 };
  for (const size of [undefined, { rows: 5, columns: 7 }, { rows: 1, columns: 65535, xpixel: 3 }]) {
    await using pty = openPty(size);
    assertEquals(tcgetwinsize(pty.slave), { ...zero, ...size });
  }
});

Deno.test("openPty refuses a bad size, and leaves nothing open", () =>
  assertKeepsDescriptors(() => {
    assertThrows(() => openPty({ rows: 65536, columns: 1 }), RangeError, "got 65536");
    assertThrows(() => openPty({ rows: 1 } as never), TypeError, "columns");
    assertThrows(() => openPty({ rows: 1, cols: 1 } as never), TypeError, '"cols"');
    assertThrows(() => openPty(null as never), TypeError, "got null");
  }));

Deno.test("closing a pty closes both ends, once, and rejects their reads", () =>
  assertKeepsDescriptors(async () => {
    const pty = openPty();
    const reads = [pty.master, pty.slave].map((end) => outcomeOf(end.readExactly(1)));
    await pty.close();
    await pty[Symbol.asyncDispose]();
    assertEquals([pty.master.fd, pty.slave.fd], [-1, -1]);
    for (const read of reads) assertInstanceOf(await read, Deno.errors.BadResource);
  }));

Deno.test("a child of Deno.Command does not keep a pty from hanging up", async () => {
  await using pty = openPty();
  const child = new Deno.Command("cat", { stdin: "piped", stdout: "piped" }).spawn();
  // Once it answers, it has closed whatever it was not to inherit.
  const writer = child.stdin.getWriter(), reader = child.stdout.getReader();
  await writer.write(Uint8Array.of(10));
  await reader.read();
  try {
    await pty.master.close();
    assertEquals(await pty.slave.read(new Uint8Array(1), { timeout: 0 }), null);
  } finally {
    await Promise.all([writer.close(), reader.cancel(), child.status]);
  }
});
