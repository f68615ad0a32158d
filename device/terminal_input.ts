// Who gets a terminal's input when several devices read it: pauses, the input lock and type-ahead.
//
// All three reach the devices of every copy of the library.

import { type LockRequest, type Reader, shared, singleton } from "../runtime/shared.ts";
import type { AttachedDevice, Terminal } from "./terminal.ts";

/** Empties a device's read buffer. A pending call usually keeps the bytes that it is collecting. */
type Source = (evenIfPending: boolean) => Uint8Array | undefined;

const readerOf = new Map<AttachedDevice, Reader>();

/** Takes note of a device that reads its terminal. Returns a function that forgets it. */
export function addReader(device: AttachedDevice): () => void {
  const { id } = device.terminal;
  const reader: Reader = { terminal: id, pause: () => device.pause() };
  readerOf.set(device, reader);
  shared().readers.add(reader);
  holderOf(id)?.enforce();
  return (): void => {
    shared().readers.delete(reader);
    readerOf.delete(device);
  };
}

/** Pauses the readers that are open now, and are chosen. Returns a function that resumes them. */
export function pauseReaders(isChosen: (reader: Reader) => boolean): () => void {
  const resumes = [...shared().readers].filter(isChosen).map((reader) => reader.pause());
  return (): void => resumes.forEach((resume) => resume());
}

/**
 * Gives a device all the input of its terminal, by pausing the others. Until earlier locks are
 * released, it is paused itself. Returns a function that releases the lock, to be called once.
 */
export function lockInput(device: AttachedDevice): () => void {
  const { id } = device.terminal, { locks } = shared();
  let resumeOthers: (() => void) | undefined;
  const request: LockRequest = {
    terminal: id,
    enforce(): void {
      const resumeEarlier = resumeOthers;
      resumeOthers = pauseReaders((other) =>
        other.terminal === id && other !== readerOf.get(device)
      );
      resumeEarlier?.();
    },
  };
  locks.push(request);
  holderOf(id)!.enforce();
  return (): void => {
    locks.splice(locks.indexOf(request), 1);
    holderOf(id)?.enforce();
    resumeOthers?.();
  };
}

function holderOf(id: string): LockRequest | undefined {
  return shared().locks.find(({ terminal }) => terminal === id);
}

/**
 * What one device has read ahead goes to whichever device of that terminal reads next. On the user's
 * terminal, that holds even after the first is closed.
 */
export class TypeAhead {
  readonly #terminal: Terminal;
  readonly #own: Source;
  readonly #sources: Set<Source>;

  constructor(terminal: Terminal, own: Source) {
    this.#terminal = terminal;
    this.#own = own;
    this.#sources = sourcesOf(terminal).add(own);
  }

  /** Takes what another device has read ahead, if any has. */
  take(evenIfPending: boolean): Uint8Array | undefined {
    for (const source of this.#sources) {
      const bytes = source === this.#own ? undefined : source(evenIfPending);
      if (bytes) return bytes;
    }
    return undefined;
  }

  close(): void {
    const sources = this.#sources, bytes = this.#own(true);
    sources.delete(this.#own);
    if (!bytes || !this.#terminal.isUsers) return;
    sources.add(function leftOver(): Uint8Array {
      sources.delete(leftOver);
      return bytes;
    });
  }
}

/** Drops the input that the library has read ahead. */
export function dropHeldInput(terminal: Terminal): void {
  for (const source of sourcesOf(terminal)) source(true);
  for (const device of terminal.slaves) device.dropInput();
}

function sourcesOf({ id }: Terminal): Set<Source> {
  return singleton(`type-ahead of ${id}`, () => new Set());
}
