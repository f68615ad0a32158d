// Getting a device's output out: writes and drains as steps for a call queue, and the last drain.

import { isTerminal, write } from "../ffi/descriptors.ts";
import { drainOffThread, getModemLines, unsentBytes } from "../ffi/port.ts";
import { isBackground, settings } from "../ffi/system.ts";
import { control } from "../ffi/termios.ts";
import { target } from "../platform/mod.ts";
import { getAttributes } from "../posix/attributes.ts";
import { callError, DisconnectedError, nameOf, terminalError } from "../posix/errors.ts";
import { settlesWithin } from "../runtime/event_loop.ts";
import { haltIfRescuing } from "../runtime/rescue_flag.ts";
import { type Endpoint, Spinner, unblock, WOULD_BLOCK } from "./endpoint.ts";
import { after, CallQueue, MORE, PARKED, READY, type Steps } from "./queue.ts";
import { isTimeout, type Wait, whileProgressing } from "./wait.ts";

const { TCOFLUSH } = target.other;
const CLOSE = "close";

/** How long a close waits for a pty or the user's terminal that takes nothing. */
export const STALL_MS = 2000;
/** The same for a real port. It is Linux's own `closing_wait`. */
export const PORT_STALL_MS = 30_000;

/** The longest pause between two checks of the driver's queue. */
const POLL_MS = 50;
const BITS_PER_BYTE = 10;

/** Even a non-blocking `write` goes on for as long as a fast device keeps up, so each is capped. */
const MAX_WRITE = 32 * 1024;

/** How the output ended at a close. */
interface Outcome {
  /** Whether bytes were left, so that the `close` system call may sleep. */
  readonly stalled: boolean;
  /** Tells of lost bytes that the caller does not know about. */
  readonly error?: Error;
}

export const DELIVERED: Outcome = { stalled: false };

export class Output {
  readonly queue: CallQueue;
  /** The count of bytes that the system has taken. */
  written: number = 0;
  /** The count of bytes that queued writes have yet to pass to the system. */
  unwritten: number = 0;
  /** The ticket of the write that is under way, or `Infinity`. */
  ticket: number = Infinity;

  readonly #endpoint: Endpoint;
  readonly #spinner = new Spinner();
  /** Writes with an earlier ticket fail, for this reason. */
  #discard = { ticket: 0, why: "" };
  /** Set while a `tcdrain` runs on another thread. Later drains wait for it. */
  #isInTcdrain = false;
  /** Whether nothing has been written since the last drain or discard. */
  #isDrained = true;
  /** The value of `written` at the last discard. */
  #discardedAt = -1;

  constructor(endpoint: Endpoint) {
    this.queue = new CallQueue(endpoint, "write");
    this.#endpoint = endpoint;
  }

  write(action: string, bytes: Uint8Array, wait: Wait | undefined): Promise<number> {
    const onEnd = (): void => {
      this.unwritten -= job.left;
      if (this.unwritten === 0) this.#holdTicket(Infinity);
    };
    const job = { left: bytes.length, ticket: this.#endpoint.terminal.takeTicket(), onEnd };
    this.unwritten += job.left;
    return this.queue.run(action, this.#write(action, bytes, job), wait, job);
  }

  /** Lets the writes of the terminal's other devices go on, as far as they came before this one. */
  #holdTicket(ticket: number): void {
    const { terminal } = this.#endpoint;
    this.ticket = ticket;
    if (terminal.slaves.length > 1) terminal.retryWrites();
  }

  /** The count of bytes that the system has yet to send. */
  unsent(action: string): number {
    const endpoint = this.#endpoint;
    // What a master writes is its slave's input at once. On macOS its queue is the slave's output.
    if (endpoint.kind === "master") return 0;
    const count = unsentBytes(endpoint.fd);
    if (count >= 0) return count;
    // A terminal that works but keeps no count, as gVisor's ptys, has no queue.
    if (count === -target.errno.ENOTTY && isTerminal(endpoint.fd)) return 0;
    throw terminalError(action, "ioctl", count, endpoint);
  }

  /** Drops what the system has not sent, for which its own close would wait up to 30 s. */
  abandon(): void {
    const { fd, kind, terminal } = this.#endpoint;
    // The user's terminal stays open, and sends the rest in its own time.
    if (kind === "master" || terminal.isUsers) return;
    if (unsentBytes(fd) > 0 || settings.awaitsCts?.(fd)) control("tcflush", fd, TCOFLUSH);
  }

  /** Makes every write that has been asked for so far fail. */
  discard(why: string): void {
    this.#discard = { ticket: this.#endpoint.terminal.takeTicket(), why };
    this.#isDrained = true;
    this.#discardedAt = this.written;
    this.queue.retry();
  }

  /**
   * Waits until all is sent. It polls for as long as the system can say what is left, because
   * `tcdrain` cannot be cancelled. Only a close waits for a pty's master to read, and only on macOS,
   * where the last close would drop that output.
   */
  *drain(action: string, isClosing: boolean = false): Steps<void> {
    const { fd, path, kind } = this.#endpoint;
    this.#holdTicket(Infinity);
    while (this.#isInTcdrain) yield PARKED;
    if (kind === "master" || (!isClosing && settings.awaitsMaster?.(fd))) return;
    while (true) {
      const unsent = this.unsent(action);
      if (unsent === 0 && (yield* this.#isHardwareEmpty())) break;
      const ms = 1000 * BITS_PER_BYTE * (unsent + 1) / getAttributes(action, fd, path).ospeed;
      yield after(Math.min(ms, POLL_MS));
    }
    this.#isDrained = true;
  }

  /** Delivers what was written, for as long as the device takes some and `wait` allows. */
  async finish(wait: Wait = {}): Promise<Outcome> {
    const { queue } = this, isPort = this.#isRealPort();
    const isDiscarded = this.#discardedAt === this.written && this.unwritten === 0;
    if (isPort && (queue.hasGivenUp || isDiscarded)) return this.#giveUp(undefined);

    let isOver = false, failure: unknown, left = 0, waits = 0;
    const explain = (): string => `; ${notSent(this.#undelivered())}`;
    const drained = queue
      .run(CLOSE, this.drain(CLOSE, true), wait, { explain, onEnd: () => isOver = true })
      .catch((error) => failure = error);
    const push = (): number => {
      queue.retry();
      // The drain counts as one byte, since the hardware's own buffer has no count.
      return isOver ? 0 : (left = this.#undelivered()) + 1;
    };
    for (const _ of whileProgressing(push, isPort ? PORT_STALL_MS : STALL_MS)) {
      waits++;
      await settlesWithin(drained, POLL_MS);
    }
    const name = nameOf(this.#endpoint);
    if (!isOver) {
      // On a pty nothing is held but the writes, and each of them rejects by itself.
      const why = `Cannot ${CLOSE}: ${name} took nothing for ${PORT_STALL_MS / 1000} s${explain()}`;
      return this.#giveUp(isPort ? new DOMException(why, "TimeoutError") : undefined);
    }
    await drained;
    if (wait.signal?.aborted && failure === wait.signal.reason) {
      if (this.#undelivered() === 0) return this.#giveUp(undefined);
      const error = new DOMException(
        `Cannot ${CLOSE}: aborted on ${name}${explain()}`,
        "AbortError",
      );
      return this.#giveUp(Object.assign(error, { cause: failure }));
    }
    if (isTimeout(failure)) return this.#giveUp(failure as Error);
    // An unplug within the first wait is taken for the board's answer, as to a command to reboot.
    if (!isPort || !(failure instanceof Error) || waits < 2) return DELIVERED;
    failure.message += `; ${notSent(left)}`;
    return { stalled: false, error: failure };
  }

  #giveUp(error: Error | undefined): Outcome {
    this.queue.rejectAll();
    this.abandon();
    return { stalled: true, error };
  }

  /** The count of bytes that the library and the driver still hold. */
  #undelivered(): number {
    const { fd, kind } = this.#endpoint;
    return this.unwritten + (kind === "master" ? 0 : Math.max(unsentBytes(fd), 0));
  }

  /** Whether a driver has a wire to send on, which no pty has, and nobody else keeps it open. */
  #isRealPort(): boolean {
    const { fd, kind, terminal } = this.#endpoint;
    if (kind === "master" || terminal.isUsers || settings.awaitsMaster?.(fd)) return false;
    return this.#isInTcdrain || getModemLines(fd) >= 0 || unsentBytes(fd) > 0;
  }

  /** Whether a close has nothing to deliver. */
  get isUnused(): boolean {
    return this.written === 0 && this.queue.isIdle;
  }

  *#write(action: string, bytes: Uint8Array, job: { left: number; ticket: number }): Steps<number> {
    const endpoint = this.#endpoint;
    const { fd } = endpoint, total = job.left;
    if (total > 0) this.#holdTicket(job.ticket);
    for (let sent = 0; sent < total;) {
      if (job.ticket < this.#discard.ticket) {
        const why = `${this.#discard.why}; ${notSent(job.left)}`;
        throw new DOMException(`Cannot ${action}: ${why}`, "AbortError");
      }
      if (endpoint.kind !== "master" && endpoint.terminal.hasWriteBefore(job.ticket)) {
        yield after(POLL_MS);
        continue;
      }
      haltIfRescuing();
      if (bytes.length < total) throw new TypeError(`Cannot ${action}: the data was transferred`);
      // On Linux a master goes on taking bytes that nobody is left to read.
      if (endpoint.kind === "master" && settings.hasHungUp(fd)) {
        const why = "the child has gone, or whoever else had the slave open: the pty has hung up";
        throw callError(action, "write", -target.errno.EIO, endpoint, why, DisconnectedError);
      }
      const end = Math.min(sent + MAX_WRITE, total);
      const rest = end - sent === bytes.length ? bytes : bytes.subarray(sent, end);
      const restoreFlags = endpoint.mayBlock ? unblock(fd) : undefined;
      let result = write(fd, rest);
      if (result === WOULD_BLOCK) result = this.#spinner.spin(write, fd, rest);
      restoreFlags?.();
      if (result === WOULD_BLOCK || result === 0) yield READY;
      else if (result < 0) throw terminalError(action, "write", result, endpoint);
      else {
        this.#isDrained = false;
        this.written += result;
        this.unwritten -= result;
        job.left -= result;
        sent += result;
        if (sent < total) yield MORE;
      }
    }
    return total;
  }

  /** Whether the driver's and the chip's own buffers are sent, which may take a `tcdrain` to learn. */
  *#isHardwareEmpty(): Steps<boolean> {
    const { fd } = this.#endpoint;
    const answer = settings.hasSentAll?.(fd);
    if (answer !== undefined) return answer;
    if (settings.awaitsCts?.(fd)) return this.#isDrained;
    // A pty has no modem lines, and no such buffers.
    if (getModemLines(fd) < 0) return true;
    let result = -1;
    this.#isInTcdrain = true;
    (settings.drainOffThread ?? drainOffThread)(fd).then((outcome) => {
      result = outcome;
      this.#isInTcdrain = false;
      this.queue.retry();
    });
    while (this.#isInTcdrain) yield PARKED;
    // errno is lost. After a signal the caller tries again, and after an unplug it throws.
    return result === 0 || isBackground(fd);
  }
}

export function notSent(count: number): string {
  if (count === 0) return "the last bytes may not have left the hardware";
  return count === 1 ? "1 byte was not sent" : `${count} bytes were not sent`;
}
