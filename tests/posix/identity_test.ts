// What a terminal is, and whose it is.
import { assert, assertEquals, assertMatch, assertNotEquals, assertThrows } from "@std/assert";
import { close, open } from "../../ffi/descriptors.ts";
import * as termios from "../../mod.ts";
import { openPty } from "../../pty/mod.ts";
import { denoRun, shellLine } from "../support/deno.ts";
import { drive, type Driven } from "../support/drive.ts";
import { real } from "../support/libc.ts";
import { linux, needs } from "../support/needs.ts";

const { isatty, tcgetattr, tcgetpgrp, tcgetsid, tcsetpgrp, TermiosError, ttyname } = termios;

function job(...args: string[]): string {
  return shellLine(denoRun(new URL("fixtures/job.ts", import.meta.url), args));
}

/** A shell with job control, which leads the session and outlives the line. */
function shell(line: string): Driven {
  return drive({ command: "sh", args: ["-c", `set -m; ${line}\nread _`] });
}

async function answer(session: Driven) {
  return JSON.parse((await session.waitFor(/<(.*)>\r*\n/))[1]);
}

Deno.test("a terminal is known by its number, by a device or by any object with an fd", async () => {
  await using pty = openPty();
  for (const fd of [pty.slave, pty.slave.fd, { fd: pty.slave.fd }]) {
    assert(isatty(fd));
    assertEquals(ttyname(fd), pty.path);
  }
});

Deno.test("each standard stream stands for its own descriptor", async () => {
  await using other = openPty();
  await using session = shell(`tty; ${job("look")} </dev/null 2>${other.path}`);
  const [path] = await session.waitFor(/\/dev\/\S+(?=\s)/);
  assertEquals((await answer(session)).names, [false, path, other.path]);
});

Deno.test("a foreground job finds its own group, and the shell's session", async () => {
  await using session = shell(job("look"));
  const seen = await answer(session);
  assertNotEquals(seen.group, session.child.pid);
  assertEquals([seen.foreground, seen.session], [seen.group, session.child.pid]);
});

Deno.test("a background job reads the settings, and is not stopped", async () => {
  await using session = shell(`${job("look")} &`);
  const seen = await answer(session);
  assertNotEquals(seen.group, seen.foreground);
  assertEquals(seen.foreground, session.child.pid);
  assertEquals(seen.settings, tcgetattr(session.child.master));
});

Deno.test("tcsetpgrp brings a job to the foreground", async () => {
  await using session = shell(`${job("take")} &`);
  const { before, group, after } = await answer(session);
  assertNotEquals(group, before);
  assertEquals([before, after], [session.child.pid, group]);
});

Deno.test("tcsetpgrp refuses a group of another session", async () => {
  await using other = shell(":");
  await using session = shell(job("foreign", String(other.child.pid)));
  assertMatch(await answer(session), /^TermiosError: Cannot set the foreground group: .*EPERM/);
});

Deno.test(needs("an orphaned background job is told why it may not act", linux), async () => {
  await using session = shell(`sh -c '"$@" $$ &' sh ${job("orphan")}`);
  const [update, take] = await answer(session);
  assertMatch(update, /^TermiosError: .*: this process is in the background of .*\(EIO\)$/);
  assertMatch(take, /^TermiosError: .*: this process is in the background of .*\(ENOTTY\)$/);
});

Deno.test("a terminal that is not the controlling one is said to be so", async () => {
  await using pty = openPty();
  for (const call of [tcgetpgrp, tcgetsid, (fd: termios.Fd) => tcsetpgrp(fd, real.getpgrp())]) {
    const why = "is a terminal, but not the controlling terminal of this process";
    const error = assertThrows(() => call(pty.slave), TermiosError, why) as termios.TermiosError;
    assertEquals([error.name, error.code, error.fd], ["TermiosError", "ENOTTY", pty.slave.fd]);
  }
});

Deno.test(needs("a device that answers EINVAL spoils no later tcgetsid", linux), async () => {
  await using pty = openPty();
  const random = open("/dev/urandom", 0);
  try {
    assertThrows(() => tcgetsid(random), TermiosError);
  } finally {
    close(random);
  }
  assertThrows(() => tcgetsid(pty.master), TermiosError, "ENOTTY");
});

Deno.test("a new window size sends the foreground job SIGWINCH", async () => {
  const script = 'trap "stty size; exit" WINCH; echo ready; while :; do sleep 0.05; done';
  await using session = drive({ command: "sh", args: ["-c", script] });
  await session.waitFor("ready");
  termios.tcsetwinsize(session.child.master, { rows: 31, columns: 97 });
  assertEquals((await session.waitFor(/\d+ \d+(?=\s)/))[0], "31 97");
});

for (const [name, signal] of [["VINTR", "SIGINT"], ["VQUIT", "SIGQUIT"], ["VSUSP", "SIGTSTP"]]) {
  Deno.test(`under ISIG, ${name} sends the foreground job ${signal}`, async () => {
    const trap = `ulimit -c 0; trap "echo caught ${signal}; exit" ${signal.slice(3)}`;
    await using session = drive({ command: "sh", args: ["-c", `${trap}; echo ready; read _`] });
    await session.waitFor("ready");
    termios.updateAttributes(session.child.master, (t) => t.cc[termios[name as "VINTR"]] = 0x23);
    await session.type("#\n");
    assertEquals((await session.waitFor(/caught (\w+)\s/))[1], signal);
  });
}
