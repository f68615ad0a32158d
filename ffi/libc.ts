// Opens libc, and reads errno.

import { host } from "../platform/host.ts";
import { forHost, isSupported, target } from "../platform/mod.ts";
import { darwinLibc } from "./darwin/symbols.ts";
import { linuxLibc } from "./linux/symbols.ts";
import type { Libc, LibcDescription } from "./symbols.ts";

export const hostLibc: LibcDescription = forHost({ linux: linuxLibc, darwin: darwinLibc });

let loaded: Libc | undefined;
let isWhole = false;
const boundLists = new WeakSet<object>();
let errnoCell: Int32Array = new Int32Array(1);

/** libc's functions. The first call opens it. */
export function libc<C extends Libc = Libc>(): C {
  return (loaded ?? openLazily()) as C;
}

/**
 * A call's result, or minus errno if it failed. Apply it directly to the call: anything that
 * allocates in between can overwrite errno.
 */
export function orErrno(result: number): number {
  if (result >= 0) return result;
  const errno = errnoCell[0];
  if (errno > 0) return -errno;
  // A failure must stay one. Negative numbers are macOS's kernel asking itself to try again.
  return errno < 0 ? -target.errno.EAGAIN : -target.errno.EIO;
}

/** Makes a call, again if a signal interrupts it. Returns its result, or minus errno. */
export function retry<C extends Libc = Libc>(call: (c: C) => number): number {
  const c = libc<C>();
  let result: number;
  do result = orErrno(call(c)); while (result === -target.errno.EINTR);
  return result;
}

/**
 * Opens libc and binds all of its functions now, rather than each at its first call. It stays open,
 * so a test file that turns on the resource sanitizer calls this before its tests.
 *
 * @throws {Deno.errors.NotCapable} Without the whole `--allow-ffi` permission.
 * @throws {Deno.errors.NotSupported} On a system where `isSupported` is false.
 *
 * @example
 * ```ts
 * import { loadLibc } from "@tty/termios/ffi";
 *
 * loadLibc();
 * ```
 */
export function loadLibc(): void {
  if (isWhole) return;
  checkUsable();
  loaded = adopt(Deno.dlopen(hostLibc.path, allSymbols()).symbols);
  isWhole = true;
}

/**
 * Makes every later call on this thread go to a libc that you opened with {@linkcode SYMBOLS}.
 * Keep that library open for as long as this package is in use.
 *
 * @throws {TypeError} If the library lacks one of the functions.
 *
 * @example
 * ```ts
 * import { SYMBOLS, useLibc } from "@tty/termios/ffi";
 *
 * useLibc(Deno.dlopen("/opt/glibc/lib/libc.so.6", SYMBOLS));
 * ```
 */
export function useLibc(library: Deno.DynamicLibrary<Deno.ForeignLibraryInterface>): void {
  checkUsable();
  const symbols = allSymbols();
  const missing = Object.keys(symbols)
    .find((name) => !symbols[name].optional && !library?.symbols?.[name]);
  if (missing !== undefined) {
    throw new TypeError(
      `Cannot use libc: library must be what dlopen returned for SYMBOLS, but it lacks ${missing}`,
    );
  }
  loaded = adopt(library.symbols);
  isWhole = true;
}

/** Throws on a system that has no table. */
export function checkSupported(): void {
  if (isSupported) return;
  throw new Deno.errors.NotSupported(
    `Cannot use termios on ${host.os} ${host.arch}: it needs Linux or macOS, on x86_64 or arm64`,
  );
}

/** Binds each function at its first use. */
function openLazily(): Libc {
  checkUsable();
  const binder = new Proxy({}, {
    get(_: object, name: string, bound: object): unknown {
      const symbol = hostLibc.tables.find((table) => name in table)![name];
      const value = Deno.dlopen(hostLibc.path, { [name]: symbol }).symbols[name];
      Object.defineProperty(bound, name, { value });
      return value;
    },
  });
  return loaded = adopt(Object.create(binder));
}

/** False once the program has given up its permission. What is bound goes on working. */
export function isPermitted(): boolean {
  return Deno.permissions.querySync({ name: "ffi" }).state === "granted";
}

/** Every symbol of the host, in one table. */
export function allSymbols(): Deno.ForeignLibraryInterface {
  return Object.assign({}, ...hostLibc.tables);
}

/** Under any list of paths Deno hides errno, and looks for libc in the working directory. */
function checkUsable(): void {
  checkSupported();
  const { state, partial } = Deno.permissions.requestSync({ name: "ffi" });
  if (state === "granted" && !partial) return;
  throw new Deno.errors.NotCapable(
    "Cannot use libc: it needs --allow-ffi with no list of paths, and no --deny-ffi",
  );
}

function adopt(symbols: object): Libc {
  const c = symbols as Libc;
  errnoCell = new Int32Array(Deno.UnsafePointerView.getArrayBuffer(c.errnoLocation()!, 4));
  return c;
}

/** libc's words for a failed call's result. */
export function errorText(result: number): string {
  return Deno.UnsafePointerView.getCString(libc().strerror(-result)!);
}

/** Binds functions ahead of their first call, which would fail once the permission is revoked. */
export function bindNow(names: readonly (keyof Libc)[]): void {
  if (boundLists.has(names)) return;
  const c = libc();
  for (const name of names) void c[name];
  boundLists.add(names);
}
