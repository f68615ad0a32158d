// What the functions accept as a terminal.

import { checkSupported } from "../ffi/libc.ts";
import { wrongNumber } from "./check.ts";

/** `Deno.stdin`, `Deno.stdout` or `Deno.stderr`. `seek` keeps `Deno.FsFile` out of the type. */
export type StandardStream =
  & (typeof Deno.stdin | typeof Deno.stdout | typeof Deno.stderr)
  & { seek?: never };

/** A descriptor: its number, an object that has one (such as a `Device`), or a standard stream. */
export type Fd = number | { readonly fd: number } | StandardStream;

/** The `fd` of a closed `Device`, and of a closed `node:fs` handle. */
export const CLOSED = -1;

const isDescriptor = (fd: unknown): fd is number =>
  typeof fd === "number" && fd >= 0 && (fd | 0) === fd;

/** The number behind an `Fd`. */
export function descriptorOf(action: string, fd: Fd): number {
  if (isDescriptor(fd)) return fd;
  if (fd === Deno.stdin) return 0;
  if (fd === Deno.stdout) return 1;
  if (fd === Deno.stderr) return 2;
  const holder = typeof fd === "object" && fd !== null && "fd" in fd;
  const number: unknown = holder ? fd.fd : fd;
  if (holder && number === CLOSED) throw closedError(action);
  if (isDescriptor(number)) return number;

  checkSupported();
  if (fd instanceof Deno.FsFile) {
    throw new TypeError(
      `Cannot ${action}: a Deno.FsFile has no descriptor; ` +
        "open the path with openDevice, openSerial or node:fs",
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
