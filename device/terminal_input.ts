// Who gets a terminal's input when several devices read it: pauses, the input lock and type-ahead.
//
// Pauses and the lock reach the devices of every copy of the library. Type-ahead stays in this one.

import { type LockRequest, type Reader, shared } from "../runtime/shared.ts";
import type { AttachedDevice, Terminal } from "./terminal.ts";

/** A device's claim to all the input of its terminal. */
export interface InputLock {
  /** False until the earlier claims are released. The device's reads are then retried. */
  readonly isHeld: boolean;
  release(): void;
}

const readerOf = new WeakMap<AttachedDevice, Reader>();
/** This copy's requests for a lock, oldest first. */
const requesters = new Map<LockRequest, AttachedDevice>();
/** Input that was given back while no other device was open, by the terminal's id. */
const typeAhead = new Map<string, Uint8Array>();

/** Takes note of a device that reads its terminal. Returns a function that forgets it. */
export function addReader(device: AttachedDevice): () => void {
  const { id } = device.terminal;
  const reader: Reader = { terminal: id, pause: () => device.pause() };
  readerOf.set(device, reader);
  shared().readers.add(reader);
  holderOf(id)?.enforce();
  const bytes = typeAhead.get(id);
  if (typeAhead.delete(id)) device.unread(bytes!);
  return (): void => void shared().readers.delete(reader);
}

/** Pauses the readers that are open now, and are chosen. Returns a function that resumes them. */
export function pauseReaders(isChosen: (reader: Reader) => boolean): () => void {
  const resumes = [...shared().readers].filter(isChosen).map((reader) => reader.pause());
  return (): void => resumes.forEach((resume) => resume());
}

/** Gives a device all the input of its terminal, once those who asked earlier are done. */
export function lockInput(device: AttachedDevice): InputLock {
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
  requesters.set(request, device);
  holderOf(id)!.enforce();
  return {
    get isHeld(): boolean {
      return holderOf(id) === request;
    },
    release(): void {
      if (!requesters.delete(request)) return;
      locks.splice(locks.indexOf(request), 1);
      holderOf(id)?.enforce();
      resumeOthers?.();
    },
  };
}

function holderOf(id: string): LockRequest | undefined {
  return shared().locks.find(({ terminal }) => terminal === id);
}

/** Moves into one device the input that the others have read ahead. */
export function gatherInput(into: AttachedDevice): void {
  for (const device of into.terminal.slaves) if (device !== into) into.unread(device.takeInput());
}

/** Keeps input that a device does not want for whoever reads its terminal next. */
export function giveBackInput(from: AttachedDevice, bytes: Uint8Array): void {
  if (bytes.length === 0) return;
  const { id, slaves } = from.terminal;
  const next = [...requesters.values(), ...slaves].find((d) => d !== from && d.terminal.id === id);
  if (next) next.unread(bytes);
  else typeAhead.set(id, bytes);
}

/** Drops the input that the library has read ahead. */
export function dropHeldInput(terminal: Terminal): void {
  typeAhead.delete(terminal.id);
  for (const device of terminal.slaves) device.dropInput();
}
