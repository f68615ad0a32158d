// Under `deno run --watch` the process outlives each run of the program.
import { assertEquals, assertFalse } from "@std/assert";
import { openPty } from "../../pty/mod.ts";
import { until } from "../support/deadline.ts";
import { denoRun } from "../support/deno.ts";
import { tempFolder } from "../support/folder.ts";
import { linux, native, needs, notOnRig } from "../support/needs.ts";
import { Session } from "./fixtures/session.ts";

const readme = Deno.readTextFileSync(new URL("../../README.md", import.meta.url));
const [, FIRST_EXAMPLE] = readme.match(/^```ts\n(.*?)^```/ms)!;
const modern = notOnRig("oldest", "its watcher fires no event during a top-level await");

async function watching(code: string) {
  const folder = tempFolder();
  let run = 0;
  const save = () =>
    folder.write("main.ts", `console.log("run ${++run} of " + Deno.pid + ".");\n${code}`);
  const flags = ["--allow-ffi", "--watch", "--no-clear-screen"];
  const session = await Session.running(denoRun(save(), [], flags));
  const started = () => session.waitFor(new RegExp(`run ${run} of (\\d+)\\.`));
  const pid = Number((await started())[1]);
  return {
    session,
    pid,
    async restart() {
      // The watcher begins to watch only some time after the program has begun to run.
      const inode = ` ino:${Deno.statSync(`${folder.path}/main.ts`).ino!.toString(16)} `;
      await until(() => countOpen(pid, /inotify/, inode) > 0, "the watcher");
      save();
      assertEquals(Number((await started())[1]), pid);
    },
    async [Symbol.asyncDispose]() {
      await session[Symbol.asyncDispose]();
      folder[Symbol.dispose]();
    },
  };
}

for (const signals of [1, 2]) {
  const name = `the README's first example restarts, and ${signals} real SIGTERM ends it`;
  Deno.test(needs(name, linux, native, modern), async () => {
    await using watcher = await watching(FIRST_EXAMPLE);
    const { session } = watcher;
    for (const key of "ab") {
      await until(() => session.isRaw, "the mode");
      await session.type(key);
      await session.waitFor(`"${key}"`);
      if (key === "a") await watcher.restart();
    }
    for (let i = 0; i < signals; i++) Deno.kill(watcher.pid, "SIGTERM");
    assertEquals(await session.status(), 143);
    session.assertRestored();
  });
}

for (
  const [name, setup] of Object.entries({
    "a guard with a timeout": "restoreOnSignals({ timeout: 300 });",
    "a guarded program with a title": 'process.title = "app"; restoreOnSignals();',
  })
) {
  Deno.test(
    needs(`${name} restarts, and a real SIGTERM ends it`, linux, native, modern),
    async () => {
      await using watcher = await watching(`
      import { raw, restoreOnSignals } from "@tty/termios/terminal";
      ${setup}
      raw(Deno.stdin, { enter: "<in>" });
      setInterval(() => {}, 1000);`);
      for (let run = 0; run < 3; run++) {
        if (run > 0) await watcher.restart();
        await watcher.session.waitFor("<in>");
      }
      Deno.kill(watcher.pid, "SIGTERM");
      assertEquals(await watcher.session.status(), 143);
      watcher.session.assertRestored();
    },
  );
}

function countOpen(pid: number, pattern: RegExp, detail = ""): number {
  return [...Deno.readDirSync(`/proc/${pid}/fd`)].filter(({ name }) => {
    try {
      return pattern.test(Deno.readLinkSync(`/proc/${pid}/fd/${name}`)) &&
        Deno.readTextFileSync(`/proc/${pid}/fdinfo/${name}`).includes(detail);
    } catch {
      return false;
    }
  }).length;
}

const WAYS = {
  "is waiting": "await port.readUntil('never')",
  "has ended": "",
  "has exited": "await port.poll({ timeout: 10 }); Deno.exit(0)",
  "has thrown": "port.readUntil('never'); throw new Error('the cause')",
  "has left a rejection": "port.readUntil('never'); Promise.reject(new Error('the cause'))",
};

for (const [way, ending] of Object.entries(WAYS)) {
  const name = `nothing of a run that ${way} piles up or stays in force`;
  Deno.test(needs(name, linux, native, modern), async () => {
    await using pty = openPty();
    await using watcher = await watching(`
      import { openPty } from "@tty/termios/pty";
      import { openSerial } from "@tty/termios/serial";
      import { openTerminal, raw } from "@tty/termios/terminal";
      const port = await openSerial("${pty.path}", { baud: 9600 });
      raw(openTerminal());
      raw(openPty().slave);
      addEventListener("unload", () => void port.write("bye."));
      await port.write("hello.");
      ${ending}`);
    const stdin = Deno.readLinkSync(`/proc/${watcher.pid}/fd/0`);
    const held = () => countOpen(watcher.pid, new RegExp(`^(?!${stdin}$)/dev/(tty|pt)`));
    const waits = () => countOpen(watcher.pid, /event/);
    const next = async () =>
      new TextDecoder().decode(await pty.master.readUntil(".", { timeout: 30_000 }));
    const isOver = way !== "is waiting";
    let most = Infinity;
    for (let run = 0; run < 4; run++) {
      assertEquals(await next(), "hello.");
      // The port, the terminal, a pty and two modes.
      await until(() => held() === (isOver ? 0 : 6), "the descriptors of this run alone");
      assertEquals(watcher.session.isRaw, !isOver);
      await until(() => waits() <= most, "the last run's wait to be gone");
      most = Math.min(most, waits() + 2);
      await watcher.restart();
      // Deno sends no `unload` after an uncaught error.
      if (!way.match(/thrown|rejection/)) assertEquals(await next(), "bye.");
    }
    assertFalse(/Busy|BadResource/.test(watcher.session.transcript), watcher.session.transcript);
  });
}
