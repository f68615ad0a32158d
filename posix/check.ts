// Checks of arguments. Each takes the `action` for its message: "Cannot <action>: <why>".

import { checkSupported } from "../ffi/libc.ts";

const MAX_SHOWN = 200;

/** Spells out the characters that could drive a terminal or reorder its text. */
export function escapeControls(text: string): string {
  return text.replace(/[\p{Cc}\p{Bidi_Control}\u2028\u2029]/gu, (character) => {
    const hex = character.charCodeAt(0).toString(16);
    return hex.length > 2 ? `\\u${hex.padStart(4, "0")}` : `\\x${hex.padStart(2, "0")}`;
  });
}

/** Any value as it appears in a message: on one line, and safe to print. */
export function show(value: unknown): string {
  const text = typeof value === "string"
    ? value
    : Deno.inspect(value, { depth: 0, iterableLimit: 4, compact: true, breakLength: Infinity });
  const cut = text.length > MAX_SHOWN
    ? `${text.slice(0, MAX_SHOWN).replace(/\p{Surrogate}$/u, "")}...`
    : text;
  return escapeControls(typeof value === "string" ? `"${cut}"` : cut);
}

/** The error for an argument of the wrong type. */
export function wrongType(action: string, name: string, wanted: string, value: unknown): TypeError {
  return new TypeError(`Cannot ${action}: ${name} must be ${wanted}, got ${show(value)}`);
}

/** The error for an argument that should be some number: a `RangeError` if it is another one. */
export function wrongNumber(action: string, name: string, wanted: string, value: unknown): Error {
  const error = wrongType(action, name, wanted, value);
  return typeof value === "number" ? new RangeError(error.message) : error;
}

/** The error for an argument that should be some string: a `RangeError` if it is another one. */
export function wrongString(action: string, name: string, wanted: string, value: unknown): Error {
  const error = wrongType(action, name, wanted, value);
  return typeof value === "string" ? new RangeError(error.message) : error;
}

export function checkInteger(
  action: string,
  name: string,
  value: unknown,
  min: number,
  max: number,
): asserts value is number {
  if (typeof value === "number" && Number.isInteger(value) && value >= min && value <= max) return;
  throw wrongNumber(action, name, `an integer from ${min} to ${max}`, value);
}

export function checkType(
  action: string,
  name: string,
  value: unknown,
  type: "boolean" | "function" | "string",
): void {
  // deno-lint-ignore valid-typeof
  if (typeof value !== type) throw wrongType(action, name, `a ${type}`, value);
}

/** As `checkType`, for a value that may be left out. */
export function checkOptional(
  action: string,
  name: string,
  value: unknown,
  type: "boolean" | "function" | "string",
): void {
  if (value !== undefined) checkType(action, name, value, type);
}

/** A string that is going to C, which would cut it at a NUL. */
export function checkCString(action: string, name: string, value: unknown): void {
  if (typeof value === "string" && !value.includes("\0")) return;
  throw wrongType(action, name, "a string with no NUL character", value);
}

/** One of a few constants, given by name. */
export function checkConstant(
  action: string,
  name: string,
  value: unknown,
  choices: Readonly<Record<string, number>>,
): void {
  if (Object.values<unknown>(choices).includes(value)) return;
  throw wrongNumber(action, name, `one of ${Object.keys(choices).join(", ")}`, value);
}

/** One of a few strings. */
export function checkWord(
  action: string,
  name: string,
  value: unknown,
  choices: readonly string[],
): void {
  if (choices.includes(value as string)) return;
  throw wrongString(action, name, `one of ${choices.map(show).join(", ")}`, value);
}

/** An object with no keys but these, so that a misspelt one is never ignored. */
export function checkKeys(
  action: string,
  name: string,
  value: unknown,
  keys: readonly string[],
): void {
  if (typeof value !== "object" || value === null || Array.isArray(value)) {
    throw wrongType(action, name, "an object", value);
  }
  // These show no keys, so all that they hold would be ignored.
  if (value instanceof Map || value instanceof Set || value instanceof Promise) {
    throw wrongType(action, name, "an object with named fields", value);
  }
  for (const key in value) {
    if (keys.includes(key)) continue;
    // A method is no misspelling: an `AbortController` passes for `{ signal }`.
    if (!Object.hasOwn(value, key) && typeof Reflect.get(value, key) === "function") continue;
    throw new TypeError(
      `Cannot ${action}: ${name} has the unknown key ${show(key)}; it takes ${keys.join(", ")}`,
    );
  }
}

/** As `checkKeys`, for options that may be left out. */
export function checkOptions(action: string, options: unknown, keys: readonly string[]): void {
  if (options !== undefined) checkKeys(action, "options", options, keys);
}

/** `Deno.stdin`, `Deno.stdout` or `Deno.stderr`. `seek` keeps `Deno.FsFile` out of the type. */
export type StandardStream =
  & (typeof Deno.stdin | typeof Deno.stdout | typeof Deno.stderr)
  & { seek?: never };

/** A descriptor: its number, an object that has one (such as a `Device`), or a standard stream. */
export type Fd = number | { readonly fd: number } | StandardStream;

/** The `fd` of a closed `Device`, and of a closed `node:fs` handle. */
export const CLOSED = -1;

/**
 * Gives the descriptor of a `Device`, whose class fills this in. `Device.fd` marks the descriptor as
 * shared, which adds an `fcntl` to each read. Internal callers use this hook to avoid that.
 */
export const devices: { descriptorOf?: (value: object) => number | undefined } = {};

const isDescriptor = (fd: unknown): fd is number =>
  typeof fd === "number" && fd >= 0 && (fd | 0) === fd;

/** The number behind an `Fd`. */
export function descriptorOf(action: string, fd: Fd): number {
  if (isDescriptor(fd)) return fd;
  if (fd === Deno.stdin) return 0;
  if (fd === Deno.stdout) return 1;
  if (fd === Deno.stderr) return 2;
  const holder = typeof fd === "object" && fd !== null && "fd" in fd;
  const number: unknown = holder ? devices.descriptorOf?.(fd) ?? fd.fd : fd;
  if (holder && number === CLOSED) throw closedError(action);
  if (isDescriptor(number)) return number;

  checkSupported();
  if (fd instanceof Deno.FsFile) {
    throw new TypeError(
      `Cannot ${action}: a Deno.FsFile has no descriptor; ` +
        "open the path with openDevice, openSerial or node:fs (from Deno 2.7.12)",
    );
  }
  const wanted = "a descriptor from 0 to 2147483647, an object with such an fd, " +
    "or Deno.stdin, Deno.stdout or Deno.stderr";
  throw wrongNumber(action, "fd", wanted, number);
}

/** The error for a use after `close()`. */
export function closedError(action: string): Error {
  return new Deno.errors.BadResource(`Cannot ${action}: the device is closed`);
}
