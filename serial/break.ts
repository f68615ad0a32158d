// A port's break state, which `setBreak` holds as a level and `sendBreak` for a time.
//
// The system starts a break only when all output has been sent, and blocks until then. So a break
// is never asked for before the output is known to be drained.

import type { Channel } from "../device/channel.ts";
import type { Steps } from "../device/queue.ts";
import { unsentBytes } from "../ffi/port.ts";
import { settings } from "../ffi/system.ts";
import { onRuntimeEnd } from "../runtime/endings.ts";
import type { Driver } from "./driver.ts";
import { driverError } from "./requests.ts";

/** A close ends a break that has longer than this to go. */
const CLOSE_WAIT_MS = 2000;

export class Break {
  readonly #channel: Channel;
  readonly #driver: Driver;
  #isHeld = false;
  #isTimed = false;
  /** The count of bytes that had been written when the output was last drained. */
  #drainedAt = 0;
  /** The call that sets a level once the output is sent. */
  #waiting: Steps<void> | undefined;
  /** Set while the line is in the break state. */
  #forget: (() => void) | undefined;

  constructor(channel: Channel, driver: Driver) {
    this.#channel = channel;
    this.#driver = driver;
  }

  /** Sets the level, without waiting. Behind unsent output, the break starts once that is sent. */
  hold(action: string, on: boolean): void {
    if (on && (this.#isHeld || this.#waiting)) return;
    if (this.#waiting) this.#channel.output.queue.withdraw(this.#waiting);
    this.#waiting = undefined;
    const isDue = on && (this.#isTimed || this.#isDrained());
    // Ending a break never blocks, so it also finds out in time whether the driver has breaks.
    if (!this.#isTimed) this.#drive(action, isDue);
    this.#isHeld = isDue;
    if (isDue || !on) return;
    this.#waiting = this.#holdLater(action);
    // It can still fail for a close or an unplug, and the next call reports those.
    this.#channel.output.queue.run(action, this.#waiting).catch(() => {});
  }

  /** Drains the output and remembers that, because most USB chips cannot be asked without a wait. */
  *drain(action: string): Steps<void> {
    const { output } = this.#channel;
    yield* output.drain(action);
    this.#drainedAt = output.written;
  }

  *send(action: string, milliseconds: number): Steps<void> {
    yield* this.drain(action);
    this.#drive(action, true);
    this.#isTimed = true;
    let result = 0;
    try {
      const until = performance.now() + milliseconds;
      while (performance.now() < until) {
        // A close, which resumes this every few moments, does not wait for a long break.
        if (until - performance.now() > CLOSE_WAIT_MS) this.#channel.checkOpen(action);
        yield { kind: "time", until };
      }
    } finally {
      this.#isTimed = false;
      if (!this.#isHeld) result = this.#set(false);
    }
    this.#check(action, result);
  }

  /** Starts the break again: some UARTs keep it in the register that new settings overwrite. */
  renew(action: string): void {
    if (!this.#forget) return;
    if (this.#isTimed || this.#hasSentAll()) return void this.#set(true);
    this.#isHeld = false;
    this.hold(action, true);
  }

  /** Ends any break, before the descriptor is closed. Not every driver does so by itself. */
  end(): void {
    if (this.#forget) this.#set(false);
  }

  *#holdLater(action: string): Steps<void> {
    try {
      yield* this.drain(action);
      this.#drive(action, true);
      this.#isHeld = true;
    } finally {
      this.#waiting = undefined;
    }
  }

  #isDrained(): boolean {
    return this.#channel.output.queue.isIdle && this.#hasSentAll();
  }

  #hasSentAll(): boolean {
    const { fd, output } = this.#channel;
    return unsentBytes(fd) <= 0 &&
      (settings.hasSentAll?.(fd) ?? output.written === this.#drainedAt);
  }

  #drive(action: string, on: boolean): void {
    this.#check(action, this.#set(on));
  }

  #check(action: string, result: number): void {
    if (result < 0) throw driverError(action, result, this.#channel, "way to send a break");
  }

  #set(on: boolean): number {
    const { fd } = this.#channel;
    const result = this.#driver.setBreak(fd, on);
    if (!on) {
      this.#forget?.();
      this.#forget = undefined;
    } else if (result === 0) {
      this.#forget ??= onRuntimeEnd({
        undo: (): () => void => {
          this.#driver.setBreak(fd, false);
          return (): void => this.renew("set the break");
        },
      });
    }
    return result;
  }
}
