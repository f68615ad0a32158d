// The root module and ./stty on macOS.
import { assert, assertEquals, assertFalse, assertRejects, assertThrows } from "@std/assert";
import { createSocket } from "node:dgram";
import { closeSync, openSync } from "node:fs";
import { openDevice } from "../../device/mod.ts";
import { close, duplicate, open } from "../../ffi/descriptors.ts";
import * as termios from "../../mod.ts";
import { target } from "../../platform/mod.ts";
import { openPty } from "../../pty/mod.ts";
import { saveSettings, stty } from "../../stty/mod.ts";
import { sockets } from "../support/census.ts";
import { within } from "../support/deadline.ts";
import { openPipe, real, replaceInLibc } from "../support/libc.ts";
import { run } from "../support/witness.ts";
import { plugIn, revoke, text } from "./rig.ts";

const { cfmakeraw, cfsetspeed, tcgetattr, tcsetattr, TCSANOW, updateAttributes } = termios;
const { DisconnectedError, NotATerminalError, SettingsRejectedError, TermiosError } = termios;
const { ECHO, ICANON, PARENB, PENDIN } = termios;

Deno.test("a new pty has macOS's defaults, read through the 72-byte struct", async () => {
  await using pty = openPty();
  assertEquals(tcgetattr(pty.slave), {
    iflag: 0x2b02,
    oflag: 0x3,
    cflag: 0x4b00,
    lflag: 0x5cb,
    cc: [4, 255, 255, 127, 23, 21, 18, 255, 3, 28, 26, 25, 17, 19, 22, 15, 1, 0, 20, 255],
    ispeed: 9600,
    ospeed: 9600,
    line: 0,
  });
});

Deno.test("settings in macOS's numbers reach the kernel, the top bit of lflag too", async () => {
  await using pty = openPty();
  updateAttributes(pty.slave, (t) => {
    t.lflag = t.lflag & ~ECHO | termios.NOFLSH;
    t.cc[termios.VERASE] = 8;
    t.cc[termios.VQUIT] = termios._POSIX_VDISABLE;
  });
  const shown = run("stty", "-a", "-F", pty.path);
  for (const part of [" -echo ", " noflsh ", "erase = ^H;", "quit = <undef>;"]) {
    assert(shown.replaceAll("\n", " ").includes(part), `${part} is not in ${shown}`);
  }
});

Deno.test("an ioctl's pointer and fcntl's value arrive where this CPU puts them", async () => {
  await using pty = openPty({ rows: 31, columns: 97 });
  assertEquals(run("stty", "-F", pty.path, "size"), "31 97\n");
  let places: number[] = [];
  using _ = replaceInLibc({
    ioctl(...args) {
      places = args.flatMap((arg, i) => arg instanceof Uint8Array ? [i + 1] : []);
      return real.ioctl(...args);
    },
  });
  assertEquals(termios.tcgetwinsize(pty.slave).columns, 97);
  assertEquals(places, [target.arch === "aarch64" ? 9 : 3]);
  const copy = duplicate(pty.slave.fd);
  assertEquals(termios.ttyname(copy), pty.path);
  close(copy);
});

Deno.test("a verified change is accepted where the kernel has set PENDIN", async () => {
  await using pty = openPty();
  const before = updateAttributes(pty.slave, cfmakeraw);
  updateAttributes(pty.slave, (t) => Object.assign(t, before));
  assertEquals(tcgetattr(pty.slave), { ...before, lflag: before.lflag | PENDIN });
  updateAttributes(pty.slave, (t) => t.lflag &= ~(ECHO | PENDIN));
  assertEquals(tcgetattr(pty.slave).lflag & (ECHO | ICANON | PENDIN), ICANON | PENDIN);
});

Deno.test("a pty, which has no IOSSIOSPEED, takes custom and split rates", async () => {
  await using pty = openPty();
  for (const [ispeed, ospeed] of [[250000, 250000], [1200, 74880], [115200, 115200]]) {
    updateAttributes(pty.slave, (t) => Object.assign(t, { ispeed, ospeed }));
    const t = tcgetattr(pty.slave);
    assertEquals([t.ispeed, t.ospeed], [ispeed, ospeed]);
  }
});

Deno.test("a custom rate reaches the driver, and holds through a change of parity", async () => {
  await using wire = await plugIn();
  await using port = await openDevice(wire.path);
  updateAttributes(port, (t) => cfsetspeed(t, 250000));
  assertEquals(wire.driver.rate, 250000);
  updateAttributes(port, (t) => t.cflag |= PARENB);
  assertEquals([wire.driver.rate, tcgetattr(port).cflag & PARENB], [250000, PARENB]);
});

Deno.test("a custom rate is saved and restored, as settings and as a gfmt1 string", async () => {
  await using wire = await plugIn();
  await using port = await openDevice(wire.path);
  stty(port, "74880 cs7 dsusp ^X");
  const saved = tcgetattr(port);
  assert(saveSettings(saved).startsWith("gfmt1:"));
  for (
    const restore of [() => tcsetattr(port, TCSANOW, saved), () => stty(port, saveSettings(saved))]
  ) {
    stty(port, "9600 cs8 dsusp undef");
    assertEquals(wire.driver.rate, 9600);
    restore();
    assertEquals([wire.driver.rate, tcgetattr(port)], [74880, saved]);
  }
});

for (const earlier of [115200, 74880]) {
  Deno.test(`a rate that the driver refuses leaves the port at ${earlier}`, async () => {
    await using wire = await plugIn();
    await using port = await openDevice(wire.path);
    wire.driver.topRate = 115200;
    updateAttributes(port, (t) => cfsetspeed(t, earlier));
    const before = tcgetattr(port);

    const edit = (t: termios.Termios) => cfsetspeed(t, 250000).lflag |= ECHO;
    const { rejected } = assertThrows(() => updateAttributes(port, edit), SettingsRejectedError);
    assertEquals(rejected.at(-1), { name: "ospeed", wanted: 250000, actual: earlier });
    assertEquals([wire.driver.rate, tcgetattr(port)], [earlier, before]);

    const set = () => tcsetattr(port, TCSANOW, cfsetspeed(tcgetattr(port), 250000));
    assertEquals(assertThrows(set, TermiosError).code, "EINVAL");
    assertEquals(wire.driver.rate, earlier);
  });
}

Deno.test("a port refuses split rates, and a bad setting beside a custom rate", async () => {
  await using wire = await plugIn();
  await using port = await openDevice(wire.path);
  const before = tcgetattr(port);
  assertThrows(() => stty(port, "ispeed 1200"), SettingsRejectedError, "ispeed");
  assertThrows(() => stty(port, "250000 ixon start undef"), SettingsRejectedError, "IXON");
  assertEquals([wire.driver.rate, tcgetattr(port)], [9600, before]);
});

Deno.test("TCSASOFT and CIGNORE leave the hardware alone, even with a custom rate", async () => {
  await using wire = await plugIn();
  await using port = await openDevice(wire.path);
  const t = cfsetspeed(tcgetattr(port), 250000);
  tcsetattr(port, TCSANOW | termios.TCSASOFT!, { ...t, lflag: ECHO });
  assertEquals([wire.driver.rate, tcgetattr(port).lflag], [9600, ECHO]);
  tcsetattr(port, TCSANOW, { ...t, cflag: t.cflag | termios.CIGNORE! });
  assertEquals([wire.driver.rate, tcgetattr(port).lflag], [9600, 0]);
});

Deno.test("a file, a pipe and /dev/null are no terminals, each with its own errno", async () => {
  await using pty = openPty();
  const custom = cfsetspeed(tcgetattr(pty.slave), 250000);
  const pipe = openPipe();
  close(pipe.output);
  const cases = [
    [openSync(import.meta.filename!, "r"), "ENOTTY", closeSync],
    [pipe.input, "ENOTTY", close],
    [openSync("/dev/null", "r+"), "ENODEV", closeSync],
  ] as const;
  for (const [fd, code, end] of cases) {
    assertFalse(termios.isatty(fd));
    assertEquals(assertThrows(() => tcgetattr(fd), NotATerminalError).code, code);
    assertEquals(assertThrows(() => tcsetattr(fd, TCSANOW, custom), NotATerminalError).code, code);
    end(fd);
  }
});

Deno.test("a socket is no terminal, and finding that out writes nothing to it", async () => {
  const before = sockets();
  const socket = createSocket("udp4");
  try {
    await within(new Promise<void>((bound) => socket.bind(0, "127.0.0.1", bound)), "the socket");
    const fd = sockets().find((fd) => !before.includes(fd))!;
    let writes = 0;
    using _ = replaceInLibc({ write: () => writes++ });
    const error = assertThrows(() => tcgetattr(fd), NotATerminalError);
    assertEquals([error.code, error.errno, writes], ["EOPNOTSUPP", 102, 0]);
  } finally {
    socket.close();
  }
});

Deno.test("a revoked terminal has hung up, whichever way it is open", async () => {
  await using pty = openPty();
  const { O_NOCTTY, O_RDONLY } = target.system, O_WRONLY = 1;
  const oneWay = [O_RDONLY, O_WRONLY].map((way) => open(pty.path, way | O_NOCTTY));
  revoke(pty.slave);
  for (const fd of [pty.slave, ...oneWay]) assertThrows(() => tcgetattr(fd), DisconnectedError);
  assertEquals(await pty.slave.read(new Uint8Array(1)), null);
  await assertRejects(() => pty.slave.write("x"), DisconnectedError);
  oneWay.forEach(close);
});

Deno.test("a slave whose master is gone keeps its settings, but has hung up", async () => {
  await using pty = openPty();
  const before = updateAttributes(pty.slave, (t) => t.lflag |= termios.TOSTOP);
  await pty.master.close();
  assertEquals(tcgetattr(pty.slave).cc, before.cc);
  assertEquals(await pty.slave.read(new Uint8Array(1)), null);
  await assertRejects(() => pty.slave.write("x"), DisconnectedError);
});

Deno.test("ttyname says that a master has no path", async () => {
  await using pty = openPty();
  assertThrows(() => termios.ttyname(pty.master), TermiosError, "has no path");
});

Deno.test("discard on a master means the master's own input and output", async () => {
  await using pty = openPty();
  updateAttributes(pty.slave, cfmakeraw);
  for (const [queue, shown, typed] of [["input", "!", "in!"], ["output", "out!", "!"]] as const) {
    await Promise.all([pty.slave.write("out"), pty.master.write("in")]);
    pty.master.discard(queue);
    await Promise.all([pty.slave.write("!"), pty.master.write("!")]);
    assertEquals(text(await pty.master.readUntil("!")), shown);
    assertEquals(text(await pty.slave.readUntil("!")), typed);
  }
});
