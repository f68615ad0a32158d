// ./pty, ./terminal and the shared wait on macOS.
import { assert, assertEquals, assertMatch, assertRejects } from "@std/assert";
import { close, duplicate } from "../../ffi/descriptors.ts";
import { DisconnectedError, tcgetpgrp, tcgetsid } from "../../mod.ts";
import { target } from "../../platform/mod.ts";
import { openPty, type PtyProcess, spawn } from "../../pty/mod.ts";
import { assertKeepsDescriptors } from "../support/census.ts";
import { until, within } from "../support/deadline.ts";
import { denoRun, shellLine } from "../support/deno.ts";
import { drive } from "../support/drive.ts";
import { failWith, real, replaceInLibc } from "../support/libc.ts";
import { text } from "./rig.ts";

const scene = (name: string) => denoRun(new URL("fixtures/scenes.ts", import.meta.url), [name]);
const rest = (child: PtyProcess) => new Response(child.master.readable).text();
const ended = (child: PtyProcess) => within(child.status, "the child's end");

Deno.test("a child has its controlling terminal by the time that spawn returns", async () => {
  await using child = spawn("sleep", ["600"]);
  assertEquals([tcgetsid(child.master), tcgetpgrp(child.master)], [child.pid, child.pid]);
  await child.master.write("\x03");
  assertEquals((await ended(child)).signal, "SIGINT");
});

Deno.test("arguments, cwd and env pass through the shell untouched", async () => {
  const args = ["", "a  b", "$HOME", "*", "'\"\\", "-c", "\n"];
  const script = 'printf "[%s]" "$PWD" "$WORD" "$@"';
  const options = { cwd: "/usr", env: { WORD: "$(x) y" } };
  await using child = spawn("sh", ["-c", script, "sh", ...args], options);
  const expected = ["/usr", "$(x) y", ...args].map((word) => `[${word}]`).join("");
  assertEquals(await rest(child), expected.replace("\n", "\r\n"));
});

Deno.test("the child's environment is exactly the one asked for, whatever a shell thinks", async () => {
  const wanted = {
    PS1: "> ",
    IFS: "x",
    SHELLOPTS: "xtrace",
    OLDPWD: "/nowhere",
    "-u": "an option?",
    "odd.name": "",
    E0: "${E1} \\n # 'a'  \"b\"\té",
    LONG: "x".repeat(100_000),
  };
  const none = Object.fromEntries(
    Object.keys(Deno.env.toObject()).map((name) => [name, undefined]),
  );
  for (const env of [wanted, {}]) {
    await using child = spawn("/usr/bin/env", [], { env: { ...none, ...env } });
    const lines = Object.entries(env).map(([name, value]) => `${name}=${value}`);
    assertEquals((await rest(child)).split("\r\n").slice(0, -1).sort(), lines.sort());
  }
});

Deno.test("a program whose path has an equals sign is run", async () => {
  const folder = await Deno.makeTempDir({ prefix: "a=b" });
  try {
    await Deno.symlink("/bin/echo", `${folder}/echo`);
    await using child = spawn(`${folder}/echo`, ["c=d"]);
    assertEquals(await rest(child), "c=d\r\n");
  } finally {
    await Deno.remove(folder, { recursive: true });
  }
});

Deno.test("a child inherits no other descriptor, and the shell leaves none", async () => {
  await using child = spawn("sleep", ["600"]);
  const folder = `/proc/${child.pid}`;
  const open = () => [...Deno.readDirSync(`${folder}/fd`)].map(({ name }) => name).join();
  await until(() => Deno.readTextFileSync(`${folder}/comm`) === "sleep\n", "the exec");
  await until(() => open() === "0,1,2", "the loader to close its files");
});

Deno.test("status settles before any read, and the last bytes are still there", async () => {
  await assertKeepsDescriptors(async () => {
    await using child = spawn("sh", ["-c", "seq 5000; exit 3"]);
    assertEquals((await ended(child)).code, 3);
    const lines = Array.from({ length: 5000 }, (_, i) => `${i + 1}\r\n`);
    assertEquals(await rest(child), lines.join(""));
    await assertRejects(() => child.master.write("x"), DisconnectedError);
  });
});

Deno.test("a child that changes mode does not wait for its reader", async () => {
  const { command, args } = scene("printThenRaw");
  await using child = spawn(command, args);
  assertEquals((await ended(child)).code, 0);
  assertEquals(await rest(child), "cooked\r\nraw\r\n");
});

Deno.test("an unread flood is held back, and does not keep a killed child from ending", async () => {
  await using child = spawn("yes");
  const written = () => Deno.readTextFileSync(`/proc/${child.pid}/io`).match(/wchar: (\d+)/)![1];
  await until(() => Number(written()) >= 40_000, "the flood");
  child.kill("SIGKILL");
  assertEquals((await ended(child)).signal, "SIGKILL");
  const { length } = await rest(child);
  assert(length >= 40_000 && length < 200_000, `${length} bytes were held`);
});

Deno.test("a read that times out or is given up loses nothing to the read-ahead", async () => {
  await using child = spawn("sh", ["-c", "read x; printf one; read x; printf two"], {
    termios: (t) => t.lflag &= ~target.lflag.ECHO,
  });
  await child.master.write("\r");
  await assertRejects(() => child.master.readUntil("two", { timeout: 50 }), DOMException);
  await child.master.write("\r");
  await ended(child);
  assertEquals(text(await child.master.readUntil("two")), "onetwo");
});

Deno.test("a child's exit ends the output, even if a grandchild has the terminal", async () => {
  await using child = spawn("sh", ["-c", 'trap "" HUP; sleep 600 & echo $!']);
  const pid = await within(rest(child), "the end of the output");
  assertMatch(pid, /^\d+\r\n$/);
  Deno.kill(Number(pid), "SIGKILL");
});

for (const [signal, number] of [["SIGUSR1", 30], ["SIGBUS", 10], ["SIGEMT", 7]] as const) {
  Deno.test(`${signal} is sent and reported by macOS's number`, async () => {
    await using child = spawn("sh", ["-c", "ulimit -c 0; echo ready; exec sleep 600"]);
    await child.master.readUntil("ready");
    child.kill(signal);
    assertEquals(await ended(child), { success: false, code: 128 + number, signal });
  });
}

for (const [call, errno] of [["kqueue", "EMFILE"], ["kevent", "ESRCH"]] as const) {
  Deno.test(`a child's end is still seen when ${call} fails with ${errno}`, async () => {
    // The first call is for the child. Later ones are the wait's own.
    let calls = 0;
    using _ = replaceInLibc({
      [call]: (...args) => calls++ === 0 ? failWith(target.errno[errno]) : real[call](...args),
    });
    await assertKeepsDescriptors(async () => {
      await using child = spawn("sh", ["-c", "read x; exit 5"]);
      await child.master.write("\r");
      assertEquals((await ended(child)).code, 5);
    });
  });
}

Deno.test("select waits for a descriptor above 1023, and for one added meanwhile", async () => {
  await using low = openPty();
  const first = low.slave.readUntil("\n");
  const fillers = Array.from({ length: 1100 }, () => duplicate(low.master.fd));
  await using high = openPty();
  fillers.forEach(close);
  assert(high.slave.fd > 1023);
  const second = high.slave.readUntil("\n");
  await high.master.write("high\r");
  assertEquals(text(await within(second, "the high read")), "high\n");
  await low.master.write("low\r");
  assertEquals(text(await within(first, "the low read")), "low\n");
});

Deno.test("a write waits in select until there is room", async () => {
  await using pty = openPty();
  const bytes = new Uint8Array(300_000).fill(0x61);
  const [, got] = await Promise.all([pty.slave.write(bytes), pty.master.readExactly(bytes.length)]);
  assertEquals(got, bytes);
});

Deno.test("a guarded mode is left at a signal, by macOS's number for it", async () => {
  await using program = drive(scene("guarded"));
  await program.waitFor("<enter>");
  program.child.kill("SIGUSR1");
  assertEquals((await program.ended()).signal, "SIGUSR1");
  assertEquals(program.transcript, "<enter><leave>");
});

Deno.test("under TOSTOP, a background job's failure is not taken for a hang-up", async () => {
  const line = `set -m; stty tostop; ${shellLine(scene("hungUp"))} & wait $!; echo "status $?"`;
  await using shell = drive({ command: "sh", args: ["-c", line] });
  assertEquals((await shell.waitFor(/status (\d+)\s/))[1], "0");
});
