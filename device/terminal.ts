// The one owner of a terminal, whichever descriptor leads to it: its devices and its modes, who may
// read it, what was read ahead, and the order of its writes.

import { isTerminal } from "../ffi/descriptors.ts";
import { isControlling, settings } from "../ffi/system.ts";
import { isWorker } from "../runtime/endings.ts";
import { pauseNodeStdin } from "../runtime/node.ts";
import { entries, share, shared, type SharedLoan, type SharedMode } from "../runtime/shared.ts";
import { runAll } from "../runtime/steps.ts";
import { ReadBuffer } from "./read_buffer.ts";

/** An open device, as its terminal sees it. */
export interface AttachedDevice {
  readonly fd: number;
  readonly isMaster: boolean;
  readonly input: { readonly queue: Queue; readAvailable(): void; discard(): void };
  readonly output: {
    readonly queue: Queue;
    readonly unwritten: number;
    /** The ticket of the write that is under way, or `Infinity`. */
    readonly ticket: number;
    discard(why: string): void;
  };
  reclaim(): void;
}

interface Queue {
  readonly isIdle: boolean;
  readonly retry: () => void;
  markHandled(): void;
}

export interface Loan {
  /** Whether it has started, and every other reader is paused. */
  isReady: boolean;
  /** Ends it, or withdraws the request. A second call does nothing. */
  end(): void;
}

const CONTROLLING = "controlling";

/** None is ever removed: the system has a limited number of ids, and reuses them. */
const terminals = new Map<string, Terminal>();
let standardIds: (string | undefined)[] | undefined;

export function terminalOf(fd: number): Terminal {
  return terminalById(idOf(fd));
}

export function terminalById(id: string): Terminal {
  if (!standardIds) {
    standardIds = [0, 1, 2].map((fd) => isTerminal(fd) ? idOf(fd) : undefined);
    share({ kind: "observer", onLoans: (id) => terminals.get(id)?.followLoans() });
  }
  return terminals.get(id) ?? terminals.set(id, new Terminal(id)).get(id)!;
}

/** The user's terminals, and every other that has a mode. */
export function terminalsInUse(): Terminal[] {
  const ids = [terminalById(CONTROLLING).id, ...standardIds!.flatMap((id) => id ?? [])];
  return [...new Set([...ids, ...entries("mode").map((mode) => mode.terminalId)])].map(
    terminalById,
  );
}

function idOf(fd: number): string {
  return isControlling(fd) ? CONTROLLING : settings.identityOf(fd) ?? `descriptor ${fd}`;
}

export class Terminal {
  /** The same for all its descriptors, a pty master's included, and in all copies of the library. */
  readonly id: string;
  /** Whether job control guards it. */
  readonly isControlling: boolean;
  readonly isStdin: boolean;
  /** Whether it is the user's: the controlling terminal, or that of a standard stream. */
  readonly isUsers: boolean;
  /** What its devices have read ahead, for whichever reads next. Masters and ports keep their own. */
  readonly readAhead: ReadBuffer = new ReadBuffer();
  /** Its open devices, other than pty masters. */
  slaves: readonly AttachedDevice[] = [];

  /** Its open devices, each with the loans that had started when it was opened. */
  readonly #devices = new Map<AttachedDevice, readonly SharedLoan[]>();
  /** The callbacks of `onLastClose`, each with whether it was set through a master. */
  readonly #closeCallbacks = new Map<() => void, boolean>();
  /** The loans that have started, by any copy of the library. */
  #loans: readonly SharedLoan[] = [];
  #lastTicket = 0;

  constructor(id: string) {
    this.id = id;
    this.isControlling = id === CONTROLLING;
    this.isStdin = id === standardIds![0];
    this.isUsers = this.isControlling || standardIds!.includes(id);
    this.followLoans();
  }

  /** Its modes, of all copies of the library, outermost first. */
  get modes(): SharedMode[] {
    return entries("mode").filter((mode) => mode.terminalId === this.id);
  }

  /** Takes note of an open device. Returns a function to call just before it is closed. */
  attach(device: AttachedDevice): () => void {
    const { isMaster } = device;
    this.#devices.set(device, this.#loans);
    if (!isMaster) this.slaves = [...this.slaves, device];
    return (): void => {
      this.#devices.delete(device);
      this.slaves = this.slaves.filter((other) => other !== device);
      if (this.slaves.length === 0 && !this.isUsers) this.readAhead.clear();
      if ([...this.#devices.keys()].some((other) => other.isMaster === isMaster)) return;
      const due = [...this.#closeCallbacks].filter(([, side]) => side === isMaster);
      runAll(due.reverse().map(([callback]) => callback));
    };
  }

  /**
   * If `fd` is a device's, calls back when the last device on its side of the terminal closes.
   * Returns a function that withdraws the callback.
   */
  onLastClose(fd: number, callback: () => void): () => void {
    for (const device of this.#devices.keys()) {
      if (device.fd === fd) this.#closeCallbacks.set(callback, device.isMaster);
    }
    return (): void => void this.#closeCallbacks.delete(callback);
  }

  /**
   * Pauses the terminal's readers, Node's stdin included: all but `borrower`, or without one, all
   * that are open now. Loans start in order, and none while another has a borrower.
   */
  borrow(terms: { borrower?: AttachedDevice; takesScreen?: boolean }, onReady: () => void): Loan {
    const notify = (): void => entries("observer").forEach((one) => one.onLoans?.(this.id));
    const ready = (): void => {
      loan.isReady = true;
      onReady();
    };
    let resumeStdin: (() => void) | undefined;
    const entry: SharedLoan = {
      ...terms,
      kind: "loan",
      terminalId: this.id,
      hasStarted: false,
      tryStart: (): void => {
        const started = this.#findStartedLoans();
        if (entry.hasStarted || started.some(({ borrower }) => borrower)) return;
        if (terms.borrower && !this.mayRead(terms.borrower, started)) return;
        entry.hasStarted = true;
        notify();
        if (this.isStdin && !isWorker()) resumeStdin = pauseNodeStdin(ready);
        else ready();
      },
    };
    const withdraw = share(entry);
    const loan: Loan = {
      isReady: false,
      end: (): void => {
        withdraw();
        resumeStdin?.();
        // The next loan first, so that no other reader gets a turn in between.
        for (const next of this.#findLoans()) next.tryStart();
        notify();
      },
    };
    entry.tryStart();
    return loan;
  }

  /** False while a loan pauses this device. */
  mayRead(device: AttachedDevice, loans: readonly SharedLoan[] = this.#loans): boolean {
    return loans.length === 0 || device.isMaster ||
      loans.every((loan) =>
        loan.borrower ? loan.borrower === device : this.#devices.get(device)?.includes(loan)
      );
  }

  /** Whether a loan that came after this mode has taken the screen. */
  isCovered(mode: SharedMode): boolean {
    const loan = this.#loans.find(({ takesScreen }) => takesScreen);
    return !!loan && [...shared()].find((entry) => entry === mode || entry === loan) === mode;
  }

  /** Takes note of the loans that have started, and lets the reads go on that may. */
  followLoans(): void {
    this.#loans = this.#findStartedLoans();
    this.retryReads();
  }

  retryReads(): void {
    for (const { input } of this.slaves) input.queue.retry();
  }

  /** Drops the input that the library has read ahead. */
  discardInput(): void {
    this.readAhead.clear();
    for (const { input } of this.slaves) input.discard();
  }

  /** The count of bytes that writes have yet to give to the system. */
  get unwritten(): number {
    return this.slaves.reduce((count, { output }) => count + output.unwritten, 0);
  }

  /** A write's place in the order of all writes to this terminal. */
  takeTicket(): number {
    return ++this.#lastTicket;
  }

  hasWriteBefore(ticket: number): boolean {
    return this.slaves.some(({ output }) => output.ticket < ticket);
  }

  retryWrites(): void {
    for (const { output } of this.slaves) output.queue.retry();
  }

  /** Moves queued output on where the event loop cannot run, even if this thread has the master. */
  pushWrites(): void {
    for (const device of this.#devices.keys()) if (device.isMaster) device.input.readAvailable();
    this.retryWrites();
  }

  #findStartedLoans(): SharedLoan[] {
    return this.#findLoans().filter(({ hasStarted }) => hasStarted);
  }

  #findLoans(): SharedLoan[] {
    return entries("loan").filter((loan) => loan.terminalId === this.id);
  }
}
