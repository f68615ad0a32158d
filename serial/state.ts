// What an open port holds besides its channel: its locks, its break and its strictness.

import { Channel } from "../device/channel.ts";
import type { Counters } from "../ffi/backend/serial.ts";
import { isBackground } from "../ffi/system.ts";
import { control } from "../ffi/termios.ts";
import { target } from "../platform/mod.ts";
import type { Termios } from "../platform/termios.ts";
import { getAttributes } from "../posix/attributes.ts";
import { onRuntimeEnd } from "../runtime/endings.ts";
import { Break } from "./break.ts";
import { applyOptions } from "./configure.ts";
import { countersOf, type Port } from "./driver.ts";
import type { Changes } from "./line.ts";
import { checkNotExcluded, lock } from "./lock.ts";
import type { SerialChanges } from "./options.ts";

export class PortState {
  readonly channel: Channel;
  readonly break: Break;
  /** A driver counts from the moment that it found the port, so this is subtracted. */
  readonly countersAtOpen: Counters | number;
  strict = true;
  /** Releases or retakes the locks. It is set while the port is exclusive. */
  #holdLocks: ((held: boolean) => void) | undefined;

  /**
   * Locks a port that was just opened, applies checked options to the settings that were `found`,
   * and takes over the descriptor. If it throws, the port is as it was.
   */
  constructor(action: string, on: Port, found: Termios, options: SerialChanges) {
    if (!options.exclusive) checkNotExcluded(action, on);
    this.#apply(action, on, found, { ...options, isOpening: true });

    const { fd, path } = on;
    this.countersAtOpen = countersOf(fd);
    // An earlier user may have stopped the output.
    if (!isBackground(fd)) control("tcflow", fd, target.other.TCOON);
    this.channel = new Channel(fd, path, "port", () => {
      forgetCleanup();
      this.break.end();
      this.#unlock();
    });
    this.break = new Break(this.channel);
    // The locks would outlast this process while a child or another program has the port open.
    const forgetCleanup = onRuntimeEnd({
      undo: (): () => void => {
        this.#holdLocks?.(false);
        return (): void => this.#holdLocks?.(true);
      },
    });
  }

  /** Applies checked options at once, all or nothing. */
  configure(action: string, changes: SerialChanges): void {
    const { channel } = this;
    try {
      this.#apply(action, channel, getAttributes(action, channel.fd, channel.path), changes);
    } finally {
      this.break.renew(action);
    }
  }

  #apply(action: string, on: Port, before: Termios, changes: Changes): void {
    const { exclusive, strict = this.strict } = changes;
    const wasLocked = this.#holdLocks !== undefined;
    if (exclusive) this.#holdLocks ??= lock(action, on);
    try {
      applyOptions(action, on, before, { ...changes, strict });
    } catch (error) {
      if (!wasLocked) this.#unlock();
      throw error;
    }
    if (exclusive === false) this.#unlock();
    this.strict = strict;
  }

  #unlock(): void {
    this.#holdLocks?.(false);
    this.#holdLocks = undefined;
  }
}
