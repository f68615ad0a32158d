// A small text editor, to start a full-screen program from. It needs Deno 2.1.
//
//     deno run --allow-ffi --allow-read=. --allow-write=. --allow-run=sh examples/editor.ts notes.txt

import { createInterface, emitKeypressEvents, type Key } from "node:readline";
import { PassThrough } from "node:stream";
import { _POSIX_VDISABLE, cfmakeraw, ISIG, tcgetwinsize, VINTR, VSUSP } from "@tty/termios";
import type { Device } from "@tty/termios/device";
import {
  enterMode,
  handOver,
  openTerminal,
  query,
  restoreOnSignals,
  suspend,
  watchSize,
} from "@tty/termios/terminal";

const HELP = "^S saves  ^Q quits  ^Z suspends  ^O opens a shell  ^\\ aborts";
/** The alternate screen, with no wrapping of long lines. */
const SCREEN = { enter: "\x1b[?1049h\x1b[?7l", leave: "\x1b[?7h\x1b[?1049l" };

/** Node's decoder knows arrows, Alt, a lone Escape, and characters that come in pieces. */
function keyDecoder(): TransformStream<Uint8Array, Key> {
  const input = new PassThrough();
  emitKeypressEvents(input, createInterface({ input: new PassThrough(), escapeCodeTimeout: 50 }));
  return new TransformStream({
    start: (keys) => void input.on("keypress", (_, key) => keys.enqueue(key)),
    transform: (bytes) => void input.write(bytes),
    cancel: () => void input.removeAllListeners("keypress"),
  });
}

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

const ACTIONS: Record<string, () => unknown> = {
  "up": () => moveTo(row - 1, column),
  "down": () => moveTo(row + 1, column),
  "left": () => moveTo(row, column - 1),
  "right": () => moveTo(row, column + 1),
  "home": () => moveTo(row, 0),
  "end": () => moveTo(row, Infinity),
  "alt-a": () => moveTo(0, 0),
  "alt-e": () => moveTo(Infinity, Infinity),
  "return": () => insert("\n"),
  // Enter is a line feed if it was typed before the mode began.
  "enter": () => insert("\n"),
  "tab": () => insert("\t"),
  "backspace": erase,
  // Node reports a lone Escape with Alt.
  "alt-escape": () => message = HELP,
  "ctrl-s": save,
  "ctrl-z": suspend,
  "ctrl-o": () => handOver(runShell),
  "ctrl-q": () => message = "Not saved: ^Q again quits",
};

using _guard = restoreOnSignals({ timeout: 1000 });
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
for await (const key of terminal.readable.pipeThrough(keyDecoder())) {
  const name = `${key.ctrl ? "ctrl-" : ""}${key.meta ? "alt-" : ""}${key.name}`;
  const text = key.sequence ?? "";
  if (name === "ctrl-q" && (!isModified || previous === name)) break;
  previous = name;
  if (name in ACTIONS) await ACTIONS[name]();
  else if (/^\P{Cc}$/u.test(text)) insert(text);
  drawSoon();
}
