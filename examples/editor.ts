// A small text editor, to start a full-screen program from. It needs Deno 2.1.
//
//     deno run --allow-ffi --allow-read=. --allow-write=. --allow-run=sh examples/editor.ts notes.txt

import { _POSIX_VDISABLE, cfmakeraw, ISIG, tcgetwinsize, VINTR, VSUSP } from "@tty/termios";
import type { Device } from "@tty/termios/device";
import {
  enterMode,
  handOver,
  openTerminal,
  query,
  readKey,
  restoreOnSignals,
  suspend,
  watchSize,
} from "@tty/termios/terminal";

const HELP = "^S saves  ^Q quits  ^Z suspends  ^O opens a shell  ^\\ aborts";
/** The alternate screen, with no wrapping of long lines. */
const SCREEN = { enter: "\x1b[?1049h\x1b[?7l", leave: "\x1b[?7h\x1b[?1049l" };

/** Whether the terminal can show a frame all at once. Any terminal answers the second request. */
async function hasSynchronizedOutput(terminal: Device): Promise<boolean> {
  // deno-lint-ignore no-control-regex
  const reply = /(?:\x1b\[\?2026;(\d)\$y)?\x1b\[\?[\d;]*c/;
  const match = await query(terminal, "\x1b[?2026$p\x1b[c", reply).catch(() => undefined);
  return match?.[1] === "1" || match?.[1] === "2";
}

function load(path: string): string[][] {
  try {
    const decoder = new TextDecoder("utf-8", { fatal: true, ignoreBOM: true });
    return decoder.decode(Deno.readFileSync(path)).split("\n").map((line) => [...line]);
  } catch (error) {
    if (error instanceof Deno.errors.NotFound) return [[]];
    console.error(`Cannot open ${path}: ${(error as Error).message}`);
    Deno.exit(1);
  }
}

if (Deno.args.length !== 1) {
  console.error("Name one file to edit.");
  Deno.exit(2);
}
const [path] = Deno.args;
const lines = load(path);
let row = 0, column = 0, top = 0, message = HELP, isModified = false, isSynchronized = false;

function moveTo(newRow: number, newColumn: number): void {
  row = Math.max(0, Math.min(newRow, lines.length - 1));
  column = Math.max(0, Math.min(newColumn, lines[row].length));
}

function insert(character: string): void {
  if (character === "\n") {
    lines.splice(row + 1, 0, lines[row].splice(column));
    moveTo(row + 1, 0);
  } else lines[row].splice(column++, 0, character);
  isModified = true;
}

function erase(): void {
  if (column > 0) lines[row].splice(--column, 1);
  else if (row > 0) {
    moveTo(row - 1, Infinity);
    lines.splice(row, 2, lines[row].concat(lines[row + 1]));
  } else return;
  isModified = true;
}

function save(): void {
  try {
    Deno.writeTextFileSync(path, lines.map((line) => line.join("")).join("\n"));
    [isModified, message] = [false, "Saved"];
  } catch (error) {
    message = `Cannot save: ${(error as Error).message}`;
  }
}

function frame(rows: number, columns: number): string {
  const height = Math.max(rows - 1, 1), left = Math.max(column - columns + 1, 0);
  top = Math.min(Math.max(top, row - height + 1), row);
  // A file's control characters must not reach the terminal.
  const safe = (text: string): string => text.replace(/(?!\t)\p{Cc}/gu, "?");
  const part = (y: number, end: number): string => safe(lines[y]?.slice(left, end).join("") ?? "~");
  const status = safe(`${path}${isModified ? "*" : ""} ${row + 1}:${column + 1}  ${message}`);
  const body = Array.from({ length: height }, (_, y) => `\x1b[K${part(top + y, left + columns)}`);
  // Only the terminal knows how wide a character is, so the text before the cursor places it.
  const cursor = `\x1b[${row - top + 1}H${part(row, column)}`;
  const text = `\x1b[H${body.join("\r\n")}\r\n\x1b[K\x1b[7m${status}\x1b[m${cursor}`;
  return isSynchronized ? `\x1b[?2026h${text}\x1b[?2026l` : text;
}

/** Our own stdin and stdout may be pipes, so the shell gets the terminal by name. */
function runShell(): Promise<Deno.CommandStatus> {
  const args = ["-c", 'exec "${SHELL:-sh}" </dev/tty >/dev/tty 2>&1'];
  return new Deno.Command("sh", { args }).spawn().status;
}

const QUIT = "\x11"; // Ctrl-Q
const ACTIONS = new Map<string, () => unknown>();
function bind(keys: string[], action: () => unknown): void {
  for (const key of keys) ACTIONS.set(key, action);
}

// Terminals differ in what they send for the arrows, Home and End.
bind(["\x1b[A", "\x1bOA"], () => moveTo(row - 1, column));
bind(["\x1b[B", "\x1bOB"], () => moveTo(row + 1, column));
bind(["\x1b[C", "\x1bOC"], () => moveTo(row, column + 1));
bind(["\x1b[D", "\x1bOD"], () => moveTo(row, column - 1));
bind(["\x1b[H", "\x1bOH", "\x1b[1~", "\x1b[7~"], () => moveTo(row, 0));
bind(["\x1b[F", "\x1bOF", "\x1b[4~", "\x1b[8~"], () => moveTo(row, Infinity));
bind(["\x1ba"], () => moveTo(0, 0)); // Alt-A
bind(["\x1be"], () => moveTo(Infinity, Infinity)); // Alt-E
// Enter is a line feed if it was typed before the mode began.
bind(["\r", "\n"], () => insert("\n"));
bind(["\x7f", "\b"], erase);
bind(["\x1b"], () => message = HELP);
bind(["\x13"], save); // Ctrl-S
bind(["\x1a"], suspend); // Ctrl-Z
bind(["\x0f"], () => handOver(runShell)); // Ctrl-O
bind([QUIT], () => message = "Not saved: ^Q again quits");

await using _guard = restoreOnSignals({ timeout: 1000 });
await using terminal = openTerminal();
// Raw, but Ctrl-\ still sends SIGQUIT. With the guard's timeout, that ends even a stuck editor.
using mode = enterMode(terminal, (t) => {
  cfmakeraw(t).lflag |= ISIG;
  t.cc[VINTR] = t.cc[VSUSP] = _POSIX_VDISABLE;
}, { ...SCREEN, onResume: drawSoon });
let isDrawDue = false;

/** One frame for all the keys that have come, so that a paste goes in at full speed. */
function drawSoon(): void {
  if (isDrawDue) return;
  isDrawDue = true;
  setTimeout(() => {
    isDrawDue = false;
    if (!mode.active) return;
    const { rows, columns } = tcgetwinsize(terminal);
    terminal.writeSync(frame(rows || 24, columns || 80));
  });
}

// This draws the first frame too. It does not keep the process alive.
void (async (): Promise<void> => {
  for await (const _ of watchSize()) drawSoon();
})();
isSynchronized = await hasSynchronizedOutput(terminal);

let previous = "";
while (true) {
  const key = await readKey(terminal);
  if (key === QUIT && (!isModified || previous === QUIT)) break;
  previous = key;
  if (/^[\t\P{Cc}]$/u.test(key)) insert(key);
  else await ACTIONS.get(key)?.();
  drawSoon();
}
