// The search for a port's holders, on ptys and real processes. tests/uart/ has it on real ports.
import { assertEquals, assertGreater, assertRejects, assertStringIncludes } from "@std/assert";
import { checkNoHolder } from "../../device/holders.ts";
import { openDevice } from "../../device/mod.ts";
import { PortBusyError, tcgetattr } from "../../mod.ts";
import { openPty } from "../../pty/mod.ts";
import { openSerial } from "../../serial/mod.ts";
import { tempFolder } from "../support/folder.ts";
import { real, replaceInLibc } from "../support/libc.ts";
import { linux, native, need, needs, program } from "../support/needs.ts";
import { outputOf, start } from "./fixtures/others.ts";

const [TIOCEXCL, TIOCSETD, N_NULL] = [0x540c, 0x5423, 27];

/** A shell that has the path open as descriptor 3. */
const holding = (redirection: string, path: string) =>
  start({ command: "sh", args: ["-c", `exec 3${redirection}"$0"; echo; read line`, path] });

Deno.test(needs("the search finds a reader, but no writer nor itself", linux, native), async () => {
  await using pty = openPty();
  await using _writer = await holding(">", pty.path);
  await checkNoHolder("open", pty.path);
  for (const redirection of ["<", "<>"]) {
    await using reader = await holding(redirection, pty.path);
    const holder = `sh (pid ${reader.child.pid}), which has it open for reading`;
    await assertRejects(() => checkNoHolder("open", pty.path), PortBusyError, holder);
  }
});

Deno.test("a pty opens while another program reads it", async () => {
  await using pty = openPty();
  await using _ = await holding("<", pty.path);
  await using port = await openSerial(pty.path, { baud: 300 });
  assertEquals(port.settings.baud, 300);
});

Deno.test(needs("a slow search lets the event loop turn", linux, native), async () => {
  await using pty = openPty();
  let turns = 0;
  const turnsSeen = new Set<number>();
  const timer = setInterval(() => turns++);
  using _slow = replaceInLibc({
    opendir(path) {
      turnsSeen.add(turns);
      Atomics.wait(new Int32Array(new SharedArrayBuffer(4)), 0, 0, turnsSeen.size > 2 ? 0 : 10);
      return real.opendir(path);
    },
  });
  await checkNoHolder("open", pty.path).finally(() => clearInterval(timer));
  assertGreater(turnsSeen.size, 1);
});

Deno.test(needs("a program's name cannot drive the terminal", linux, native), async () => {
  await using pty = openPty();
  const script = 'printf "a) Z\\033[2J" >/proc/$$/comm; exec 3<"$0"; echo; read line';
  await using _ = await start({ command: "sh", args: ["-c", script, pty.path] });
  await assertRejects(() => checkNoHolder("open", pty.path), PortBusyError, "by a) Z\\x1b[2J (pid");
});

for (const shell of ["sh", "bash", "zsh", "fish"]) {
  const name = `the command for an unknown holder is safe to paste into ${shell}`;
  Deno.test(needs(name, linux, native, program(shell)), async () => {
    await using pty = openPty();
    using folder = tempFolder();
    const link = `${folder.path}/a b;echo $(echo 'c')\\'"*`;
    Deno.symlinkSync(pty.path, link);
    real.ioctl(pty.slave.fd, TIOCEXCL, null);
    const { message } = await assertRejects(() => openSerial(link, { baud: 300 }), PortBusyError);
    const [, word] = message.match(/`sudo lsof (.*)` shows/)!;
    const printed = await outputOf({ command: shell, args: ["-c", `printf '<%s>' ${word}`] });
    assertEquals(printed, `<${link}>`);
  });
}

const hasNull = need("needs the line discipline n_null", () => {
  return Deno.readTextFileSync("/proc/tty/ldiscs").includes("n_null");
});

Deno.test(needs("a line discipline that has a port is named", linux, native, hasNull), async () => {
  await using pty = openPty();
  const before = tcgetattr(pty.slave);
  await using device = await openDevice(pty.path);
  assertEquals(real.ioctl(pty.slave.fd, TIOCSETD, Int32Array.of(N_NULL)), 0);
  for (
    const call of [
      () => openSerial(pty.path, { baud: 300 }),
      () => openDevice(pty.path),
      () => device.write("a"),
      () => device.read(new Uint8Array(1), { timeout: 0 }),
    ]
  ) {
    const { message } = await assertRejects(call, PortBusyError);
    assertStringIncludes(message, `${pty.path} is in use by the line discipline n_null`);
  }
  assertEquals(real.ioctl(pty.slave.fd, TIOCSETD, Int32Array.of(0)), 0);
  assertEquals(tcgetattr(pty.slave), before);
});
