// Lets the user pick one of the lines on stdin, and prints it. `e` opens the line in $EDITOR.
//
//     ls | deno run --allow-ffi --allow-env=EDITOR --allow-run=sh examples/picker.ts

import { isatty, tcgetwinsize } from "@tty/termios";
import {
  handOver,
  openTerminal,
  raw,
  readKey,
  restoreOnSignals,
  suspend,
  watchSize,
} from "@tty/termios/terminal";

const ESCAPE = "\x1b", CTRL_C = "\x03", CTRL_Z = "\x1a";
const MOVES: Record<string, number> = { "\x1b[A": -1, "\x1bOA": -1, "\x1b[B": 1, "\x1bOB": 1 };

/** The alternate screen, with no cursor and no wrapping of long lines. */
const SCREEN = { enter: "\x1b[?1049h\x1b[?25l\x1b[?7l", leave: "\x1b[?7h\x1b[?25h\x1b[?1049l" };

function screen(items: string[], chosen: number, rows: number): string {
  const height = Math.max((rows || 24) - 1, 1);
  const top = chosen - chosen % height;
  const lines = items.slice(top, top + height)
    .map((item, i) => `${top + i === chosen ? ">" : " "} ${item.replace(/\p{Cc}/gu, "?")}\n`);
  const help = `${chosen + 1}/${items.length}  Enter picks, e edits, Escape cancels`;
  return `\x1b[H\x1b[J${lines.join("")}${help}`;
}

/** Our stdin is the pipe, and our stdout may be one, so the editor gets the terminal by name. */
function edit(path: string): Promise<Deno.CommandStatus> {
  const script = `${Deno.env.get("EDITOR") || "vi"} "$0" </dev/tty >/dev/tty`;
  const args = ["-c", script, path.startsWith("/") ? path : `./${path}`];
  return new Deno.Command("sh", { args }).spawn().status;
}

async function pick(items: string[]): Promise<string | undefined> {
  await using terminal = openTerminal();
  using mode = raw(terminal, { ...SCREEN, onResume: () => draw() });
  let chosen = 0;
  const draw = (): void => {
    if (!mode.active) return;
    // A terminal that has gone is reported by the next read.
    terminal.write(screen(items, chosen, tcgetwinsize(terminal).rows)).catch(() => {});
  };

  const done = new AbortController();
  const resizing = (async (): Promise<void> => {
    for await (const _ of watchSize(terminal, { signal: done.signal })) draw();
  })();
  try {
    while (true) {
      const key = await readKey(terminal);
      // Enter that was typed before raw mode began has been turned into a line feed.
      if (key === "\r" || key === "\n") return items[chosen];
      if (key === ESCAPE || key === CTRL_C) return undefined;
      if (key === CTRL_Z) suspend();
      else if (key === "e") await handOver(() => edit(items[chosen]));
      else if (key in MOVES) {
        chosen = Math.min(Math.max(chosen + MOVES[key], 0), items.length - 1);
        draw();
      }
    }
  } finally {
    done.abort();
    await resizing;
  }
}

const input = isatty(Deno.stdin) ? "" : await new Response(Deno.stdin.readable).text();
const items = input.split(/\r?\n/).filter((line) => line !== "");
if (items.length === 0) {
  console.error("There is nothing to pick: pipe some lines in.");
  Deno.exit(2);
}
await using _guard = restoreOnSignals();
const item = await pick(items);
if (item === undefined) Deno.exitCode = 1;
else console.log(item);
