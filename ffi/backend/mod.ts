// What a system's folder must give. In every backend, a failed call's result is minus errno.

import type { Termios } from "../../platform/termios.ts";

export interface System {
  readonly settings: SettingsBackend;
  readonly jobs: JobsBackend;
  /** The words that this process was started with, its own name first. */
  commandLine(): string[];
  /** Whether a process ignores a signal below 32. False if that cannot be found out. */
  ignoresSignal(pid: number, signal: number): boolean;
  /** Whether this process has a thread whose name starts with `prefix`. Always false on macOS. */
  hasThreadNamed(prefix: string): boolean;
  openWaiter(): Waiter | number;
}

/** A terminal's settings and state. */
export interface SettingsBackend {
  /** The settings, with both rates in bits a second. */
  get(fd: number): Termios | number;
  /** Writes checked settings, at any rate. */
  set(fd: number, when: number, t: Termios): number;
  /** Whether the descriptor is a terminal whose other end is gone. */
  hasHungUp(fd: number): boolean;
  /** Whether the last bit has left the hardware, or `undefined` if the driver cannot say. */
  hasSentAll?(fd: number): boolean | undefined;
  /** Whether CTS is holding the output, on a system where `tcdrain` must then not be called. */
  awaitsCts?(fd: number): boolean;
  /** Whether this is a pty, on a system where its output is unsent until the master has read it. */
  awaitsMaster?(fd: number): boolean;
  /** Takes the place of `drainOffThread`, where other requests must know of it. */
  drainOffThread?(fd: number): Promise<number>;
  /** A name that is the same for every descriptor of one terminal, its pty master included. */
  identityOf(fd: number): string | undefined;
  /** Bits that say nothing in a read-back: they spell the rate, or the kernel flips them. */
  readonly unstable: { readonly cflag: number; readonly lflag: number };
  /** Bits of `cflag` that no flag uses, and that a rate put there by mistake would set. */
  readonly strayRateBits: number;
  /** Whether a request to a pty master acts on the slave's queues, so that its input is output. */
  readonly masterActsOnSlave: boolean;
  /** Bits of `lflag`, besides `ICANON`, under which the system keeps editing keys for itself. */
  readonly editingBits?: number;
  /** Takes the place of libc's `tcflow`, where that can succeed and do nothing. */
  flow?(fd: number, action: number): number;
}

/** Where this process stands with a terminal's job control. */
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
  /** Asks for one report, when the descriptor is ready in one of these ways or has hung up. */
  watch(fd: number, read: boolean, write: boolean): number;
  /** Takes a descriptor out of the set, before it is closed. */
  forget(fd: number): void;
  /** Waits, one call at a time. It gives the count of reports, or -1 with no known cause. */
  wait(): Promise<number>;
  /** Ends the wait in progress. Call it at most once for each. */
  wake(): void;
  /** Blocks for a moment, until a wait that was woken has left the system. */
  settle(): void;
  /** The descriptors that the last wait reported. Call it after each wait. */
  collect(count: number): number[];
  close(): void;
}
