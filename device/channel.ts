// The private half of a `Device`: its descriptor, its input and output, and their closing.

import { close, duplicate, makePrivate } from "../ffi/descriptors.ts";
import { closeOffThread, getModemLines } from "../ffi/port.ts";
import { target } from "../platform/mod.ts";
import { closedError } from "../posix/check.ts";
import { openError } from "../posix/open_errors.ts";
import { onRuntimeEnd } from "../runtime/endings.ts";
import { pendingTurn, settlesWithin } from "../runtime/event_loop.ts";
import { type Endpoint, reopen } from "./endpoint.ts";
import { Input } from "./input.ts";
import { DELIVERED, Output, STALL_MS } from "./output.ts";
import { release } from "./poller.ts";
import { type AttachedDevice, type Terminal, terminalOf } from "./terminal.ts";
import type { Wait } from "./wait.ts";

/** How long to wait for the `close` system call, after output has already stalled. */
const STALLED_CLOSE_MS = 200;

/** A channel on the terminal of a descriptor that stays the caller's. */
export function channelOn(action: string, original: number): Channel {
  const { fd, path = `/dev/fd/${original}` } = reopen(original);
  if (fd >= 0) return new Channel(fd, path, "terminal");
  if (fd === -target.errno.EBUSY) throw openError(action, path, fd);
  // Under `su -c` the terminal can be used, but not opened.
  const copy = duplicate(original);
  if (copy < 0) throw openError(action, path, copy);
  return new Channel(copy, path, "inherited");
}

export class Channel implements Endpoint, AttachedDevice {
  readonly fd: number;
  readonly path: string;
  readonly kind: Endpoint["kind"];
  readonly isMaster: boolean;
  readonly terminal: Terminal;
  readonly input: Input;
  readonly output: Output;
  mayBlock: boolean;
  describeDamage: (() => string) | undefined;
  readonly #beforeClose: (() => void) | undefined;
  readonly #detach: () => void;
  readonly #forgetCleanup: () => void;
  #closing: Promise<void> | undefined;

  /** Takes over a descriptor. `beforeClose` is the last thing to use it. */
  constructor(fd: number, path: string, kind: Endpoint["kind"], beforeClose?: () => void) {
    this.fd = fd;
    this.path = path;
    this.kind = kind;
    this.isMaster = kind === "master";
    this.mayBlock = kind === "inherited";
    this.terminal = terminalOf(fd);
    this.input = new Input(this);
    this.output = new Output(this);
    this.#beforeClose = beforeClose;
    this.#detach = this.terminal.attach(this);
    this.#forgetCleanup = onRuntimeEnd({ release: () => this.#release() });
  }

  get isOpen(): boolean {
    return this.#closing === undefined;
  }

  checkOpen(action: string): void {
    if (this.#closing) throw closedError(action);
  }

  /** Undoes what a child that was given the descriptor may have done to its flags. */
  reclaim(): void {
    if (this.isOpen && this.kind !== "inherited") makePrivate(this.fd);
  }

  /** Only the first call can reject. A later one waits for it. */
  close(wait?: Wait): Promise<void> {
    return this.#closing?.catch(() => {}) ?? (this.#closing = this.#close(wait));
  }

  async #close(wait: Wait | undefined): Promise<void> {
    const { fd } = this;
    this.input.queue.rejectAll();
    const { stalled, error } = this.output.isUnused ? DELIVERED : await this.output.finish(wait);
    const released = release(fd);
    if (released) await released;
    try {
      this.#detach();
    } finally {
      this.#forgetCleanup();
      this.#beforeClose?.();
      // The last close of real hardware can sleep, even on a non-blocking descriptor.
      if (this.isMaster || (!stalled && getModemLines(fd) < 0)) close(fd);
      else await settlesWithin(closeOffThread(fd), stalled ? STALLED_CLOSE_MS : STALL_MS);
    }
    // The calls that this rejected settle first.
    await pendingTurn();
    if (error) throw error;
  }

  /** Closes at once, as Deno closes its own files when a runtime ends. */
  #release(): void {
    this.#closing ??= Promise.resolve();
    if (this.output.queue.hasGivenUp) this.output.abandon();
    this.#beforeClose?.();
    close(this.fd);
  }
}
