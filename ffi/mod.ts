/**
 * Control over how libc is loaded. Most programs need none of this: libc is opened at the first
 * call, and stays open.
 *
 * @example
 * ```ts
 * import { SYMBOLS, useLibc } from "@tty/termios/ffi";
 *
 * useLibc(Deno.dlopen("/opt/glibc/lib/libc.so.6", SYMBOLS));
 * ```
 *
 * @module
 */

import { allSymbols } from "./libc.ts";

export { loadLibc, useLibc } from "./libc.ts";

/**
 * The table to give `dlopen` when you load libc yourself, for {@linkcode useLibc}. Which functions
 * it lists may change in any release.
 */
export const SYMBOLS: Deno.ForeignLibraryInterface = allSymbols();
