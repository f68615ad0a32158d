/**
 * Terminal settings as stty's words, with no process to spawn. A change is all or nothing.
 *
 * @example
 * ```ts
 * import { tcgetattr } from "@tty/termios";
 * import { formatSettings, saveSettings, stty } from "@tty/termios/stty";
 *
 * const before = stty(Deno.stdin, "-echo -icanon min 1 intr ^X");
 * console.log(formatSettings(tcgetattr(Deno.stdin)));
 * stty(Deno.stdin, saveSettings(before));
 * ```
 *
 * @module
 */

export { applyWords, checkWords, stty } from "./apply.ts";
export { describeSettings, formatSettings, type NamedSettings } from "./describe.ts";
export type { Words } from "./parse.ts";
export { saveSettings } from "./saved.ts";
