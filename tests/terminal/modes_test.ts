import { assertEquals, assertRejects, assertThrows } from "@std/assert";
import * as termios from "../../mod.ts";
import { openDevice } from "../../device/mod.ts";
import { close, open } from "../../ffi/descriptors.ts";
import { target } from "../../platform/mod.ts";
import { openPty, type Pty } from "../../pty/mod.ts";
import { applyWords, stty } from "../../stty/mod.ts";
import { cbreak, enterMode, handOver, noEcho, raw } from "../../terminal/mod.ts";
import { assertKeepsDescriptors } from "../support/census.ts";
import { PATIENCE_MS, until } from "../support/deadline.ts";
import { FRAME_SIZE } from "../support/frame.ts";
import { failWith, replaceInLibc } from "../support/libc.ts";
import { cc, linux, needs } from "../support/needs.ts";
import { kernelSettings } from "../support/witness.ts";
import { settingsOf } from "./fixtures/session.ts";

const { cfmakecbreak, cfmakeraw, createTermios, ECHO, ICANON, TCSAFLUSH, TCSANOW } = termios;
const wait = { timeout: PATIENCE_MS };
const text = (bytes: Uint8Array) => new TextDecoder().decode(bytes);

/** All that has been shown so far. */
async function shown({ master, slave }: Pty): Promise<string> {
  await slave.write("$", wait);
  return text(await master.readUntil("$", wait)).slice(0, -1);
}

/** On a Mac, a drain waits for the master to read. */
const marks = (name: string) => ({ enter: `<${name}>`, leave: `</${name}>`, when: TCSANOW });

for (
  const [name, enter, expect] of [
    ["raw", raw, (t) => ({ ...cfmakeraw(createTermios(t)), oflag: t.oflag })],
    ["cbreak", cbreak, (t) => cfmakecbreak(createTermios(t))],
    ["noEcho", noEcho, (t) => applyWords(createTermios(t), "-echo -echonl")],
  ] as [string, typeof raw, (t: termios.Termios) => termios.Termios][]
) {
  Deno.test(`${name} makes its change, and the user's own settings come back`, async () => {
    await using pty = openPty();
    stty(pty.slave, "erase ^H -ixon echonl");
    const before = settingsOf(pty.slave);
    {
      using mode = enter(pty.slave);
      assertEquals(settingsOf(pty.slave), expect(before));
      assertEquals(mode.previous, before);
    }
    assertEquals(settingsOf(pty.slave), before);
  });
}

Deno.test(needs("the kernel has its settings back, a custom rate too", linux, cc), async () => {
  await using pty = openPty();
  stty(pty.slave, "250000 erase ^H -ixon");
  const before = kernelSettings(pty.path);
  const mode = enterMode(pty.slave, (t) => applyWords(t, "raw 9600"));
  assertEquals(kernelSettings(pty.path).ospeed, 9600);
  mode.restore();
  assertEquals(kernelSettings(pty.path), before);
});

Deno.test("in raw mode every key is a byte, and a new line still returns the carriage", async () => {
  await using pty = openPty();
  using _ = raw(pty.slave);
  await pty.master.write("\x03\r\x13\x1a");
  assertEquals(text(await pty.slave.readExactly(4, wait)), "\x03\r\x13\x1a");
  await pty.slave.write("a\n");
  assertEquals(await shown(pty), "a\r\n");
});

Deno.test("raw mode inside raw mode leaves the terminal raw, exactly as before", async () => {
  await using pty = openPty();
  using _ = enterMode(pty.slave, (t) => applyWords(cfmakeraw(t), "min 0 time 5"));
  const outer = settingsOf(pty.slave);
  raw(pty.slave).restore();
  assertEquals(settingsOf(pty.slave), outer);
});

Deno.test("a mode ends when its scope throws", async () => {
  await using pty = openPty();
  const before = settingsOf(pty.slave);
  assertThrows(() => {
    using _ = raw(pty.slave);
    throw new SyntaxError("inside");
  }, SyntaxError);
  assertEquals(settingsOf(pty.slave), before);
});

Deno.test("a second restore does nothing, and a change to `previous` is not restored", async () => {
  await using pty = openPty();
  const before = settingsOf(pty.slave);
  const mode = raw(pty.slave, marks("a"));
  mode.previous.cc.fill(1);
  mode.restore();
  assertEquals(settingsOf(pty.slave), before);
  using _ = noEcho(pty.slave, { when: TCSANOW });
  mode.restore();
  mode[Symbol.dispose]();
  assertEquals(settingsOf(pty.slave).lflag & ECHO, 0);
  assertEquals(await shown(pty), "<a></a>");
});

Deno.test("ending an outer mode keeps the inner one, and each writes `leave` as it ends", async () => {
  await using pty = openPty();
  const before = settingsOf(pty.slave);
  const outer = raw(pty.slave, marks("outer"));
  const inner = noEcho(pty.slave, marks("inner"));
  outer.restore();
  assertEquals(settingsOf(pty.slave).lflag & (ECHO | ICANON), ICANON);
  assertEquals(await shown(pty), "<outer><inner></outer>");
  inner.restore();
  assertEquals(settingsOf(pty.slave), before);
  assertEquals(await shown(pty), "</inner>");
});

for (const [when, expected] of [[undefined, "early\nlate"], [TCSAFLUSH, "late"]] as const) {
  Deno.test(`entering ${when ? "with TCSAFLUSH drops" : "keeps"} the keys typed ahead`, async () => {
    await using pty = openPty();
    await pty.master.write("early\r");
    await pty.master.readUntil("\n", wait);
    using _ = raw(pty.slave, { when });
    await pty.master.write("late");
    assertEquals(text(await pty.slave.readUntil("late", wait)), expected);
  });
}

Deno.test("a read that gave up leaves the next key for the next read", async () => {
  await using pty = openPty();
  using _ = raw(pty.slave);
  await assertRejects(() => pty.slave.read(new Uint8Array(1), { timeout: 50 }), DOMException);
  await pty.master.write("k");
  assertEquals(text(await pty.slave.readExactly(1, wait)), "k");
});

Deno.test("a mode outlives its descriptor, and leaves alone the next owner of the number", async () => {
  await using pty = openPty();
  await using other = openPty();
  const before = settingsOf(pty.slave);
  const device = await openDevice(pty.path);
  const mode = raw(device, marks("a"));
  await device.close();
  await using heir = await openDevice(other.path);
  stty(heir, "kill ^X");
  const others = settingsOf(heir);
  mode.restore();
  assertEquals([settingsOf(pty.slave), settingsOf(heir)], [before, others]);
  assertEquals([await shown(pty), await shown(other)], ["<a></a>", ""]);
});

Deno.test("a mode on a terminal that has hung up ends quietly", async () => {
  await assertKeepsDescriptors(async () => {
    await using pty = openPty();
    using _ = raw(pty.slave, marks("a"));
    await pty.master.close();
  });
});

Deno.test("a terminal that takes no output gets its settings back, and `restore` throws", async () => {
  await using pty = openPty();
  const before = settingsOf(pty.slave);
  const mode = raw(pty.slave, { leave: "lost" });
  {
    using _ = replaceInLibc({ write: () => failWith(target.errno.EAGAIN) });
    assertThrows(mode.restore, DOMException, "stopped taking output; 4 bytes were not sent");
  }
  assertEquals(settingsOf(pty.slave), before);
  assertEquals(await shown(pty), "");
});

Deno.test("a mode that cannot be entered changes nothing, and holds nothing", async () => {
  await using pty = openPty();
  const before = settingsOf(pty.slave);
  const copy = (t: termios.Termios) => cfmakeraw(createTermios(t));
  await assertKeepsDescriptors(() => {
    assertThrows(() => enterMode(pty.slave, copy, marks("a")), TypeError, "in place");
    assertThrows(() => enterMode(pty.slave, undefined as never), TypeError, "edit must be");
    assertThrows(() => raw(pty.slave, { exit: "" } as never), TypeError, 'unknown key "exit"');
    assertThrows(() => raw(pty.slave, { leave: 1 as never }), TypeError, "leave must be a string");
    assertThrows(() => raw(pty.slave, { onResume: "" as never }), TypeError, "onResume must be");
    assertThrows(() => raw(pty.slave, { when: 99 }), RangeError, "got 99");
    using _ = replaceInLibc({ write: () => failWith(target.errno.EINVAL) });
    assertThrows(() => raw(pty.slave, marks("a")), termios.TermiosError, "EINVAL from write");
  });
  assertEquals(settingsOf(pty.slave), before);
  assertEquals(await shown(pty), "");
});

Deno.test(needs("a mode that the device refuses in part is not entered", linux), async () => {
  await using pty = openPty();
  const before = settingsOf(pty.slave);
  assertThrows(
    () => enterMode(pty.slave, (t) => applyWords(t, "-echo parenb"), marks("a")),
    termios.SettingsRejectedError,
    "PARENB",
  );
  assertEquals(settingsOf(pty.slave), before);
  assertEquals(await shown(pty), "");
});

Deno.test("a mode on a file is a NotATerminalError", () => {
  const fd = open("/dev/null", target.system.O_RDONLY);
  try {
    assertThrows(() => raw(fd), termios.NotATerminalError, `descriptor ${fd} is not a terminal`);
  } finally {
    close(fd);
  }
});

Deno.test("a mode is active only while it is in force", async () => {
  await using pty = openPty();
  const mode = raw(pty.slave);
  const states = [mode.active, await handOver(() => mode.active), mode.active];
  mode.restore();
  assertEquals([...states, mode.active], [true, false, true, false]);
});

Deno.test("with dropInput, neither the system nor a device keeps input past the mode", async () => {
  await using pty = openPty();
  const mode = raw(pty.slave, { dropInput: true });
  for (const leave of [() => handOver(() => {}), mode.restore]) {
    pty.slave.unread(Uint8Array.of(1));
    await pty.master.write("\x1b[<35;1;1M");
    await until(() => pty.slave.queued().input === 11, "the report");
    await leave();
    assertEquals(pty.slave.queued().input, 0);
  }
});

for (const [near, far] of [["slave", "master"], ["master", "slave"]] as const) {
  Deno.test(`closing a ${near} that has a mode hangs up the other end`, async () => {
    await using pty = openPty();
    const mode = raw(pty[near]);
    await pty[near].close();
    assertEquals([await pty[far].read(new Uint8Array(1), wait), mode.active], [null, false]);
  });
}

Deno.test("a frame comes whole before `leave`, even with the master in the same thread", async () => {
  await using pty = openPty();
  const mode = raw(pty.slave, marks("a"));
  const frame = "#".repeat(FRAME_SIZE);
  const writing = pty.slave.write(frame);
  mode.restore();
  assertEquals([await shown(pty), await writing], [`<a>${frame}</a>`, frame.length]);
});
