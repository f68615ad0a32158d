// The interfaces that each system's folder implements. In every backend, a failed call's result is minus errno.

import type { Termios } from "../../platform/termios.ts";

export interface System {
  readonly settings: SettingsBackend;
  readonly jobs: JobsBackend;
  /** This process's `argv`. */
  commandLine(): string[];
  /** Whether a process ignores a signal below 32. False if that cannot be found out. */
  ignoresSignal(pid: number, signal: number): boolean;
  /** False if no thread of this process has a name that starts with `prefix`. Always true on macOS. */
  mayHaveThread(prefix: string): boolean;
  openWaiter(): Waiter | number;
}

/** An `ioctl` with this request, or with none a `tcsetattr`. */
export interface SetCall {
  readonly request?: number;
  readonly bytes: Uint8Array;
}

/** A terminal's settings and state. */
export interface SettingsBackend {
  /** The settings, with both rates in bits a second. */
  get(fd: number): Termios | number;
  /** Writes checked settings, at any rate. */
  set(fd: number, when: number, t: Termios): number;
  /** The calls that `set` would make, for a thread to play back. Some of them may fail. */
  recordSet(t: Termios): SetCall[];
  /** Whether the descriptor is a terminal whose other end is gone. */
  hasHungUp(fd: number): boolean;
  /** Linux: the name of a line discipline, such as SLIP, that takes the bytes for itself. */
  foreignDisciplineOf?(fd: number): string | undefined;
  /** Whether the last bit has left the hardware, or `undefined` if the driver cannot say. */
  hasSentAll?(fd: number): boolean | undefined;
  /** Linux: whether a read of no bytes would block only while another read is waiting. */
  locksReads?(): boolean;
  /** macOS: whether a low CTS is holding the output, so that `tcdrain` must not be called. */
  awaitsCts?(fd: number): boolean;
  /** macOS: whether this is a pty, whose output counts as unsent until the master has read it. */
  awaitsMaster?(fd: number): boolean;
  /** macOS: `drainOffThread`, which also records that the port's lock is held. */
  drainOffThread?(fd: number): Promise<number>;
  /** A name that is the same for every descriptor of one terminal, its pty master included. */
  identityOf(fd: number): string | undefined;
  /** Bits to ignore when comparing settings: they encode the rate, or the kernel changes them. */
  readonly unstable: { readonly cflag: number; readonly lflag: number };
  /** Bits of `cflag` that no flag uses, and that a rate put there by mistake would set. */
  readonly strayRateBits: number;
  /** Whether a request to a pty master acts on the slave's queues, so that its input is output. */
  readonly masterActsOnSlave: boolean;
  /** Bits of `lflag`, besides `ICANON`, under which the system keeps editing keys for itself. */
  readonly editingBits?: number;
  /** macOS: replaces libc's `tcflow`, which can succeed and do nothing. */
  flow?(fd: number, action: number): number;
}

/** Questions about a terminal's job control. */
export interface JobsBackend {
  sessionOf(fd: number): number;
  /** Whether this is our controlling terminal. On Linux, also true of its pty master. */
  isControlling(fd: number): boolean;
  /** Whether this is our controlling terminal and another job has it, so that using it stops us. */
  isBackground(fd: number): boolean;
}

/** A set of descriptors to wait for, off the main thread. */
export interface Waiter {
  /** Whether a wait in progress follows `watch` and `forget`. If not, it must be woken for them. */
  readonly isLive: boolean;
  /** Asks for one event, when the descriptor is readable or writable as wanted, or has hung up. */
  watch(fd: number, read: boolean, write: boolean): number;
  /** Takes a descriptor out of the set, before it is closed. */
  forget(fd: number): void;
  /** Waits, one call at a time. It gives the count of events, or -1 with no known cause. */
  wait(): Promise<number>;
  /** Ends the wait in progress. Call it at most once for each. */
  wake(): void;
  /** Blocks for a moment, until the system call of a wait that was woken has returned. */
  settle(): void;
  /** The descriptors that the last wait reported. Call it after each wait. */
  collect(count: number): number[];
  close(): void;
}
