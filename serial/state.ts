// What an open port holds besides its channel: its locks, its break and its strictness.

import { Channel } from "../device/channel.ts";
import type { Counters } from "../ffi/backend/serial.ts";
import type { Termios } from "../platform/termios.ts";
import { Break } from "./break.ts";
import { applyOptions } from "./configure.ts";
import { countersOf } from "./driver.ts";
import { lock } from "./lock.ts";
import type { SerialChanges } from "./options.ts";

export class PortState {
  readonly channel: Channel;
  readonly break: Break;
  /** A driver counts from the moment that it found the port. */
  readonly countersAtOpen: Counters | number;
  strict = true;
  #unlock: (() => void) | undefined;

  /** Takes over a non-blocking descriptor. */
  constructor(fd: number, path: string) {
    this.channel = new Channel(fd, path, "port", () => {
      this.break.end();
      this.#release();
    });
    this.break = new Break(this.channel);
    this.countersAtOpen = countersOf(fd);
  }

  /** Applies checked options at once, on top of `prepare`, all or nothing. */
  apply(action: string, changes: SerialChanges, prepare?: (t: Termios) => void): void {
    const { exclusive, strict = this.strict } = changes;
    const wasLocked = this.#unlock !== undefined;
    if (exclusive) this.#unlock ??= lock(action, this.channel);
    try {
      applyOptions(action, this.channel, { ...changes, strict }, prepare);
    } catch (error) {
      if (!wasLocked) this.#release();
      throw error;
    } finally {
      this.break.renew(action);
    }
    if (exclusive === false) this.#release();
    this.strict = strict;
  }

  #release(): void {
    this.#unlock?.();
    this.#unlock = undefined;
  }
}
