// What differs between systems about serial ports. A failure is minus errno.

import type { PortInfo } from "../../platform/port_info.ts";
import type { Termios } from "../../platform/termios.ts";

/** The state of a driver's RS-485 mode. The delays are in milliseconds. */
export interface Rs485 {
  enabled: boolean;
  rtsOnSend: boolean;
  delayBefore: number;
  delayAfter: number;
}

/** A change that was made: what the driver has now, and a function that undoes it. */
export interface Change<T> {
  readonly actual: T;
  undo(): void;
}

/** A driver's running totals of errors and of changes of its inputs. They wrap at 2 ** 32. */
export type Counters = Record<
  "break" | "framing" | "parity" | "overrun" | "cts" | "dsr" | "dcd" | "ri",
  number
>;

/** What the system says of a port's hardware. What it does not say is left out. */
export interface Hardware {
  /** As `listPorts` gives it. */
  readonly driverName?: string;
  /** Whether Linux's serial core runs it, as it does every UART that is not on USB. */
  readonly isUart?: boolean;
  /** Whether it is an 8250 at an I/O port, as in a PC. */
  readonly isAtIoPort?: boolean;
  /** A UART's rate with a divisor of 1, unless `setserial` or the board has changed the rules. */
  readonly baudBase?: number;
}

/** A file's permission bits, and which of them apply to this process. */
export interface Permissions {
  readonly mode: number;
  readonly isOwner: boolean;
  readonly isInGroup: boolean;
  /** Whether the user is listed in the group, which takes effect only at the next login. */
  readonly hasJoined?: boolean;
}

/** The ports that the system has finished setting up. */
export interface Scan {
  /** In the order of `listPorts`. `plugId` differs once a port has been plugged in again. */
  readonly ports: readonly { readonly port: PortInfo; readonly plugId: number | string }[];
  /** When to scan again even without an event, by `performance.now()`, if a port is on its way. */
  readonly againAt?: number;
}

/** A subscription to the system's events about ports that come and go. */
export interface PortWatch {
  /** A descriptor that is readable while events are queued. False alarms do no harm. */
  readonly fd: number;
  /** Reads the queued events, and then lists the ports. It never blocks, and opens no port. */
  scan(): Scan | number;
  close(): void;
}

/** A name that has come or gone in a watched folder. At an "overflow", events have been lost. */
export interface FolderEvent {
  readonly kind: "created" | "other" | "overflow";
  readonly path: string;
}

/** A subscription to the names in some folders. */
export interface FolderWatch {
  /** A descriptor that is readable while events are queued. */
  readonly fd: number;
  /** Watches a folder too. For one that is watched already it does nothing. */
  add(folder: string, changes: "all" | "renamed in"): number;
  /** The queued events, oldest first. It never blocks. */
  read(): FolderEvent[];
  /** A file's inode, which shows whether it was replaced while events were lost. */
  inodeOf(path: string): number;
  close(): void;
}

/** What to do to a port as it is opened. */
export interface RawOpen {
  /** The settings to write. HUPCL stays on if the port has it. */
  readonly raw: Termios;
  /** Whether to take `flock`. */
  readonly exclusive: boolean;
}

/** Questions about the processes that have a device, by its path. */
export interface HolderSearch {
  /** Whether a serial driver runs the device. This does not open it. */
  isRealPort(path: string): boolean;
  /** Returns the pid of another process that has it open for reading. It yields between steps. */
  searchForReader(node: string): Generator<void, number | undefined>;
  /** The pid of the process that took a `flock` on it, which may have ended since. */
  findLocker(node: string): Promise<number | undefined>;
  /** The name of a process's program, if it is alive. */
  programOf(pid: number): string | undefined;
}

export interface SerialBackend {
  /** Left out on macOS. */
  readonly holders?: HolderSearch;
  /**
   * Opens a port and makes it raw at once, on a system where a new port echoes. This is not
   * verified, and a port that someone has locked is left alone. `replaced` is what it had before.
   */
  openRaw?(path: string, how: RawOpen): { fd: number; replaced?: Termios };
  /** Opens a terminal on another thread, on a system whose `open` can sleep despite O_NONBLOCK. */
  openOffThread?(path: string): Promise<number>;
  /** The ports in the order to show them. `root` is "", or a test's folder with a `/dev` in it. */
  listPorts(root: string): PortInfo[] | number;
  /** Linux has events only of files, from which `serial/udev.ts` works out those of ports. */
  watchPorts(root: string): PortWatch | FolderWatch | number;
  /** Whether this is a pty, which has no line, and whose TIOCEXCL outlives whoever set it. */
  isPty(fd: number): boolean;
  /** Whether the driver has no rate or format to set. To find out, it may set and undo some. */
  takesNoSettings?(fd: number): boolean;
  identify?(fd: number): Hardware;
  isInRs485?(fd: number): boolean;
  /** Left out where no driver counts errors. */
  countersOf?(fd: number): Counters | number;
  /** Whether someone has set TIOCEXCL, which does not keep root out by itself. */
  isExclusive(fd: number): boolean;
  /** ENOTTY if the driver has no such mode. */
  setRs485(fd: number, wanted: Rs485): Change<Rs485> | number;
  /** ENOTTY if the driver has no such mode. */
  setLowLatency(fd: number, wanted: boolean): Change<boolean> | number;
  /** The id of the group that owns a file. */
  groupOf(path: Uint8Array): number;
  permissionsOf?(path: Uint8Array): Permissions | number;
  /** The command that adds the user to a group. */
  joinCommand(group: string): string;
}
