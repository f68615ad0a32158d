// What differs between systems about serial ports. A failure is minus errno.

import type { PortInfo } from "../../platform/port_info.ts";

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

export interface SerialBackend {
  /** The folder whose entries name the ports, and the ports among those entries. */
  readonly portFolder: string;
  portsAmong(root: string, names: readonly string[]): PortInfo[];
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
