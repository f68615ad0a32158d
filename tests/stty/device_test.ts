import { assertEquals, assertStringIncludes, assertThrows } from "@std/assert";
import { close, open } from "../../ffi/descriptors.ts";
import * as c from "../../mod.ts";
import { target } from "../../platform/mod.ts";
import { openPty, type Pty } from "../../pty/mod.ts";
import { stty } from "../../stty/mod.ts";
import { failWith, real, replaceInLibc } from "../support/libc.ts";
import { linux, need, needs } from "../support/needs.ts";

const SIZE = { rows: 24, columns: 80, xpixel: 640, ypixel: 480 };

const stateOf = ({ slave }: Pty) => ({ ...c.tcgetattr(slave), ...c.tcgetwinsize(slave) });

Deno.test("stty changes the device and returns the settings from before", async () => {
  await using pty = openPty(SIZE);
  const before = c.tcgetattr(pty.slave);
  assertEquals(stty(pty.slave, "250000 -echo intr ^X"), before);
  const { ospeed, lflag, cc } = c.tcgetattr(pty.slave);
  assertEquals([ospeed, lflag, cc[c.VINTR]], [250000, before.lflag & ~c.ECHO, 0x18]);
});

Deno.test("rows and cols each leave the rest of the size alone", async () => {
  await using pty = openPty(SIZE);
  stty(pty.slave, "rows 50");
  assertEquals(c.tcgetwinsize(pty.slave), { ...SIZE, rows: 50 });
  stty(pty.slave.fd, "cols 1 columns 132");
  assertEquals(c.tcgetwinsize(pty.slave), { ...SIZE, rows: 50, columns: 132 });
});

Deno.test("a bad word after good ones changes nothing", async () => {
  await using pty = openPty(SIZE);
  const before = stateOf(pty);
  for (const bad of ["ecoh", "min 256", "cols 65536", "intr", "500:5:bf"]) {
    assertThrows(() => stty(pty.slave, `-echo rows 50 ${bad}`), Error, "Cannot ");
    assertEquals(stateOf(pty), before, bad);
  }
});

Deno.test(needs("refused settings are each named, and nothing changes", linux), async () => {
  await using pty = openPty(SIZE);
  const before = stateOf(pty);
  const change = () => stty(pty.slave, "rows 50 -echo 250000 evenp");
  const error = assertThrows(change, c.SettingsRejectedError) as c.SettingsRejectedError;
  assertEquals(error.rejected.map(({ name }) => name).sort(), ["CSIZE", "PARENB"]);
  assertStringIncludes(error.message, pty.path);
  assertEquals(stateOf(pty), before);
});

Deno.test(needs("a size that fails takes the settings back with it", linux), async () => {
  await using pty = openPty(SIZE);
  const before = stateOf(pty);
  using _ = replaceInLibc({
    ioctl: (fd, request, size) =>
      request === target.system.TIOCSWINSZ
        ? failWith(target.errno.EINVAL)
        : real.ioctl(fd, request, size),
  });
  assertThrows(() => stty(pty.slave, "-echo 250000 rows 50"), c.TermiosError, "window size");
  assertEquals(stateOf(pty), before);
});

Deno.test(needs("a size that the device alters is named, and all is put back", linux), async () => {
  await using pty = openPty(SIZE);
  const before = stateOf(pty);
  using _ = replaceInLibc({
    ioctl(fd, request, size) {
      if (request === target.system.TIOCSWINSZ) size[0] = Math.min(size[0], 40);
      return real.ioctl(fd, request, size);
    },
  });
  const change = () => stty(pty.slave, "-echo rows 50 cols 100");
  const error = assertThrows(change, c.SettingsRejectedError) as c.SettingsRejectedError;
  assertEquals(error.rejected, [{ name: "rows", wanted: 50, actual: 40 }]);
  assertEquals(stateOf(pty), before);
});

Deno.test(needs("when reaches tcsetattr, and drain and -drain override it", linux), async () => {
  await using pty = openPty();
  const seen: number[] = [];
  using _ = replaceInLibc({
    tcsetattr: (fd, when, t) => (seen.push(when), real.tcsetattr(fd, when, t)),
  });
  stty(pty.slave, "-echo");
  stty(pty.slave, "echo", { when: c.TCSAFLUSH });
  stty(pty.slave, "-echo -drain");
  stty(pty.slave, "echo -drain drain", { when: c.TCSANOW });
  assertEquals(seen, [c.TCSADRAIN, c.TCSAFLUSH, c.TCSANOW, c.TCSADRAIN]);
});

const macOS = need("needs macOS", () => target.os === "darwin");

Deno.test(needs("a change of extproc, which macOS would ignore, is refused", macOS), async () => {
  await using pty = openPty(SIZE);
  const before = stateOf(pty);
  assertThrows(() => stty(pty.slave, "-echo extproc"), c.SettingsRejectedError, "EXTPROC");
  stty(pty.slave, "-extproc");
  assertEquals(stateOf(pty), before);
});

Deno.test("bad options and a file that is no terminal are refused", async () => {
  await using pty = openPty();
  const before = stateOf(pty);
  assertThrows(() => stty(pty.slave, "-echo", { rows: 5 } as never), TypeError, '"rows"');
  assertThrows(() => stty(pty.slave, "-echo -drain", { when: 9 }), RangeError, "when");
  assertEquals(stateOf(pty), before);
  const fd = open("/dev/null", target.system.O_RDONLY);
  assertThrows(() => stty(fd, "rows 5"), c.NotATerminalError);
  close(fd);
});
