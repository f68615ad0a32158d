// Puts a test between the library and the real libc, to watch a call or to change its outcome.
import { SYMBOLS, useLibc } from "../../ffi/mod.ts";
import { host } from "../../platform/host.ts";

export const LIBC_PATH = host.os === "darwin" ? "/usr/lib/libSystem.B.dylib" : "libc.so.6";

// deno-lint-ignore no-explicit-any
type CFunction = (...args: any[]) => any;

const library = Deno.dlopen(LIBC_PATH, SYMBOLS);

/** libc's own functions, by their names in `SYMBOLS`. */
export const real = library.symbols as Record<string, CFunction>;

/** This thread's errno, in its only element. */
export const errno = new Int32Array(Deno.UnsafePointerView.getArrayBuffer(real.errnoLocation(), 4));

const { pipe } =
  Deno.dlopen(LIBC_PATH, { pipe: { parameters: ["buffer"], result: "i32" } }).symbols;

/** The two descriptors of a new pipe. */
export function openPipe(): { output: number; input: number } {
  const ends = new Int32Array(2);
  if (pipe(ends) < 0) throw new Error(`Cannot open a pipe: errno ${errno[0]}`);
  return { output: ends[0], input: ends[1] };
}

/** Fails as a C function does. */
export function failWith(number: number): number {
  errno[0] = number;
  return -1;
}

/** Notes the arguments of each call that the library makes to one function, until disposed of. */
export function watchLibc(name: string): Disposable & { calls: unknown[][] } {
  const calls: unknown[][] = [];
  const noted: CFunction = (...args) => (calls.push(args), real[name](...args));
  return { calls, ...replaceInLibc({ [name]: noted }) };
}

/** The library calls these in place of libc's, until the result is disposed of. */
export function replaceInLibc(functions: Record<string, CFunction>): Disposable {
  useLibc({ symbols: { ...real, ...functions }, close() {} } as typeof library);
  return { [Symbol.dispose]: () => useLibc(library) };
}
