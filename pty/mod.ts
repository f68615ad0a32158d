/**
 * Pseudo-terminals: open a pair, or run a real program on one, for example to test a TUI.
 *
 * @example
 * ```ts
 * import { spawn } from "@tty/termios/pty";
 *
 * await using shell = spawn("sh", [], { env: { PS1: "> " } });
 * await shell.master.readUntil("> ", { timeout: 5000 });
 * await shell.master.write("exit 3\r");
 * console.log((await shell.status).code);
 * ```
 *
 * @module
 */

export { openPty, type Pty } from "./pair.ts";
export { type PtyProcess, spawn, type SpawnOptions } from "./spawn.ts";
