// Requests to a serial driver, and the seam for those that differ. A failure is minus errno.

import { target } from "../platform/mod.ts";
import { darwinPort } from "./darwin/port.ts";
import { ioctl } from "./descriptors.ts";
import { linuxPort } from "./linux/port.ts";
import { INT, Struct } from "./memory.ts";

/** The state of a driver's RS-485 mode. The delays are in milliseconds. */
export interface Rs485 {
  enabled: boolean;
  rtsOnSend: boolean;
  delayBefore: number;
  delayAfter: number;
}

/** A change that was made: what the driver has now, and the way back. */
export interface Change<T> {
  readonly actual: T;
  undo(): void;
}

export interface PortBackend {
  /** Whether the last bit has left the hardware, or `undefined` if the driver cannot say. */
  hasSentAll(fd: number): boolean | undefined;
  /** Whether someone has set TIOCEXCL, which does not keep root out by itself. */
  isExclusive(fd: number): boolean;
  /** ENOTTY if the driver has no such mode. */
  setRs485(fd: number, wanted: Rs485): Change<Rs485> | number;
  /** ENOTTY if the driver has no such mode. */
  setLowLatency(fd: number, wanted: boolean): Change<boolean> | number;
  /** The id of the group that owns a file. */
  groupOf(path: Uint8Array): number;
  /** The command that adds the user to a group. */
  joinCommand(group: string): string;
}

/** The host's backend. */
export const port: PortBackend = target.os === "linux" ? linuxPort(target) : darwinPort(target);

const int = new Struct(INT);

/** The count of bytes that the driver has yet to send. */
export function unsentBytes(fd: number): number {
  return ioctl(fd, target.system.TIOCOUTQ, int.bytes) || int.get(INT);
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
