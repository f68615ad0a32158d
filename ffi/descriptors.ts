// Calls on descriptors. Each is retried when interrupted, and returns minus errno when it fails.

import { target } from "../platform/mod.ts";
import { isBusy, lockingDrain } from "./drain_lock.ts";
import { hostLibc, libc, orErrno, retry } from "./libc.ts";
import { fromCString, pathBuffer, toCString } from "./memory.ts";

const { EINTR, ERANGE } = target.errno;
const { F_DUPFD_CLOEXEC, F_GETFL, F_SETFD, F_SETFL, FD_CLOEXEC, PATH_MAX } = target.system;
const { O_CLOEXEC, O_NOCTTY, O_NONBLOCK, O_RDWR } = target.system;

/** The most that one `read` or `write` moves, so that its result fits an `int`. */
const MAX_TRANSFER = 2 ** 30;

/** How a terminal is opened: no wait for carrier, not as the controlling one, not inherited. */
export const TERMINAL_FLAGS: number = O_RDWR | O_NOCTTY | O_NONBLOCK | O_CLOEXEC;

export function open(path: string, flags: number): number {
  const name = toCString(path);
  return retry((c) => c.open(name, flags));
}

/** Never retried: the descriptor is gone even when the call is interrupted. */
export function close(fd: number): void {
  const drain = lockingDrain(fd);
  if (drain) drain.then(() => close(fd));
  else libc().close(fd);
}

export function read(fd: number, buffer: Uint8Array): number {
  const c = libc();
  const count = BigInt(Math.min(buffer.length, MAX_TRANSFER));
  let result: number;
  do result = orErrno(c.read(fd, buffer, count)); while (result === -EINTR);
  return result;
}

export function write(fd: number, bytes: Uint8Array): number {
  const c = libc();
  const count = BigInt(Math.min(bytes.length, MAX_TRANSFER));
  let result: number;
  do result = orErrno(c.write(fd, bytes, count)); while (result === -EINTR);
  return result;
}

export function ioctl(fd: number, request: number, argument: Uint8Array | null = null): number {
  if (isBusy(fd)) return -target.errno.EBUSY;
  return hostLibc.abi.padsVariadics
    ? retry((c) => c.ioctl(fd, request, 0, 0, 0, 0, 0, 0, argument))
    : retry((c) => c.ioctl(fd, request, argument));
}

function fcntl(fd: number, command: number, value: number | bigint): number {
  const argument = BigInt(value);
  return hostLibc.abi.padsVariadics
    ? retry((c) => c.fcntl(fd, command, 0, 0, 0, 0, 0, 0, argument))
    : retry((c) => c.fcntl(fd, command, argument));
}

/** A second descriptor for the same open file, above the standard three and not inherited. */
export function duplicate(fd: number): number {
  return fcntl(fd, F_DUPFD_CLOEXEC, 3);
}

/** The flags of an open file, such as O_NONBLOCK. Every copy of its descriptor shares them. */
export function getFlags(fd: number): number {
  return fcntl(fd, F_GETFL, 0);
}

export function setFlags(fd: number, flags: number): number {
  // macOS passes this on to the driver.
  return isBusy(fd) ? -target.errno.EBUSY : fcntl(fd, F_SETFL, flags);
}

/** Makes a descriptor non-blocking, and keeps it from children. */
export function makePrivate(fd: number): number {
  const flags = getFlags(fd);
  if (flags < 0) return flags;
  return setFlags(fd, flags | O_NONBLOCK) || fcntl(fd, F_SETFD, FD_CLOEXEC);
}

export function isTerminal(fd: number): boolean {
  return libc().isatty(fd) === 1;
}

/** The path of a terminal, or with `ptsname_r` that of a pty master's slave. */
export function pathOf(fd: number, call: "ttyname_r" | "ptsname_r" = "ttyname_r"): string | number {
  const size = BigInt(PATH_MAX);
  // These return the error number, except Apple's ptsname_r, which returns -1 and sets errno.
  const result = orErrno(libc()[call](fd, pathBuffer, size));
  const isFound = result === 0 || (result === ERANGE && askKernelForPath(fd));
  return isFound ? fromCString(pathBuffer) : -Math.abs(result);
}

/**
 * Apple's `ttyname_r` searches /dev, and gives ERANGE if it has no descriptor left to open that
 * with. It does so for a pty master too, whose path leads to another pty at each open.
 */
function askKernelForPath(fd: number): boolean {
  if (!("F_GETPATH" in target.system) || slaveOf(fd) !== undefined) return false;
  const address = Deno.UnsafePointer.value(Deno.UnsafePointer.of(pathBuffer));
  return fcntl(fd, target.system.F_GETPATH, address) === 0;
}

/** The path of the slave, if this is a pty master. */
export function slaveOf(fd: number): string | undefined {
  const path = pathOf(fd, "ptsname_r");
  return typeof path === "string" ? path : undefined;
}

/** The path of a terminal, or of a master's slave, if it has one. */
export function terminalPathOf(fd: number): string | undefined {
  const path = slaveOf(fd) ?? pathOf(fd);
  return typeof path === "string" ? path : undefined;
}
