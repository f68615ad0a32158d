// Errors under the specification's names.

/** A `DOMException` with the message of one of the library's errors, which is its `cause`. */
export function toDOMException(
  name: "NetworkError" | "UnknownError",
  cause: unknown,
): DOMException {
  const message = cause instanceof Error ? cause.message : String(cause);
  return withCause(new DOMException(message, name), cause);
}

/** The error of a call on a port that is gone. Packages look for Chromium's words in it. */
export function lostError(action: string, why: string, cause?: unknown): DOMException {
  const message = `Cannot ${action}: the device has been lost, because ${why}`;
  return withCause(new DOMException(message, "NetworkError"), cause);
}

/** Deno 2.0's `DOMException` takes no options. */
function withCause(error: DOMException, value: unknown): DOMException {
  if (value === undefined) return error;
  return Object.defineProperty(error, "cause", { value, writable: true, configurable: true });
}

/** The first argument of the `Serial` and `SerialPort` constructors. Programs cannot get it. */
export const CONSTRUCTOR_KEY: unique symbol = Symbol();

/** Throws what a browser does for `new SerialPort()`. */
export function checkConstructorKey(key: unknown, advice: string): void {
  if (key !== CONSTRUCTOR_KEY) throw new TypeError(`Illegal constructor: ${advice}`);
}
