import {
  assertEquals,
  assertMatch,
  assertRejects,
  assertStringIncludes,
  assertThrows,
} from "@std/assert";
import { Device } from "../../device/mod.ts";
import {
  CLOCAL,
  HUPCL,
  NotATerminalError,
  SettingsRejectedError,
  tcgetattr,
  TermiosError,
  updateAttributes,
} from "../../mod.ts";
import { openPty } from "../../pty/mod.ts";
import { openSerial, SerialPort } from "../../serial/mod.ts";
import { assertKeepsDescriptors } from "../support/census.ts";
import { denoRun } from "../support/deno.ts";
import { failWith, real, replaceInLibc } from "../support/libc.ts";
import { cc, cmspar, gnuStty, linux, native, needs, program, root } from "../support/needs.ts";
import { kernelRates, run, setKernelRates } from "../support/witness.ts";
import { opener, outputOf } from "./fixtures/others.ts";
import { poseAsHardware } from "./fixtures/pose.ts";
import { openWire } from "./fixtures/wire.ts";

async function failedOpen(path: string, options = {}) {
  let error;
  await assertKeepsDescriptors(async () => {
    error = await assertRejects(() => openSerial(path, { baud: 300, ...options }), TermiosError);
  });
  return error;
}

Deno.test("a port is a Device at 8N1 with no flow control, unless told", async () => {
  await using wire = await openWire();
  const { port, path } = wire;
  assertEquals([port instanceof SerialPort, port instanceof Device, port.path], [true, true, path]);
  assertEquals(port.settings, { baud: 9600, format: "8N1", flow: "none" });
  assertThrows(() => new SerialPort(port.fd), TypeError, "openSerial");
});

Deno.test(needs("any rate reaches the kernel, in both directions", linux, cc), async () => {
  await using pty = openPty();
  for (const baud of [0, 1, 50, 9600, 31250, 74880, 115200, 250000, 4000000, 2 ** 32 - 1]) {
    setKernelRates(pty.path, 1200, 75);
    const port = await openSerial(pty.path, { baud });
    const { settings } = port;
    await port.close();
    assertEquals([settings.baud, ...kernelRates(pty.path)], [baud, baud, baud]);
  }
});

Deno.test(
  needs("GNU stty sees each option, and no trace of the last", linux, gnuStty),
  async () => {
    await using pty = openPty();
    for (
      const [options, words] of [
        [{ flow: "software", format: "8n2" }, "ixon ixoff -ixany -crtscts cstopb"],
        [{ flow: "hardware", hangupOnClose: true }, "-ixon -ixoff crtscts -cstopb hupcl"],
        [{}, "-crtscts hupcl clocal cread cs8 -parenb -icanon -echo -isig -opost -icrnl"],
        [{ hangupOnClose: false }, "-hupcl"],
      ] as const
    ) {
      await (await openSerial(pty.path, { baud: 9600, ...options })).close();
      const shown = run("stty", "-a", "-F", pty.path).split(/\s+/);
      assertEquals(words.split(" ").filter((word) => !shown.includes(word)), []);
    }
  },
);

Deno.test("hangupOnClose is left as it is unless given, and carrier is ignored", async () => {
  await using pty = openPty();
  for (const hupcl of [0, HUPCL]) {
    updateAttributes(pty.slave, (t) => t.cflag = t.cflag & ~(HUPCL | CLOCAL) | hupcl);
    await using port = await openSerial(pty.path, { baud: 9600 });
    assertEquals(tcgetattr(port).cflag & (HUPCL | CLOCAL), hupcl | CLOCAL);
  }
});

Deno.test(needs("the open itself cannot wait for carrier", linux), async () => {
  const O_NONBLOCK = 0o4000;
  await using pty = openPty();
  const flags: number[] = [];
  using _ = replaceInLibc({ open: (path, given) => (flags.push(given), real.open(path, given)) });
  await (await openSerial(pty.path, { baud: 9600 })).close();
  assertEquals(flags.map((given) => given & O_NONBLOCK), [O_NONBLOCK]);
});

Deno.test(
  needs("a session leader does not gain the port as its terminal", linux, program("setsid")),
  async () => {
    await using pty = openPty();
    const script = new URL("fixtures/leader.ts", import.meta.url);
    const { command, args } = denoRun(script, [pty.path]);
    const output = await outputOf({ command: "setsid", args: ["-w", command, ...args] });
    assertEquals(output, "leader: true, controlling: false");
  },
);

Deno.test("a port opens through a link, and keeps that path", async () => {
  await using pty = openPty();
  const folder = Deno.makeTempDirSync();
  try {
    const link = `${folder}/usb-Müller Gerät-if00`;
    Deno.symlinkSync(pty.path, link);
    await using port = await openSerial(link, { baud: 300 });
    assertEquals([port.path, tcgetattr(pty.slave).ospeed], [link, 300]);
  } finally {
    Deno.removeSync(folder, { recursive: true });
  }
});

Deno.test("a missing path says to check the plug, with its control characters escaped", async () => {
  const error = await failedOpen("/dev/no\x1b[2Jport");
  assertEquals(
    error.message,
    "Cannot open the port: /dev/no\\x1b[2Jport does not exist; " +
      "check the path, and that the device is plugged in (ENOENT)",
  );
  assertEquals([error.name, error.code, error.syscall], ["TermiosError", "ENOENT", "open"]);
});

Deno.test("a file, a FIFO, a folder and /dev/null are each not a terminal", async () => {
  const folder = Deno.makeTempDirSync();
  try {
    Deno.writeTextFileSync(`${folder}/file`, "kept");
    run("mkfifo", `${folder}/fifo`);
    for (const path of [`${folder}/file`, `${folder}/fifo`, folder, "/dev/null"]) {
      const error = await failedOpen(path);
      assertEquals([error instanceof NotATerminalError, error.path], [true, path]);
      assertMatch(error.message, path === folder ? /is a directory/ : /is not a terminal/);
    }
    assertEquals(Deno.readTextFileSync(`${folder}/file`), "kept");
  } finally {
    Deno.removeSync(folder, { recursive: true });
  }
});

Deno.test(needs("a denied open names the port's group, and how to join", linux, root), async () => {
  await using pty = openPty();
  Deno.chmodSync(pty.path, 0o660);
  // Debian's dialout, and a group with no name.
  for (const gid of [20, 54321]) {
    Deno.chownSync(pty.path, 0, gid);
    const group = run("ls", "-l", pty.path).split(/ +/)[3];
    assertEquals(
      await outputOf(opener(pty.path)),
      `TermiosError: Cannot open the port: permission to use ${pty.path} is denied; its group is ` +
        `${group}: join it with \`sudo usermod -aG ${group} $USER\`, then log in again (EACCES)`,
    );
  }
});

Deno.test(
  needs("a denied open gives the true cause, if joining is no cure", linux, root, native),
  async () => {
    await using pty = openPty();
    const [NOBODY, TTY, GROUP] = [65534, 5, 54321];
    for (
      const [owner, group, mode, groups, cause] of [
        [
          0,
          0,
          0o660,
          [],
          "its group is root, so have its owner give it to a group that you can join (",
        ],
        [0, TTY, 0o620, [], "give it to a group that you can join, with mode 660"],
        [0, GROUP, 0o640, [], "its mode is 640, so its group, 54321, may not write it"],
        [
          0,
          GROUP,
          0o600,
          [GROUP],
          "its mode is 600, so its group, 54321, may not read or write it",
        ],
        [0, NOBODY, 0o626, [], "may not read it"],
        [
          NOBODY,
          GROUP,
          0o460,
          [GROUP],
          "it is yours, but its mode is 460, so you may not write it",
        ],
      ] as const
    ) {
      Deno.chownSync(pty.path, owner, group);
      Deno.chmodSync(pty.path, mode);
      assertStringIncludes(await outputOf(opener(pty.path, { groups })), cause);
    }
  },
);

Deno.test(
  needs("an open that the mode allows, and is denied, points to a sandbox", linux),
  async () => {
    const EACCES = 13;
    await using pty = openPty();
    using _ = replaceInLibc({ open: () => failWith(EACCES) });
    assertMatch(
      (await failedOpen(pty.path)).message,
      /its mode is 6\d0, which allows it, .* sandbox/,
    );
  },
);

Deno.test(needs("a denied open blames the folders only if they are at fault", linux), async () => {
  const [EPERM, EACCES] = [1, 13];
  await using pty = openPty();
  for (
    const [statx, advice] of [
      [() => failWith(EACCES), "check the permissions of the folders that lead to it"],
      // An old libc, and a sandbox that filters the call.
      [null, `\`ls -l ${pty.path}\` shows which user and group may use it`],
      [() => failWith(EPERM), `\`ls -l ${pty.path}\` shows which user and group may use it`],
    ]
  ) {
    using _ = replaceInLibc({ open: () => failWith(EACCES), statx });
    assertStringIncludes((await failedOpen(pty.path)).message, `is denied; ${advice} (EACCES)`);
  }
});

Deno.test("a URL is said to be one, with the way to reach its port", async () => {
  for (
    const [url, advice] of [
      ["rfc2217://host:7000", "`socat pty,link=port,rawer tcp:host:7000` makes a pty"],
      ["loop://", "`socat pty,link=port,rawer tcp:HOST:PORT`"],
      ["file:///dev/no-such-port", "give its path"],
    ]
  ) {
    const { message } = await failedOpen(url);
    assertStringIncludes(message, `${url} is a URL, and URLs are not supported; ${advice}`);
  }
});

Deno.test(
  needs("a refused open names each setting, and changes nothing", linux, cmspar),
  async () => {
    using _hardware = poseAsHardware();
    await using pty = openPty();
    const before = tcgetattr(pty.slave);
    for (const [format, names] of [["7E1", "CSIZE PARENB"], ["8M2", "PARENB"], ["5N1", "CSIZE"]]) {
      const error = await failedOpen(pty.path, { format, flow: "hardware" });
      assertEquals(error instanceof SettingsRejectedError, true);
      assertEquals(error.rejected.map(({ name }) => name).sort().join(" "), names);
      assertEquals(tcgetattr(pty.slave), before);
    }
  },
);

Deno.test(needs("an open that wants what a pty lacks says so", linux), async () => {
  await using pty = openPty();
  const before = tcgetattr(pty.slave);
  for (
    const [options, lack] of [
      [{ dtr: true }, "modem lines"],
      [{ rts: false }, "modem lines"],
      [{ rs485: {} }, "RS-485 mode"],
      [{ lowLatency: true }, "lowLatency setting"],
    ] as const
  ) {
    const { name, message } = await failedOpen(pty.path, options);
    assertEquals(name, "TermiosError");
    assertEquals(message, `Cannot open the port: ${pty.path} has no ${lack} (ENOTTY)`);
    assertEquals(tcgetattr(pty.slave), before);
  }
  await (await openSerial(pty.path, { baud: 300, rs485: false, lowLatency: false })).close();
});

Deno.test(needs("a lock that fails for another reason is not called busy", linux), async () => {
  const ENOLCK = 37;
  await using pty = openPty();
  using _ = replaceInLibc({ flock: () => failWith(ENOLCK) });
  const { name, code, syscall } = await failedOpen(pty.path);
  assertEquals([name, code, syscall], ["TermiosError", "ENOLCK", "flock"]);
});

Deno.test("opens that succeed or fail leave no descriptor and no listener", async () => {
  await using pty = openPty();
  const { addEventListener, removeEventListener } = globalThis;
  let listeners = 0, added = 0;
  globalThis.addEventListener = (...args) => (listeners++, added++, addEventListener(...args));
  globalThis.removeEventListener = (...args) => (listeners--, removeEventListener(...args));
  try {
    await assertKeepsDescriptors(async () => {
      for (let round = 0; round < 100; round++) {
        await (await openSerial(pty.path, { baud: 9600 })).close();
        await assertRejects(() => openSerial(pty.path, { baud: 9600, rs485: {} }), TermiosError);
      }
    });
  } finally {
    Object.assign(globalThis, { addEventListener, removeEventListener });
  }
  assertEquals([added > 0, listeners], [true, 0]);
});
