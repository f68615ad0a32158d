// A terminal, whichever descriptor leads to it, with the devices that this copy has open on it.

import { nap } from "../ffi/libc.ts";
import { ownGroup, sendSignal, setAction, SIGNALS } from "../ffi/signals.ts";
import { isBackground, isControlling, settings } from "../ffi/system.ts";
import { control } from "../ffi/termios.ts";
import { target } from "../platform/mod.ts";

/** An open device, as its terminal sees it. */
export interface AttachedDevice {
  readonly fd: number;
  readonly terminal: Terminal;
  readonly isMaster: boolean;
  /** The count of bytes that writes have yet to give to the system. */
  readonly unwritten: number;
  /** Moves output on without waiting: a slave writes what is queued, and a master reads. */
  pump(): void;
  /** Fails the queued writes. */
  dropOutput(): void;
  /** Takes no input from the system until the returned function is called. */
  pause(): () => void;
  dropInput(): void;
}

const CONTROLLING = "controlling";

/** How often a job in the background looks whether it has the terminal. `fg` sends it no signal. */
export const FOREGROUND_POLL_MS = 50;

/** The time that a shell gets to take the terminal back from a job that has ended. */
const SHELL_MS = 20;

const devices = new Set<AttachedDevice>();
/** The callbacks of `onLastClose`, each with the device that it was set through. */
const closeCallbacks = new Map<() => void, AttachedDevice>();
let standardIds: string[] | undefined;

export function terminalOf(fd: number): Terminal {
  return new Terminal(idOf(fd));
}

function idOf(fd: number): string {
  return isControlling(fd) ? CONTROLLING : settings.identityOf(fd) ?? `descriptor ${fd}`;
}

/**
 * As `isBackground`, but it first takes the terminal back from a process group that no longer
 * exists. `bash -i -c command` leaves one in the foreground, and our shell, which is still waiting
 * for us, never replaces it.
 */
export function isLeftInBackground(fd: number): boolean {
  if (!isBackground(fd)) return false;
  const group = control("tcgetpgrp", fd);
  if (sendSignal(-group, 0) !== -target.errno.ESRCH) return true;
  nap(SHELL_MS);
  if (control("tcgetpgrp", fd) === group) {
    const putBack = setAction(SIGNALS.SIGTTOU, "ignore");
    control("tcsetpgrp", fd, ownGroup());
    putBack();
  }
  return isBackground(fd);
}

/** Runs every step even if one throws, and then throws the first error. */
export function runAll(steps: readonly (() => void)[]): void {
  const errors: unknown[] = [];
  for (const step of steps) {
    try {
      step();
    } catch (error) {
      errors.push(error);
    }
  }
  if (errors.length > 0) throw errors[0];
}

/** It holds no state of its own, so two objects with one `id` are the same terminal. */
export class Terminal {
  /** The same for all its descriptors, a pty master's included, and in all copies of the library. */
  readonly id: string;
  /** Whether job control guards it. */
  readonly isControlling: boolean;
  readonly isStdin: boolean;
  /** Whether it is the user's: the controlling terminal, or that of a standard stream. */
  readonly isUsers: boolean;

  constructor(id: string) {
    standardIds ??= [0, 1, 2].map(idOf);
    this.id = id;
    this.isControlling = id === CONTROLLING;
    this.isStdin = id === standardIds[0];
    this.isUsers = this.isControlling || standardIds.includes(id);
  }

  /** Its open devices, other than pty masters. */
  get slaves(): AttachedDevice[] {
    return this.#devices(false);
  }

  /** The count of bytes that writes have yet to give to the system. */
  get unwritten(): number {
    return this.slaves.reduce((count, device) => count + device.unwritten, 0);
  }

  /** Moves queued output on, where the event loop cannot run. */
  pump(): void {
    for (const device of devices) if (device.terminal.id === this.id) device.pump();
  }

  dropOutput(): void {
    for (const device of this.slaves) device.dropOutput();
  }

  /** Takes note of an open device. Returns a function to call just before it is closed. */
  attach(device: AttachedDevice): () => void {
    devices.add(device);
    return (): void => {
      devices.delete(device);
      const due = [...closeCallbacks]
        .filter(([, other]) => other.terminal.id === this.id && other.isMaster === device.isMaster);
      if (due.length === 0 || this.#devices(device.isMaster).length > 0) return;
      runAll(due.reverse().map(([callback]) => callback));
    };
  }

  /**
   * If `fd` is a device's, calls back when the last device on its side of the terminal closes.
   * Returns a function that withdraws the callback.
   */
  onLastClose(fd: number, callback: () => void): () => void {
    for (const device of devices) if (device.fd === fd) closeCallbacks.set(callback, device);
    return (): void => void closeCallbacks.delete(callback);
  }

  #devices(isMaster: boolean): AttachedDevice[] {
    return [...devices].filter((one) => one.terminal.id === this.id && one.isMaster === isMaster);
  }
}
