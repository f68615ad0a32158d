/**
 * Terminal modes that always give the terminal back: at the end of their scope, at `Deno.exit`, at
 * an uncaught error and, under {@linkcode restoreOnSignals}, at a signal or a stop.
 *
 * @example
 * ```ts
 * import { openTerminal, raw, readKey, restoreOnSignals } from "@tty/termios/terminal";
 *
 * await using _guard = restoreOnSignals();
 * await using terminal = openTerminal();
 * using _ = raw(terminal);
 * while (await readKey(terminal) !== "\x03");
 * ```
 *
 * @module
 */

export { openTerminal } from "./controlling.ts";
export { type GuardOptions, restoreOnSignals } from "./guard.ts";
export { handOver, type HandOverOptions } from "./hand_over.ts";
export { cbreak, enterMode, type Mode, type ModeOptions, noEcho, raw } from "./modes.ts";
export { type PasswordOptions, readPassword } from "./password.ts";
export { query } from "./query.ts";
export { readKey } from "./read_key.ts";
export { watchSize, type WatchSizeOptions } from "./size.ts";
export { suspend } from "./suspend.ts";
