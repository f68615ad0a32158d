// The calls to a port's driver, behind one interface, so that `testing/` can stand in for one.

import type { SettingsBackend } from "../ffi/backend/mod.ts";
import type { Change, Counters, Hardware, Rs485 } from "../ffi/backend/serial.ts";
import { realPath } from "../ffi/files.ts";
import { getModemLines, setBreakState, setModemLines } from "../ffi/port.ts";
import { serial } from "../ffi/serial.ts";
import { isBackground, settings } from "../ffi/system.ts";
import { control } from "../ffi/termios.ts";
import { target } from "../platform/mod.ts";

/** What a driver does besides moving bytes. A failure is minus errno. */
export interface Driver {
  readonly settings: Pick<SettingsBackend, "get" | "set">;
  /** Whether there is a line for a rate and a format to matter on. A pty has none. */
  hasLine(fd: number): boolean;
  /** Whether it has no rate or format to set. To find out, it may set and undo some. */
  takesNoSettings(fd: number): boolean;
  /** What the system says of the hardware, as it is now set. */
  identify(fd: number): Hardware;
  /** The TIOCM bits. */
  getLines(fd: number): number;
  setLines(fd: number, raise: number, lower: number): number;
  setBreak(fd: number, on: boolean): number;
  /** Undoes a `tcflow` with which an earlier user stopped the output. */
  restartOutput(fd: number): void;
  getCounters(fd: number): Counters | number;
  isInRs485(fd: number): boolean;
  setRs485(fd: number, wanted: Rs485): Change<Rs485> | number;
  setLowLatency(fd: number, wanted: boolean): Change<boolean> | number;
  /**
   * Called at each open, with a function that counts the bytes written since. It returns a function
   * to call at the close. The system's own drivers learn both from the kernel.
   */
  open?(written: () => number): () => void;
}

/** An open port, and the driver that its requests go to. */
export interface Port {
  readonly fd: number;
  readonly path: string;
  readonly driver: Driver;
}

const systemDriver: Driver = {
  settings,
  hasLine: (fd) => !serial.isPty(fd),
  takesNoSettings: (fd) => serial.takesNoSettings?.(fd) ?? false,
  identify: (fd) => serial.identify?.(fd) ?? {},
  getLines: getModemLines,
  setLines: setModemLines,
  setBreak: setBreakState,
  restartOutput(fd: number): void {
    if (!isBackground(fd)) control("tcflow", fd, target.other.TCOON);
  },
  getCounters: (fd) => serial.countersOf?.(fd) ?? -target.errno.ENOTTY,
  isInRs485: (fd) => serial.isInRs485?.(fd) ?? false,
  setRs485: serial.setRs485,
  setLowLatency: serial.setLowLatency,
};

/** The drivers of this thread's simulated ports, by the real paths of their ptys. */
export const simulatedDrivers = new Map<string, Driver>();

export function driverOf(path: string): Driver {
  if (simulatedDrivers.size === 0) return systemDriver;
  return simulatedDrivers.get(realPath(path) ?? path) ?? systemDriver;
}
