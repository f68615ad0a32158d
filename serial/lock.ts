// Locks a port in both ways that other tools respect: `flock`, which picocom and pyserial ask for,
// and TIOCEXCL, with which the kernel refuses further opens.

import { onRuntimeEnd } from "../device/runtime.ts";
import { setExclusive, setLocked } from "../ffi/port.ts";
import { serial } from "../ffi/system.ts";
import { target } from "../platform/mod.ts";
import { terminalError } from "../posix/errors.ts";
import { busyError } from "../posix/open_errors.ts";

const { EAGAIN, EBUSY } = target.errno;

/** Throws if someone else has the port. Takes the locks if `exclusive`, and returns their end. */
export function claim(action: string, fd: number, path: string, exclusive: boolean): () => void {
  // The kernel lets root through.
  if (serial.isExclusive(fd)) throw busyError(action, "open", -EBUSY, path);
  if (!exclusive) return (): void => {};

  const locked = setLocked(fd, true);
  if (locked === -EAGAIN) throw busyError(action, "flock", locked, path);
  if (locked < 0) throw terminalError(action, "flock", locked, { fd, path });
  const excluded = setExclusive(fd, true);
  if (excluded === -EBUSY) throw busyError(action, "ioctl", excluded, path);
  if (excluded < 0) throw terminalError(action, "ioctl", excluded, { fd, path });

  // TIOCEXCL lasts until the terminal's last close, which on a pty is long after ours.
  const setBoth = (on: boolean): void => {
    setExclusive(fd, on);
    setLocked(fd, on);
  };
  const forget = onRuntimeEnd({
    undo(): () => void {
      setBoth(false);
      return (): void => setBoth(true);
    },
  });
  return (): void => {
    forget();
    setBoth(false);
  };
}
