// Real line editors behind the monitor, and tmux as the terminal that shows what the user sees.
import { assertEquals } from "@std/assert";
import type { Device } from "../../device/mod.ts";
import { openPty, spawn } from "../../pty/mod.ts";
import { until } from "../support/deadline.ts";
import { shellLine } from "../support/deno.ts";
import { tempFolder } from "../support/folder.ts";
import { linux, native, needs, program, vim, vimCommand } from "../support/needs.ts";
import { run } from "../support/witness.ts";
import { termios } from "./fixtures/run.ts";

const tmux = program("tmux");
const SIZE = { rows: 24, columns: 80 };

/** The monitor in a tmux of its own, wired to a program that starts once the port is open. */
async function connect(command: string[], env: Record<string, string>, ...flags: string[]) {
  const folder = tempFolder();
  const port = openPty();
  const control = (...args: string[]) =>
    run("tmux", "-u", "-f", "/dev/null", "-S", `${folder.path}/socket`, ...args);
  const line = `${shellLine(termios(["monitor", port.path, ...flags]))}; echo ENDED; read _`;
  control("new-session", "-d", "-x", "80", "-y", "24", "sh", "-c", line);
  const screen = () => control("capture-pane", "-p").trimEnd();
  const shows = (text: string) =>
    until(() => screen().includes(text), text).catch((error) => {
      throw new Error(`${error.message}. The screen:\n${screen()}`);
    });
  await shows("quits").catch((error) => {
    control("kill-server");
    throw error;
  });

  const board = spawn(command[0], command.slice(1), { size: SIZE, env });
  const relay = (from: Device, to: Device) => from.readable.pipeTo(to.writable).catch(() => {});
  const relays = [relay(board.master, port.master), relay(port.master, board.master)];
  return {
    shows,
    screen,
    keys: (...keys: string[]) => control("send-keys", ...keys),
    ask: (format: string) => control("display-message", "-p", format).trim(),
    async [Symbol.asyncDispose]() {
      control("kill-server");
      await Promise.all([board.close(), port.close(), ...relays]);
      folder[Symbol.dispose]();
    },
  };
}

const NEEDS = [linux, native, tmux];

for (const TERM of ["xterm", "vt102"]) {
  Deno.test(
    needs(`bash's line editing works under TERM=${TERM}`, ...NEEDS, program("bash")),
    async () => {
      const PS1 = String.raw`\[\e]0;board\a\e[32m\]board>\[\e[0m\] `;
      await using user = await connect(["bash", "--norc"], { TERM, PS1, HISTFILE: "" });
      const title = user.ask("#{pane_title}");
      await user.shows("board>");
      user.keys("cho wrold", "BSpace", "BSpace", "BSpace", "BSpace", "orld", "C-a");
      await user.shows("cho world");
      user.keys("e", "Enter");
      await user.shows("\nworld\nboard>");
      user.keys("Up", "C-w", "again", "Enter");
      await user.shows("\nagain\nboard>");
      assertEquals(user.screen().split("\n").slice(-5), [
        "board> echo world",
        "world",
        "board> echo again",
        "again",
        "board>",
      ]);
      assertEquals(title.includes("board"), false);
      assertEquals(user.ask("#{pane_title}"), title);
    },
  );
}

for (const [save, restore] of [["[s", "[u"], ["7", "8"]]) {
  Deno.test(
    needs(`a shell can draw a hint between ESC ${save} and ESC ${restore}`, ...NEEDS),
    async () => {
      // It echoes each key, and then suggests the rest of the command, as firmware shells do.
      const firmware = `stty raw -echo; printf '> '; rest=status
        while [ "$rest" ]; do
          head -c 1; rest=\${rest#?}; printf '\\033%s%s\\033%s' '${save}' "$rest" '${restore}'
        done
        printf '\\r\\nready'; read _`;
      await using user = await connect(["sh", "-c", firmware], {});
      await user.shows("\n>");
      user.keys("status");
      await user.shows("ready");
      assertEquals(user.screen().split("\n").slice(-2), ["> status", "ready"]);
    },
  );
}

Deno.test(
  needs("vi works with --raw, and a quit inside it mends the terminal", ...NEEDS, vim),
  async () => {
    const vi = [vimCommand()!, "-u", "NONE", "-i", "NONE", "-n"];
    await using user = await connect(vi, { TERM: "xterm" }, "--raw");
    await user.shows("~");
    user.keys("ione", "Enter", "three");
    await user.shows("three");
    user.keys("C-o", "Otwo");
    await user.shows("one\ntwo\nthree\n~");
    assertEquals(user.ask("#{alternate_on} #{keypad_cursor_flag}"), "1 1");
    user.keys("C-]");
    await user.shows("ENDED");
    assertEquals(user.ask("#{alternate_on} #{keypad_cursor_flag} #{cursor_flag}"), "0 0 1");
  },
);
