// What an open port holds besides its channel: its driver, its locks, its break and its strictness.

import { Channel } from "../device/channel.ts";
import type { Counters } from "../ffi/backend/serial.ts";
import type { Termios } from "../platform/termios.ts";
import { onRuntimeEnd } from "../runtime/endings.ts";
import { Break } from "./break.ts";
import { applyOptions } from "./configure.ts";
import type { Port } from "./driver.ts";
import { attributesOf, type Changes } from "./line.ts";
import { checkNoDiscipline, checkNotExcluded, lock } from "./lock.ts";
import type { SerialChanges } from "./options.ts";
import { describeDamage } from "./requests.ts";

export class PortState {
  readonly port: Port;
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
  constructor(action: string, port: Port, found: Termios, options: SerialChanges) {
    const { fd, path, driver } = this.port = port;
    checkNoDiscipline(action, port);
    if (!options.exclusive) checkNotExcluded(action, port);
    const closeDriver = driver.open?.(() => this.channel?.output.written ?? 0);
    try {
      this.#apply(action, found, { ...options, isOpening: true });
    } catch (error) {
      closeDriver?.();
      throw error;
    }

    this.countersAtOpen = driver.getCounters(fd);
    driver.restartOutput(fd);
    this.channel = new Channel(fd, path, "port", () => {
      forgetCleanup();
      this.break.end();
      this.#unlock();
      closeDriver?.();
    });
    this.channel.describeDamage = (): string => describeDamage(port, this.countersAtOpen);
    this.break = new Break(this.channel, driver);
    // The locks would outlast this process while a child or another program has the port open.
    const forgetCleanup = onRuntimeEnd({
      undo: (): () => void => {
        this.#holdLocks?.(false);
        return (): void => this.#holdLocks?.(true);
      },
    });
  }

  get isLocked(): boolean {
    return this.#holdLocks !== undefined;
  }

  /** Applies checked options at once, all or nothing. */
  configure(action: string, changes: SerialChanges): void {
    try {
      this.#apply(action, attributesOf(action, this.port), changes);
    } finally {
      this.break.renew(action);
    }
  }

  #apply(action: string, before: Termios, changes: Changes): void {
    const { exclusive, strict = this.strict } = changes;
    const wasLocked = this.isLocked;
    if (exclusive) this.#holdLocks ??= lock(action, this.port);
    try {
      applyOptions(action, this.port, before, { ...changes, strict });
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
