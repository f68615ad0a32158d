// Where xnu's terminals differ from Linux's, and what the library does about it.
import { assertEquals, assertRejects, assertThrows } from "@std/assert";
import { openDevice } from "../../device/mod.ts";
import { write } from "../../ffi/descriptors.ts";
import * as termios from "../../mod.ts";
import { target } from "../../platform/mod.ts";
import { openPty } from "../../pty/mod.ts";
import { cbreak } from "../../terminal/mod.ts";
import { assertKeepsDescriptors } from "../support/census.ts";
import { PATIENCE_MS } from "../support/deadline.ts";
import { denoRun } from "../support/deno.ts";
import { drive } from "../support/drive.ts";
import { failWith, replaceInLibc, watchLibc } from "../support/libc.ts";
import { LINES, loseRaces, plugIn, text } from "./rig.ts";

const { cfsetspeed, tcflow, TCIOFF, TCION, TermiosError, updateAttributes } = termios;
const { TCSADRAIN, TCSAFLUSH, TCSANOW } = termios;
const PATIENTLY = { timeout: PATIENCE_MS };

Deno.test("a pty is opened again after a lost race, and no other descriptor is closed", async () => {
  await assertKeepsDescriptors(async () => {
    loseRaces(3);
    await using pty = openPty();
    assertEquals(termios.ttyname(pty.slave), pty.path);
  });
});

Deno.test("an open of a pty that loses every race is an error", async () => {
  await assertKeepsDescriptors(() => {
    loseRaces(1e6);
    try {
      assertEquals(assertThrows(() => openPty(), TermiosError).code, "EAGAIN");
    } finally {
      loseRaces(0);
    }
  });
});

Deno.test("cbreak delivers Ctrl-V, Ctrl-O and Ctrl-Y, which IEXTEN would keep", async () => {
  await using pty = openPty();
  using _ = cbreak(pty.slave);
  const type = async () => {
    await pty.master.write("\x16a\x0f\x19$");
    return text(await pty.slave.readUntil("$", PATIENTLY));
  };
  assertEquals(await type(), "\x16a\x0f\x19$");
  updateAttributes(pty.slave, (t) => t.lflag |= termios.IEXTEN);
  assertEquals(await type(), "a$");
});

Deno.test("tcflow sends STOP and START from a port, with software flow control or not", async () => {
  await using wire = await plugIn();
  await using port = await openDevice(wire.path);
  for (const iflag of [0, termios.IXOFF]) {
    updateAttributes(port, (t) => t.iflag = iflag);
    tcflow(port, TCIOFF);
    tcflow(port, TCION);
    assertEquals(text(await wire.far.readExactly(2, PATIENTLY)), "\x13\x11");
  }
});

Deno.test("tcflow sends each character once under IXOFF, and none that is disabled", async () => {
  await using pty = openPty();
  updateAttributes(pty.slave, (t) => {
    t.iflag |= termios.IXOFF;
    t.cc[termios.VSTART] = termios._POSIX_VDISABLE;
  });
  tcflow(pty.slave, TCIOFF);
  tcflow(pty.slave, TCION);
  await pty.slave.write("$");
  assertEquals(text(await pty.master.readUntil("$", PATIENTLY)), "\x13$");
});

Deno.test("tcflow throws if STOP finds no room behind the output", async () => {
  await using pty = openPty();
  assertEquals(write(pty.slave.fd, new Uint8Array(2000)), 1024);
  assertEquals(assertThrows(() => tcflow(pty.slave, TCIOFF), TermiosError).code, "EAGAIN");
});

Deno.test("a rate of 0 drops DTR and RTS, and the next rate raises them", async () => {
  await using wire = await plugIn();
  await using port = await openDevice(wire.path);
  for (const rate of [9600, 250000]) {
    updateAttributes(port, (t) => cfsetspeed(t, 0));
    assertEquals(wire.driver.lines, 0);
    updateAttributes(port, (t) => cfsetspeed(t, rate));
    assertEquals(wire.driver.lines, LINES.dtr | LINES.rts);
  }
  wire.driver.lines = 0;
  updateAttributes(port, (t) => cfsetspeed(t, 300));
  assertEquals(wire.driver.lines, 0);
});

Deno.test("a pty, which has no modem lines, takes a rate of 0", async () => {
  await using pty = openPty();
  updateAttributes(pty.slave, (t) => cfsetspeed(t, 0));
  assertEquals(updateAttributes(pty.slave, (t) => cfsetspeed(t, 9600)).ospeed, 0);
});

for (const [name, when] of Object.entries({ TCSANOW, TCSADRAIN, TCSAFLUSH })) {
  Deno.test(`a change through a master, with ${name}, keeps the output that is unread`, async () => {
    await using pty = openPty();
    await pty.master.write("old\r");
    await pty.master.readUntil("\n", PATIENTLY);
    await pty.slave.write("kept");
    await assertKeepsDescriptors(() => {
      updateAttributes(pty.master, (t) => t.lflag &= ~termios.ECHO, { when });
    });
    await Promise.all([pty.slave.write("$"), pty.master.write("new\r")]);
    assertEquals(text(await pty.master.readUntil("$", PATIENTLY)), "kept$");
    const line = text(await pty.slave.readUntil("\n", PATIENTLY));
    assertEquals(line, when === TCSAFLUSH ? "new\n" : "old\n");
  });
}

Deno.test("ttyname works with no descriptor free, where libc's cannot search /dev", async () => {
  const scenes = new URL("fixtures/scenes.ts", import.meta.url);
  await using program = drive(denoRun(scenes, ["nameWithNoneFree"]));
  const [, before, after] = await program.waitFor(/<(\S+) (\S+)>/);
  assertEquals(after, before);
});

Deno.test("a wait is woken through a kqueue, which no child can inherit", async () => {
  await using pty = openPty();
  using queues = watchLibc("kqueue");
  await assertRejects(() => pty.slave.read(new Uint8Array(1), { timeout: 20 }), DOMException);
  assertEquals(queues.calls.length, 1);
});

Deno.test("a wait that can get no kqueue fails, and leaves nothing open", async () => {
  await using pty = openPty();
  using _ = replaceInLibc({ kevent: () => failWith(target.errno.ENOMEM) });
  await assertKeepsDescriptors(async () => {
    const reading = () => pty.slave.read(new Uint8Array(1), PATIENTLY);
    assertEquals((await assertRejects(reading, TermiosError)).code, "ENOMEM");
  });
});
