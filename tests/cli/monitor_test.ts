// One pty stands for the serial port, and the test is the device at its master.
import {
  assert,
  assertEquals,
  assertGreaterOrEqual,
  assertMatch,
  assertStringIncludes,
} from "@std/assert";
import { setTimeout as delay } from "node:timers/promises";
import { CRTSCTS, CSTOPB, tcflow, tcgetattr, TCOOFF } from "../../mod.ts";
import { openPty } from "../../pty/mod.ts";
import { openSerial } from "../../serial/mod.ts";
import { until as holds } from "../support/deadline.ts";
import { tempFolder } from "../support/folder.ts";
import { dash, linux, native, needs, notOnRig } from "../support/needs.ts";
import { Session } from "../terminal/fixtures/session.ts";
import { MENU, monitor, QUIT, socket } from "./fixtures/monitor.ts";
import { assertFails, inTerminal, PATIENCE, termios, until } from "./fixtures/run.ts";

const ALL_BYTES = Uint8Array.from({ length: 256 }, (_, i) => i);

Deno.test("monitor names the port and the quit key, passes keys and text, and restores", async () => {
  await using port = openPty();
  await using user = await monitor(`${port.path} --baud 250000 --format 8n2 --flow hardware`);
  assertStringIncludes(
    user.banner,
    `${port.path}: 250000 8N2, hardware flow control. Ctrl-] quits.`,
  );
  const { ospeed, cflag } = tcgetattr(port.slave);
  assertEquals([ospeed, (cflag & (CSTOPB | CRTSCTS)) >>> 0], [250000, (CSTOPB | CRTSCTS) >>> 0]);

  await user.screen.write("é\x03\x1a\x13\r");
  assertEquals(await until(port.master, "\r"), "é\x03\x1a\x13\r");
  await port.master.write("\x1b[31mred\t\x1b]0;title\x07\b\x1b[K\x07$\x1b");
  assertEquals(await until(user.screen, "$\\x1b"), "\x1b[31mred\t\b\x1b[K\x07$\\x1b");

  await user.screen.write(`last${QUIT}never`);
  assertEquals(await until(port.master, "last"), "last");
  assertStringIncludes(await user.ends(0), "\x1b[0m\r\n");
  await port.slave.write(".");
  assertEquals(await until(port.master, "."), ".");
});

for (const [signal, status] of [["SIGTERM", 143], ["SIGHUP", 129], ["SIGINT", 130]] as const) {
  Deno.test(`monitor restores the terminal and unlocks the port at ${signal}`, async () => {
    await using port = openPty();
    await using user = await monitor(port.path);
    Deno.kill(user.pid, signal);
    assertStringIncludes(await user.ends(status), "\x1b[0m");
    await (await openSerial(port.path, { baud: 9600 })).close();
  });
}

Deno.test("as under nohup, an ignored SIGHUP and a stdin that cannot be read do not end it", async () => {
  await using port = openPty();
  await using user = await monitor(`${port.path} 0>/dev/null`, { ignored: "SIGHUP" });
  Deno.kill(user.pid, "SIGHUP");
  await port.master.write("alive");
  await until(user.screen, "alive");
  Deno.kill(user.pid, "SIGTERM");
  await user.ends(143);
});

const keepsIgnored = notOnRig("oldest", "each of its listeners replaces SIG_IGN");

Deno.test(
  needs("as after a script's &, an ignored SIGINT does not end it", keepsIgnored),
  async () => {
    await using port = openPty();
    await using user = await monitor(`${port.path} </dev/null`, { ignored: "SIGINT" });
    Deno.kill(user.pid, "SIGINT");
    await port.master.write("alive");
    await until(user.screen, "alive");
    Deno.kill(user.pid, "SIGTERM");
    await user.ends(143);
  },
);

Deno.test(
  needs("it listens in the background, and takes keys after fg", dash, native),
  async () => {
    await using port = openPty();
    await using session = await Session.interactive();
    await session.start(termios(["monitor", port.path]), "&");
    await session.waitFor("quits");
    await port.master.write("heard");
    await session.waitFor("heard");
    await session.type(`fg; echo "status=$?."\r`);
    await holds(() => session.isRaw, "raw mode");
    await session.type(`typed${QUIT}`);
    assertEquals(await until(port.master, "typed"), "typed");
    assertEquals(await session.status(), 0);
    session.assertRestored();
  },
);

Deno.test("the quit key works while the port takes no output, and counts what was not sent", async () => {
  await using port = openPty();
  await using user = await monitor(port.path);
  tcflow(port.slave, TCOOFF);
  await user.screen.write(`${"x".repeat(20_000)}${QUIT}`, PATIENCE);
  assertStringIncludes(await user.ends(0), "--- 20000 bytes were not sent\r\n");
});

Deno.test("a quit counts the keys that --char-delay still holds", async () => {
  await using port = openPty();
  await using user = await monitor(`${port.path} --char-delay 60000`);
  await user.screen.write("ab");
  await until(port.master, "a");
  await user.screen.write(QUIT);
  assertStringIncludes(await user.ends(0), "--- 1 byte was not sent\r\n");
});

Deno.test(needs("a signal counts the input that waits for an absent port", native), async () => {
  await using user = await monitor("/no/such/port --wait --echo", { before: "printf early |" });
  await until(user.screen, "early");
  Deno.kill(user.pid, "SIGTERM");
  assertStringIncludes(await user.ends(143), "--- 5 bytes were not sent\r\n");
});

Deno.test("every typed byte but the two command keys reaches the port as it is", async () => {
  await using port = openPty();
  await using user = await monitor(port.path);
  const plain = ALL_BYTES.filter((byte) => ![QUIT, MENU].includes(String.fromCharCode(byte)));
  // A paste that never ends, with bytes that are not UTF-8, and a lone Escape last.
  const body = Uint8Array.from({ length: 200_000 }, (_, i) => plain[i * 7 % 251 + i % 4]);
  const keys = await new Blob(["\x1b[200~", plain, body, "\x1b"]).bytes();
  const [, received] = await Promise.all([
    user.screen.write(keys, PATIENCE),
    port.master.readExactly(keys.length, PATIENCE),
  ]);
  assert(received.every((byte, i) => byte === keys[i]), "the bytes differ");
});

Deno.test("--hex shows a short frame without waiting for a full line", async () => {
  await using port = openPty();
  await using user = await monitor(`${port.path} --hex`);
  await port.master.write(Uint8Array.of(1, 3, 0x41, 0xff));
  assertMatch(await until(user.screen, "\n"), /^00000000 {2}01 03 41 ff +\|\.\.A\.\|\r\n$/);
});

Deno.test("--log appends every byte, and has them all after a kill", async () => {
  using folder = tempFolder();
  const log = `${folder.path}/port.log`;
  Deno.writeTextFileSync(log, "old");
  await using port = openPty();
  const flags = ["--allow-ffi", `--allow-write=${log}`];
  await using user = await monitor(`${port.path} --log ${log}`, { flags });
  await port.master.write(ALL_BYTES);
  await until(user.screen, "\\xfe\\xff");
  Deno.kill(user.pid, "SIGKILL");
  await until(user.screen, "status 137");
  assertEquals(Deno.readFileSync(log), Uint8Array.of(0x6f, 0x6c, 0x64, ...ALL_BYTES));
});

Deno.test("--log without permission says what to add, with no prompt and no open", async () => {
  await using port = openPty();
  const before = tcgetattr(port.slave);
  await using user = await monitor(`${port.path} --log port.log`);
  assertMatch(user.banner, /^termios: Cannot log to "port.log": .* add --allow-write=port.log /);
  await user.ends(1);
  assertEquals(tcgetattr(port.slave), before);
});

Deno.test(needs("a log that fills the disk ends the monitor with the reason", linux), async () => {
  await using port = openPty();
  await using user = await monitor(`${port.path} --log /dev/full`, { flags: ["-A"] });
  await port.master.write("x");
  assertStringIncludes(await user.ends(1), 'Cannot log to "/dev/full": No space left');
});

Deno.test("piped input is sent exactly, replies follow its end, and Ctrl-C quits", async () => {
  using folder = tempFolder();
  const input = Uint8Array.from({ length: 200_000 }, (_, i) => i * 7 + (i >> 8));
  Deno.writeFileSync(`${folder.path}/input`, input);
  await using port = openPty();
  await using user = await monitor(port.path, { before: `cat ${folder.path}/input |` });
  assertStringIncludes(user.banner, "115200 8N1, no flow control. Ctrl-C quits.");
  assertEquals(await port.master.readExactly(input.length, PATIENCE), input);
  await port.master.write("OK");
  assertEquals(await until(user.screen, "OK"), "OK");
  await user.screen.write("\x03");
  await user.ends(130);
  await (await openSerial(port.path, { baud: 9600 })).close();
});

Deno.test("a pipe gets the exact bytes and no notice, and closing it ends the monitor", async () => {
  await using port = openPty();
  const { command, args } = termios(["monitor", port.path]);
  await using child = new Deno.Command(command, {
    args,
    stdin: "null",
    stdout: "piped",
    stderr: "piped",
    signal: AbortSignal.timeout(PATIENCE.timeout),
  }).spawn();
  const notices = child.stderr.getReader();
  let said = "";
  const listen = async () => {
    const { value, done } = await notices.read();
    said += new TextDecoder().decode(value);
    return !done;
  };
  while (!said.includes("\n")) assert(await listen(), said);

  await port.master.write(ALL_BYTES);
  const received: number[] = [];
  for await (const bytes of child.stdout) if (received.push(...bytes) >= 256) break;
  assertEquals(received, [...ALL_BYTES]);
  await port.master.write("more");
  while (await listen());
  assertMatch(said, /^--- .* quits\.\n$/);
  assertEquals((await child.status).code, 0);
});

Deno.test("an unplug is reported, and the port is set up again each time it returns", async () => {
  using place = socket();
  await using first = place.plug();
  await using user = await monitor(`${place.path} --baud 9600`);
  await first.unplug();
  await until(user.screen, `${place.path} is disconnected; waiting for it to return\r\n`);

  for (const word of ["second", "third"]) {
    await using next = place.plug();
    await until(user.screen, `${place.path} is back\r\n`);
    assertEquals(tcgetattr(next.slave).ospeed, 9600);
    await user.screen.write(word);
    assertEquals(await until(next.device, word), word);
    await next.device.write(word);
    assertEquals(await until(user.screen, word), word);
    await next.unplug();
    await until(user.screen, "is disconnected");
  }
  await user.screen.write(QUIT);
  await user.ends(0);
});

Deno.test("a port that returns as something unusable says why, and is still waited for", async () => {
  using place = socket();
  await using first = place.plug();
  await using user = await monitor(place.path);
  await first.unplug();
  Deno.writeTextFileSync(place.path, "");
  await until(user.screen, "not a terminal");
  Deno.removeSync(place.path);
  await using _ = place.plug();
  await until(user.screen, "is back");
});

Deno.test("piped input that an unplug cuts short is reported, and the rest follows", async () => {
  using place = socket();
  await using first = place.plug();
  const before = "{ head -c 500000 /dev/zero; echo END; } |";
  await using user = await monitor(place.path, { before });
  await first.device.readExactly(1, PATIENCE);
  // Between two writes an unplug loses nothing. Once the port is full, the monitor is inside one.
  while (await first.slave.write("\0", { timeout: 200 }).catch(() => 0)) await delay(5);
  await first.unplug();
  await until(user.screen, "Some of the input was not sent");
  await using second = place.plug();
  await until(second.device, "END\n");
});

Deno.test("a bad value is status 2, and a missing or busy port is status 1", async () => {
  await using port = openPty();
  await assertFails(["monitor", port.path, "--baud", "fast"], 2, 'got "fast"');
  await assertFails(["monitor", port.path, "--format", "9N1"], 2, '"9N1"');
  await assertFails(["monitor", port.path, "--flow", "rts"], 2, '"rts"');
  await assertFails(["monitor", port.path, "--enter", "nl"], 2, 'cr, lf or crlf, got "nl"');
  await assertFails(["monitor", port.path, "--char-delay", "5ms"], 2, 'got "5ms"');
  await assertFails(["monitor", port.path, "--dtr", "1"], 2, '--dtr: it takes on or off, got "1"');
  await assertFails(["monitor", port.path, "--rts", "toString"], 2, "--rts: it takes on or off");
  await assertFails(["monitor", port.path, "--newline", "crlf"], 2, 'lf or cr, got "crlf"');
  await assertFails(["monitor", "/no/such/port"], 1, "/no/such/port");
  await using _ = await openSerial(port.path, { baud: 9600 });
  await assertFails(["monitor", port.path], 1, port.path);
});

Deno.test(needs("the first line says what the driver did not take", linux), async () => {
  await using port = openPty();
  await using user = await monitor(`${port.path} -b 9600 --format 7E1`);
  assertStringIncludes(
    user.banner,
    "9600 8N1, no flow control (asked for 7E1, but the driver gave 8N1).",
  );
  await port.master.write("works");
  await until(user.screen, "works");
});

Deno.test(
  needs("--wait opens a link to a pty once it is there, and piped input waits for it", native),
  async () => {
    using place = socket();
    await using user = await monitor(`${place.path} --wait -b 9600`, { before: "printf early |" });
    assertStringIncludes(user.banner, `Waiting for ${place.path}. Ctrl-C quits.`);
    await using port = place.plug();
    await until(user.screen, `${place.path}: 9600 8N1, no flow control\r\n`);
    assertEquals(await until(port.device, "early"), "early");
  },
);

Deno.test(
  needs("--wait says that a port is busy, and opens it when it is free", native),
  async () => {
    await using port = openPty();
    await using other = await openSerial(port.path, { baud: 9600 });
    await using user = await monitor(`${port.path} --wait`);
    await until(user.screen, "is in use");
    await other.close();
    await until(user.screen, "115200 8N1");
  },
);

Deno.test("the monitor ends with its reader, though the device says no more", async () => {
  await using port = openPty();
  await using shell = inTerminal(
    `{ $TERMIOS monitor ${port.path}; echo "status $?" >&2; } < /dev/null | grep -m 1 login:`,
  );
  await until(shell.master, "quits.\r\n");
  await port.master.write("boot\nlogin:\n");
  assertEquals(await until(shell.master, "status 0"), "login:\r\nstatus 0");
});

Deno.test(
  needs("the monitor ends with its reader while it waits for the port", native),
  async () => {
    await using shell = inTerminal(
      `{ $TERMIOS monitor /no/such/port --wait; echo "status $?" >&2; } < /dev/null | true`,
    );
    await until(shell.master, "status 0");
  },
);

Deno.test(
  needs("--raw passes every byte, adds no return, and undoes a full-screen program", native),
  async () => {
    await using port = openPty();
    await using user = await monitor(`${port.path} --raw`);
    assertMatch(user.banner, /[^\r]\r\n$/);
    await port.master.write(ALL_BYTES);
    assertEquals(await user.screen.readExactly(256, PATIENCE), ALL_BYTES);
    await user.screen.write(QUIT);
    const last = await user.ends(0);
    for (const undo of ["?1047l", "?25h", "?1000l", "0m"]) {
      assertStringIncludes(last, `\x1b[${undo}`);
    }
  },
);

Deno.test(
  needs("--enter sets what Enter sends, and --echo shows keys as a device would", native),
  async () => {
    await using port = openPty();
    await using user = await monitor(`${port.path} --enter crlf --echo`);
    await user.screen.write("ab\x7f\r\n.");
    assertEquals(await until(port.master, "."), "ab\x7f\r\n\n.");
    assertEquals(await until(user.screen, "."), "ab\b \b\r\r\n\r\r\n.");
  },
);

Deno.test(
  needs("--enter sets the line ends of piped input, and --char-delay spaces its bytes", native),
  async () => {
    await using port = openPty();
    const before = String.raw`{ read _; printf 'a\nb\r\nc\r.'; } |`;
    await using user = await monitor(`${port.path} --enter cr --char-delay 60`, { before });
    // No byte can leave before this, so a slow machine only makes the time longer.
    const start = performance.now();
    await user.screen.write("\r");
    assertEquals(await until(port.master, "."), "a\rb\rc\r.");
    assertGreaterOrEqual(performance.now() - start, 6 * 59);
  },
);

Deno.test(
  needs("--timestamp starts each line with the time, and leaves the log exact", native),
  async () => {
    using folder = tempFolder();
    await using port = openPty();
    const log = `${folder.path}/log`;
    await using user = await monitor(`${port.path} --timestamp --log ${log}`, { flags: ["-A"] });
    await port.master.write("one\ntw");
    assertMatch(await until(user.screen, "tw"), /^[\d:]{8}\.\d{3} one\r\n[\d:]{8}\.\d{3} tw$/);
    await port.master.write("o\n");
    assertEquals(await until(user.screen, "\n"), "o\r\n");
    assertEquals(Deno.readTextFileSync(log), "one\ntwo\n");
  },
);

Deno.test(needs("--wait does not wait for what can never open", native), async () => {
  await assertFails(["monitor", "/no/such/port", "--wait", "--format", "9N1"], 2, '"9N1"');
  await assertFails(["monitor", "/dev/null", "--wait"], 1, "not a terminal");
  await assertFails(["monitor", "rfc2217://host:7000", "--wait"], 1, "URLs are not supported");
});

Deno.test(
  needs("in a script, a format that means nothing on a pty is no error", linux),
  async () => {
    await using port = openPty();
    await using user = await monitor(`${port.path} --format 7E1`, { before: "echo sent |" });
    assertStringIncludes(user.banner, "(asked for 7E1, but the driver gave 8N1)");
    assertEquals(await until(port.master, "\n"), "sent\n");
  },
);

Deno.test(needs("--no-lock opens a locked port, and leaves it free", native), async () => {
  await using port = openPty();
  await using other = await openSerial(port.path, { baud: 9600 });
  await using user = await monitor(`${port.path} --no-lock`);
  assertStringIncludes(user.banner, "115200 8N1");
  await other.close();
  await (await openSerial(port.path, { baud: 9600 })).close();
});

const withoutTimes = (text: string) => text.replace(/[\d:]{8}\.\d{3} /g, "T ");

for (const flags of ["--timestamp", "--timestamp --raw", "--timestamp | cat"]) {
  Deno.test(needs(`with --newline cr ${flags}, CR and CR LF each end a line`, native), async () => {
    await using port = openPty();
    await using user = await monitor(`${port.path} --newline cr ${flags}`);
    await port.master.write("12.50 kg\r7.25 kg\r\nOK\r");
    const lines = await until(user.screen, `OK\r\n`);
    assertEquals(withoutTimes(lines), `T 12.50 kg\r\nT 7.25 kg\r\nT OK\r\n`);
    await port.master.write("\nnext");
    assertEquals(withoutTimes(await until(user.screen, "next")), "T next");
  });
}

Deno.test(needs("--newline cr changes the screen, but not a pipe or hex", native), async () => {
  for (const [flags, shown] of [["", "a\r\nb"], ["| cat", "a\rb"], ["--hex", "61 0d 62"]]) {
    await using port = openPty();
    await using user = await monitor(`${port.path} --newline cr ${flags}`);
    await port.master.write("a\rb");
    assertStringIncludes(await until(user.screen, "b"), shown);
  }
});

Deno.test(needs("--dtr on a port with no modem lines says so, and goes on", linux), async () => {
  await using port = openPty();
  await using user = await monitor(`${port.path} --dtr off`);
  assertStringIncludes(user.banner, "(it has no modem lines to set). Ctrl-] quits.");
});
