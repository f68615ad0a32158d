/**
 * Terminal modes that always give the terminal back: at the end of their scope, at `Deno.exit`, at
 * an uncaught error and, under {@linkcode restoreOnSignals}, at a signal or a stop.
 *
 * @example
 * ```ts
 * import { openTerminal, raw, restoreOnSignals } from "@tty/termios/terminal";
 *
 * restoreOnSignals();
 * await using terminal = openTerminal();
 * using _ = raw(terminal);
 * for await (const bytes of terminal.readable) if (bytes[0] === 3) break;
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
