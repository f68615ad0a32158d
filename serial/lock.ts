// Locks a port in both ways that other tools respect: `flock`, which picocom and pyserial ask for,
// and TIOCEXCL, with which the kernel refuses further opens.

import { exitWatcher } from "../device/exits.ts";
import { busyError } from "../device/open.ts";
import { ioctl } from "../ffi/descriptors.ts";
import { retry } from "../ffi/libc.ts";
import { port } from "../ffi/port.ts";
import { target } from "../platform/mod.ts";
import { terminalError } from "../posix/failure.ts";

const { LOCK_EX, LOCK_NB, LOCK_UN, TIOCEXCL, TIOCNXCL } = target.system;
const { EAGAIN, EBUSY } = target.errno;

/** Throws if someone else has the port. Takes the locks if `exclusive`, and returns their end. */
export function claim(action: string, fd: number, path: string, exclusive: boolean): () => void {
  // The kernel lets root through.
  if (port.isExclusive(fd)) throw busyError(action, "open", -EBUSY, path);
  if (!exclusive) return (): void => {};

  const locked = retry((c) => c.flock(fd, LOCK_EX | LOCK_NB));
  if (locked === -EAGAIN) throw busyError(action, "flock", locked, path);
  if (locked < 0) throw terminalError(action, "flock", locked, { fd, path });
  const excluded = ioctl(fd, TIOCEXCL);
  if (excluded === -EBUSY) throw busyError(action, "ioctl", excluded, path);
  if (excluded < 0) throw terminalError(action, "ioctl", excluded, { fd, path });

  // TIOCEXCL lasts until the terminal's last close, which on a pty is long after ours.
  const exits = exitWatcher(() => {
    ioctl(fd, TIOCNXCL);
    return (): void => void ioctl(fd, TIOCEXCL);
  });
  exits.start();
  return (): void => {
    exits.stop();
    ioctl(fd, TIOCNXCL);
    retry((c) => c.flock(fd, LOCK_UN));
  };
}
