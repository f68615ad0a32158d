// Ports that another program has, with no lock that the kernel would enforce.
import { assert, assertEquals, assertRejects, assertStringIncludes } from "@std/assert";
import { NotATerminalError, PortBusyError } from "@tty/termios";
import { openDevice } from "@tty/termios/device";
import { openSerial, waitForPort } from "@tty/termios/serial";
import { existsSync } from "node:fs";
import { start } from "../serial/fixtures/others.ts";
import { until } from "../support/deadline.ts";
import { drive } from "../support/drive.ts";
import { changes, FTDI, guestTest, PATIENCE, send, shell, STABLE_PATH, UART } from "./bench.ts";
import { descriptorsOn, ioctl, TIOCMBIC } from "./kernel.ts";
import { MEMBER, openAs } from "./users.ts";

const [TIOCSETD, TIOCM_DTR, N_SLIP] = [0x5423, 2, 1];

/** A shell of root's that runs a line, and then waits. */
const holding = (line: string) =>
  start({ command: "sh", args: ["-c", `${line}; echo; read line`] });

const assertBusy = (path: string, holder: string) =>
  assertRejects(() => openSerial(path, { baud: 300 }), PortBusyError, `is in use by ${holder}`);

for (const hardware of [UART, FTDI]) {
  const { name, path } = hardware;

  guestTest(`a forgotten cat makes ${name} busy, and keeps its rate and lines`, async () => {
    await using cat = drive({ command: "cat", args: [path] });
    await cat.repeatUntil("alive", () => send(hardware, "alive\r"));
    // Any open would raise this line again.
    await using ours = await openDevice(path);
    ioctl(ours, TIOCMBIC, TIOCM_DTR);
    changes(hardware);
    await assertBusy(path, `cat (pid ${cat.child.pid}), which has it open for reading`);
    assertEquals(changes(hardware, "baud", "format", "dtr", "rts"), []);

    await using shared = await openSerial(path, { baud: 300, exclusive: false });
    for (const drain of [true, false]) {
      const configuring = shared.configure({ exclusive: true, baud: 1200 }, { drain });
      await assertRejects(() => configuring, PortBusyError, "by cat (pid");
    }
    assertEquals(shared.settings.baud, 300);

    const opening = waitForPort(path, { baud: 4800 }, PATIENCE);
    cat.child.kill("SIGTERM");
    await using port = await opening;
    assertEquals(port.settings.baud, 4800);
  });
}

for (const given of [FTDI.path, STABLE_PATH]) {
  guestTest(`root's minicom on ${given} makes it busy, for a user too`, async () => {
    await using minicom = drive({ command: "minicom", args: ["-o", "-b", "19200", "-D", given] });
    await minicom.repeatUntil("alive", () => send(FTDI, "alive"));
    changes(FTDI);
    const holder = `minicom (pid ${minicom.child.pid})`;
    for (const path of [FTDI.path, STABLE_PATH]) {
      await assertBusy(path, holder);
      assertStringIncludes(await openAs(MEMBER, path), `${path} is in use by ${holder}`);
    }
    assertEquals(changes(FTDI, "baud", "format", "dtr", "rts"), []);

    // Killed, it leaves its lock file behind.
    minicom.child.kill("SIGKILL");
    await minicom.ended();
    assert([...Deno.readDirSync("/var/lock")].length > 0);
    assertEquals(await openAs(MEMBER, FTDI.path), "opened");
    shell("rm /var/lock/*");
  });
}

guestTest("a user is told the pid of root's program that has locked a port", async () => {
  const args = [UART.path, "sh", "-c", "echo; read line"];
  await using flock = await start({ command: "flock", args });
  assertStringIncludes(await openAs(MEMBER, UART.path), `by flock (pid ${flock.child.pid})`);
});

guestTest("a UUCP lock file counts only if it names another live process", async () => {
  const file = "/var/lock/LCK..ttyS0";
  await using other = await holding("true");
  const { pid } = other.child;
  try {
    for (const text of [`${pid}`.padStart(10) + "\n", `${pid} minicom root\n`, `${pid}`]) {
      Deno.writeTextFileSync(file, text);
      await assertBusy(UART.path, `sh (pid ${pid}), says /run/lock/LCK..ttyS0`);
    }
    for (const text of [`${Deno.pid}\n`, "4000000\n", "0\n", "-1\n", "", "junk"]) {
      Deno.writeTextFileSync(file, text);
      await (await openSerial(UART.path, { baud: 9600 })).close();
    }
    // Neither is a lock file, and reading them must not hang or open the other port.
    changes(FTDI);
    for (const make of [`mkfifo ${file}`, `ln -s ${FTDI.path} ${file}`]) {
      shell(`rm ${file}; ${make}`);
      await (await openSerial(UART.path, { baud: 9600 })).close();
    }
    assertEquals(changes(FTDI, "dtr"), []);
  } finally {
    Deno.removeSync(file);
  }
  await using _ = await openSerial(UART.path, { baud: 9600 });
  assert(!existsSync(file));
});

guestTest("a writer, or a reader of another device, keeps no port busy", async () => {
  await using _ = await holding(`exec 3>${UART.path} 4<${FTDI.path} 5</dev/null`);
  await (await openSerial(UART.path, { baud: 9600 })).close();
  await assertRejects(() => openSerial("/dev/null", { baud: 9600 }), NotATerminalError);
});

guestTest("a port under SLIP names the discipline, and keeps its rate", async () => {
  await using attached = await openDevice(UART.path);
  ioctl(attached, TIOCSETD, N_SLIP);
  changes(UART);
  await assertBusy(UART.path, "the line discipline slip");
  assertStringIncludes(await openAs(MEMBER, UART.path), "the line discipline slip");
  assertEquals(changes(UART, "baud", "format"), []);
  await assertRejects(() => attached.readLine(PATIENCE), PortBusyError, "line discipline slip");
  await attached.close();
  await until(() => descriptorsOn(UART.path) === 0, "the close");
  await (await openSerial(UART.path, { baud: 9600 })).close();
});
