import { assert, assertEquals, assertNotEquals, assertRejects, assertThrows } from "@std/assert";
import { Device, openDevice } from "../../device/mod.ts";
import {
  CLOCAL,
  isatty,
  NotATerminalError,
  tcgetattr,
  TermiosError,
  ttyname,
  updateAttributes,
} from "../../mod.ts";
import { openPty } from "../../pty/mod.ts";
import { assertKeepsDescriptors } from "../support/census.ts";
import { denoRun } from "../support/deno.ts";
import { drive } from "../support/drive.ts";
import { linux, needs } from "../support/needs.ts";
import { assertReads, rawPty } from "./fixtures/ptys.ts";
import { runScene } from "./fixtures/run.ts";

Deno.test("openDevice opens a path and changes no setting, with CLOCAL off", async () => {
  await using pty = openPty();
  updateAttributes(pty.slave, (t) => void (t.cflag &= ~CLOCAL));
  const before = tcgetattr(pty.slave);
  {
    await using device = await openDevice(pty.path);
    assertEquals([device.path, ttyname(device), isatty(device)], [pty.path, pty.path, true]);
    assertEquals(tcgetattr(device), before);
    await pty.master.write("a\n");
    await assertReads(device, "a\n");
  }
  assertEquals(tcgetattr(pty.slave), before);
});

Deno.test("openDevice opens a descriptor again, and it stays the caller's", async () => {
  await using pty = rawPty();
  for (const target of [pty.slave, pty.slave.fd, { fd: pty.slave.fd }]) {
    const device = await openDevice(target);
    assertNotEquals(device.fd, pty.slave.fd);
    assertEquals(device.path, pty.path);
    await device.write("a");
    await assertReads(pty.master, "a");
    await device.close();
    await pty.slave.write("b");
    await assertReads(pty.master, "b");
  }
});

Deno.test(needs("openDevice(Deno.stdin) leaves stdin blocking", linux), async () => {
  await using child = drive(denoRun(new URL("fixtures/stdin.ts", import.meta.url), [], ["-A"]));
  assertEquals((await child.waitFor(/stdin (\w+), device (\w+)\r/)).slice(1), ["blocks", "polls"]);
  await child.type("hello\r");
  await child.waitFor("got hello");
  assertEquals((await child.ended()).code, 0);
});

Deno.test("openDevice never gives a session leader a controlling terminal", async () => {
  assertEquals(await runScene("opening", "sessionLeader"), { leads: true, code: "ENOTTY" });
});

Deno.test("a pty master cannot be opened again", () =>
  assertKeepsDescriptors(async () => {
    await using pty = openPty();
    await assertRejects(() => openDevice(pty.master), TypeError, "is a pty master");
  }));

Deno.test("a path that is missing or is no terminal says so, and leaves nothing open", async () => {
  const folder = await Deno.makeTempDir();
  await Deno.writeTextFile(`${folder}/file`, "");
  try {
    await assertKeepsDescriptors(async () => {
      for (const path of [folder, `${folder}/file`, "/dev/null"]) {
        const error = await assertRejects(() => openDevice(path), NotATerminalError, path);
        assertEquals(error.path, path);
      }
      const path = `${folder}/\x1b[2J`;
      const error = await assertRejects(() => openDevice(path), TermiosError, "does not exist");
      assertEquals([error.code, error.syscall, error.path], ["ENOENT", "open", path]);
      assert(error.message.includes("\\x1b[2J"), error.message);
    });
  } finally {
    await Deno.remove(folder, { recursive: true });
  }
});

Deno.test("openDevice refuses what is no path and no open descriptor", async () => {
  using file = await Deno.open("/dev/null");
  const cases = [
    ["", TypeError, "path is empty"],
    ["/dev/null\0", TypeError, "no NUL"],
    [undefined, TypeError, "got undefined"],
    [-1, RangeError, "got -1"],
    [file, TypeError, "Deno.FsFile"],
    [2 ** 30, TermiosError, "EBADF"],
  ] as const;
  for (const [target, Kind, text] of cases) {
    await assertRejects(() => openDevice(target as never), Kind, text);
  }
});

Deno.test("a Device cannot be constructed from a descriptor", () => {
  assertThrows(() => new Device(0), TypeError, "use openDevice");
});
