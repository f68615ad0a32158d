// Shows the terminal's settings, and then the bytes that each key sends in raw mode.
//
//     deno run --allow-ffi examples/keys.ts

import { isatty, tcgetattr, tcgetwinsize } from "@tty/termios";
import { type Device, openDevice } from "@tty/termios/device";
import { openPty } from "@tty/termios/pty";
import { formatSettings } from "@tty/termios/stty";
import { raw, readKey, restoreOnSignals } from "@tty/termios/terminal";

const CTRL_C = "\x03";

/** `beforeKey` runs each time that the terminal is ready for a key. */
async function showKeys(terminal: Device, beforeKey?: () => Promise<unknown>): Promise<void> {
  console.log(formatSettings(tcgetattr(terminal), tcgetwinsize(terminal)));

  using _ = raw(terminal);
  console.log("\nRaw mode. Press keys to see their bytes; q or Ctrl-C ends it.");
  while (true) {
    await beforeKey?.();
    const key = await readKey(terminal);
    console.log(describe(key));
    if (key === "q" || key === CTRL_C) break;
  }
}

/** The key's UTF-8 in hex, and its text with control characters spelt as stty spells them. */
function describe(key: string): string {
  const bytes = new TextEncoder().encode(key);
  const hex = Array.from(bytes, (byte) => byte.toString(16).padStart(2, "0")).join(" ");
  const text = key.replace(/\p{Cc}/gu, (control) => {
    const code = control.charCodeAt(0);
    return `${code < 0x80 ? "" : "M-"}^${String.fromCharCode(code & 0x7f ^ 0x40)}`;
  });
  return `${hex.padEnd(20)} ${text}`;
}

await using _guard = restoreOnSignals();
if (isatty(Deno.stdin)) {
  await using terminal = await openDevice(Deno.stdin);
  await showKeys(terminal);
} else {
  console.log("stdin is not a terminal, so this types a few keys on a pty of its own.\n");
  const keys = ["a", "é", "\x1b[A", "\r", "\x1a", "q"];
  await using pty = openPty({ rows: 24, columns: 80 });
  await showKeys(pty.slave, () => pty.master.write(keys.shift()!));
}
console.log("The settings are restored.");
