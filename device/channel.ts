// The inside of a `Device`: a descriptor, its two directions and its life.

import { close, makePrivate } from "../ffi/descriptors.ts";
import { closeOffThread, getModemLines } from "../ffi/port.ts";
import { isControlling } from "../ffi/system.ts";
import { closedError } from "../posix/check.ts";
import type { Endpoint } from "./endpoint.ts";
import { pendingTurn } from "./fairness.ts";
import { Input } from "./input.ts";
import { Output, STALL_MS } from "./output.ts";
import { release } from "./poller.ts";
import { settlesWithin } from "./wait.ts";

/** How long a close waits for the system, once the device has used up its time. */
const LAST_WAIT_MS = 200;

const open = new Set<Channel>();

/** Every channel of this thread that is not yet closed. */
export const openChannels: ReadonlySet<Channel> = open;

export class Channel implements Endpoint {
  readonly fd: number;
  readonly path: string;
  readonly kind: Endpoint["kind"];
  readonly isControlling: boolean;
  readonly input: Input;
  readonly output: Output;
  readonly #beforeClose: (() => void) | undefined;
  #closing: Promise<void> | undefined;

  /** Takes over a non-blocking descriptor. `beforeClose` is the last thing to use it. */
  constructor(fd: number, path: string, kind: Endpoint["kind"], beforeClose?: () => void) {
    this.fd = fd;
    this.path = path;
    this.kind = kind;
    this.isControlling = kind !== "master" && isControlling(fd);
    this.input = new Input(this);
    this.output = new Output(this);
    this.#beforeClose = beforeClose;
    open.add(this);
  }

  get isOpen(): boolean {
    return this.#closing === undefined;
  }

  checkOpen(action: string): void {
    if (this.#closing) throw closedError(action);
  }

  /** Takes no input from the system until the returned function is called. */
  pause(): () => void {
    this.input.source.pauses++;
    return (): void => {
      this.input.source.pauses--;
      this.input.queue.retry();
    };
  }

  /** Undoes what a child that was given the descriptor may have done to its flags. */
  reclaim(): void {
    makePrivate(this.fd);
  }

  close(): Promise<void> {
    return this.#closing ??= this.#close();
  }

  async #close(): Promise<void> {
    const { fd } = this;
    open.delete(this);
    this.input.queue.rejectAll();
    this.input.discard();
    const stalled = !this.output.isUnused && await this.output.finish();
    const released = release(fd);
    if (released) await released;
    this.#beforeClose?.();
    // The last close of real hardware can sleep, even on a non-blocking descriptor.
    if (this.kind === "master" || getModemLines(fd) < 0) close(fd);
    else await settlesWithin(closeOffThread(fd), stalled ? LAST_WAIT_MS : STALL_MS);
    // The calls that this rejected settle first.
    await pendingTurn();
  }
}
