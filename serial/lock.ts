// Locks a port in both ways that other tools respect: `flock`, which picocom and pyserial ask for,
// and TIOCEXCL, with which the kernel refuses further opens.

import { lockedHere } from "../device/holders.ts";
import { realPath } from "../ffi/files.ts";
import { setExclusive, setLocked } from "../ffi/port.ts";
import { serial } from "../ffi/serial.ts";
import { settings } from "../ffi/system.ts";
import { target } from "../platform/mod.ts";
import { disciplineError, terminalError } from "../posix/errors.ts";
import { busyError } from "../posix/open_errors.ts";
import type { Port } from "./driver.ts";

const { EAGAIN, EBUSY } = target.errno;

/** Throws if a line discipline, such as SLIP, has the port. No byte could be read or written. */
export function checkNoDiscipline(action: string, on: Port): void {
  const discipline = settings.foreignDisciplineOf?.(on.fd);
  if (discipline !== undefined) throw disciplineError(action, "ioctl", -EBUSY, on, discipline);
}

/** Throws if someone else has set TIOCEXCL. The kernel itself lets root through. */
export function checkNotExcluded(action: string, { fd, path }: Port): void {
  if (serial.isExclusive(fd)) throw busyError(action, "open", -EBUSY, path);
}

/** Takes the locks, or throws and holds none. Returns a function that releases or retakes them. */
export function lock(action: string, on: Port): (held: boolean) => void {
  const { fd, path } = on;
  checkNotExcluded(action, on);
  const locked = setLocked(fd, true);
  if (locked === -EAGAIN) throw busyError(action, "flock", locked, path);
  if (locked < 0) throw terminalError(action, "flock", locked, on);

  // A pty keeps TIOCEXCL for as long as its master is open. If we were killed, no ordinary user
  // could open it again, even to clear that. `flock` ends with its holder.
  const excludes = !serial.isPty(fd);
  const excluded = excludes ? setExclusive(fd, true) : 0;
  if (excluded < 0) {
    setLocked(fd, false);
    if (excluded === -EBUSY) throw busyError(action, "ioctl", excluded, path);
    throw terminalError(action, "ioctl", excluded, on);
  }

  const node = realPath(path) ?? path;
  lockedHere.set(fd, node);
  return (held: boolean): void => {
    if (excludes) setExclusive(fd, held);
    setLocked(fd, held);
    if (held) lockedHere.set(fd, node);
    else lockedHere.delete(fd);
  };
}
