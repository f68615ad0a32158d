// readKey on what a real tmux sends. tmux is told of one key at a time, and chooses its bytes.
import { assertEquals, assertMatch } from "@std/assert";
import { until } from "../support/deadline.ts";
import { shellLine } from "../support/deno.ts";
import { tempFolder } from "../support/folder.ts";
import { linux, native, needs, program } from "../support/needs.ts";
import { drive } from "../support/drive.ts";
import { run } from "../support/witness.ts";
import { fixture } from "./fixtures/session.ts";

const NEEDS = [linux, native, program("tmux")];
/** Parts the keys for the witness. tmux sends it for no other key. */
const MARK = "§";

const WITH_READ_KEY = shellLine(fixture("read_keys.ts", "Infinity", "Infinity"));
const WITH_CAT = "stty raw -echo; printf 'reading\\r\\n'; cat";

/** A tmux of its own, whose pane has asked for `modes` and runs `reader` into a file. */
async function startTmux(reader: string, modes: string) {
  const folder = tempFolder(), file = folder.write("keys", "");
  const options = ["-u", "-f", "/dev/null", "-S", `${folder.path}/socket`];
  const control = (...args: string[]) => run("tmux", ...options, ...args);
  const script = `printf '%s' "$1" asked; { ${reader}; } > "$0"`;
  control("new-session", "-d", "-x", "200", "-y", "50", "sh", "-c", script, file, modes);
  const output = () => Deno.readTextFileSync(file).replace(/^reading\r?\n/, "");
  const stop = () => {
    control("kill-server");
    folder[Symbol.dispose]();
  };
  const isReady = () =>
    Deno.statSync(file).size > 0 && control("capture-pane", "-p").includes("asked");
  await until(isReady, "the pane's program").catch((error) => {
    stop();
    throw error;
  });
  return {
    options,
    control,
    output,
    /** Waits for `count` keys from `WITH_READ_KEY`, and gives all so far. */
    async keys(count: number): Promise<string[]> {
      const lines = () => output().split("\n").slice(0, -1);
      await until(() => lines().length >= count, `${count} keys`).catch((error) => {
        throw new Error(`${error.message}, and got:\n${output()}`);
      });
      return lines().map((line) => JSON.parse(line));
    },
    [Symbol.dispose]: stop,
  };
}

const SPECIAL = "Up Down Left Right Home End IC DC PPage NPage F1 F2 F4 F5 F12".split(" ");
const NAMES = [
  ..."a é 😀 Space Enter Tab BTab BSpace C-a C-c C-Space KP0 KP* KPEnter".split(" "),
  ..."M-a M-Z M-é M-Enter M-BSpace C-M-a".split(" "),
  ...["", "S-", "C-", "M-", "C-M-S-"].flatMap((held) => SPECIAL.map((name) => held + name)),
];

for (
  const [mode, modes] of [["normal", ""], ["application", "\x1b[?1h\x1b="]]
) {
  Deno.test(needs(`tmux's keys in ${mode} mode are cut as it sent them`, ...NEEDS), async () => {
    using witness = await startTmux(WITH_CAT, modes);
    witness.control("send-keys", ...NAMES.flatMap((name) => [name, MARK]));
    const sent = () => witness.output().split(MARK).slice(0, -1);
    await until(() => sent().length === NAMES.length, "cat to get the keys");
    assertEquals(sent()[NAMES.indexOf("Up")], modes ? "\x1bOA" : "\x1b[A");

    using tmux = await startTmux(WITH_READ_KEY, modes);
    tmux.control("send-keys", ...NAMES);
    assertEquals(await tmux.keys(NAMES.length), sent());
  });
}

Deno.test(needs("tmux's Escape and Alt-[ come with no key after them", ...NEEDS), async () => {
  using tmux = await startTmux(WITH_READ_KEY, "");
  for (const [i, name] of ["Escape", "M-[", "A", "M-O", "P"].entries()) {
    tmux.control("send-keys", name);
    await tmux.keys(i + 1);
  }
  assertEquals(await tmux.keys(5), ["\x1b", "\x1b[", "A", "\x1bO", "P"]);
});

Deno.test(needs("tmux's paste is one key", ...NEEDS), async () => {
  using tmux = await startTmux(WITH_READ_KEY, "\x1b[?2004h");
  tmux.control("set-buffer", "é line\n".repeat(1000));
  tmux.control("paste-buffer", "-p", ";", "send-keys", "Up");
  assertEquals(await tmux.keys(2), [`\x1b[200~${"é line\r".repeat(1000)}\x1b[201~`, "\x1b[A"]);
});

Deno.test(needs("each of tmux's replies is one key", ...NEEDS), async () => {
  using tmux = await startTmux(WITH_READ_KEY, "");
  const pane = tmux.control("display-message", "-p", "#{pane_tty}").trim();
  run("sh", "-c", 'printf %s "$1" > "$0"', pane, "\x1b[5;7H\x1b[6n\x1b[c\x1b[>q\x1b[5n");
  const [position, attributes, version, status] = await tmux.keys(4);
  assertEquals([position, status], ["\x1b[5;7R", "\x1b[0n"]);
  assertMatch(attributes.slice(1), /^\[\?[\d;]+c$/);
  assertEquals(version, `\x1bP>|${tmux.control("-V").trim()}\x1b\\`);
});

for (
  const [format, modes, reports] of [
    ["SGR", "\x1b[?1000h\x1b[?1006h", ["\x1b[<0;150;9M", "\x1b[<0;150;9m"]],
    ["X10", "\x1b[?1000h", ["\x1b[M \xb6)", "\x1b[M#\xb6)"]],
  ] as const
) {
  Deno.test(needs(`a click through tmux is two ${format} reports`, ...NEEDS), async () => {
    using tmux = await startTmux(WITH_READ_KEY, modes);
    await using user = drive({ command: "tmux", args: [...tmux.options, "attach"] }, {
      size: { rows: 50, columns: 200 },
    });
    await user.waitFor("\x1b[?1000h");
    await user.type("\x1b[<0;150;9M\x1b[<0;150;9mx");
    assertEquals(await tmux.keys(3), [...reports, "x"]);
  });
}
