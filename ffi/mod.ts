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

export { loadLibc, useLibc } from "./libc.ts";
export { SYMBOLS } from "./system.ts";
