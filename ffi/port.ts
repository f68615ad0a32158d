// Requests to a terminal's driver that are the same on every system. A failure is minus errno.

import { target } from "../platform/mod.ts";
import { ioctl, pathOf } from "./descriptors.ts";
import { lockingDrain } from "./drain_lock.ts";
import { libc, retry } from "./libc.ts";
import { INT, Struct } from "./memory.ts";

const int = new Struct(INT);

/** The count of bytes that the driver has yet to send. */
export function unsentBytes(fd: number): number {
  return count(fd, target.system.TIOCOUTQ);
}

/** The count of bytes that a read could take now. */
export function unreadBytes(fd: number): number {
  return count(fd, target.system.FIONREAD);
}

/** Async calls ask for counts, and must not wait for a drain that holds the port's lock. */
function count(fd: number, request: number): number {
  return lockingDrain(fd) ? 0 : ioctl(fd, request, int.bytes) || int.get(INT);
}

/** The TIOCM bits. Only real hardware has them. */
export function getModemLines(fd: number): number {
  return ioctl(fd, target.system.TIOCMGET, int.bytes) || int.get(INT);
}

/** Raises some TIOCM bits and lowers others, in one call to the driver. */
export function setModemLines(fd: number, raise: number, lower: number): number {
  const { TIOCMBIC, TIOCMBIS, TIOCMSET } = target.system;
  if (lower === 0) return ioctl(fd, TIOCMBIS, int.set(INT, raise).bytes);
  if (raise === 0) return ioctl(fd, TIOCMBIC, int.set(INT, lower).bytes);
  const lines = getModemLines(fd);
  return lines < 0 ? lines : ioctl(fd, TIOCMSET, int.set(INT, lines & ~lower | raise).bytes);
}

/** Starts or ends a break. Starting one waits for unsent output. */
export function setBreakState(fd: number, on: boolean): number {
  return ioctl(fd, on ? target.system.TIOCSBRK : target.system.TIOCCBRK);
}

/** Sets or clears TIOCEXCL, with which the kernel refuses further opens. */
export function setExclusive(fd: number, on: boolean): number {
  // A close must not wait for a drain. The last close clears the flag anyway.
  if (lockingDrain(fd)) return -target.errno.EBUSY;
  return ioctl(fd, on ? target.system.TIOCEXCL : target.system.TIOCNXCL);
}

/** Takes or gives up `flock`'s exclusive lock, without waiting. */
export function setLocked(fd: number, on: boolean): number {
  const { LOCK_EX, LOCK_NB, LOCK_UN } = target.system;
  return retry((c) => c.flock(fd, on ? LOCK_EX | LOCK_NB : LOCK_UN));
}

/** `tcdrain` on another thread. It cannot be cancelled, and a failure is -1 with no known cause. */
export function drainOffThread(fd: number): Promise<number> {
  return libc().tcdrainOffThread(fd);
}

/** The closes that are under way on other threads, each with the path of its terminal. */
export const pendingCloses = new Map<Promise<unknown>, string | number>();

/** `close` on another thread, since the last close of real hardware can sleep. */
export function closeOffThread(fd: number): Promise<unknown> {
  // Both calls below would sleep behind a drain that holds the port's lock.
  const drain = lockingDrain(fd);
  if (drain) return drain.then(() => closeOffThread(fd));
  const path = pathOf(fd);
  const closed: Promise<unknown> = libc().closeOffThread(fd)
    .then(() => pendingCloses.delete(closed));
  pendingCloses.set(closed, path);
  return closed;
}
