// A kqueue for one kind of event. No child inherits it, and `select` finds it readable while the
// event is pending.

import type { DarwinTarget } from "../../platform/mod.ts";
import { close } from "../descriptors.ts";
import { retry } from "../libc.ts";
import { Struct } from "../memory.ts";
import type { DarwinLibc } from "./symbols.ts";

export interface Kqueue {
  readonly fd: number;
  /** Makes an EVFILT_USER event pending. */
  trigger(): void;
  /** Takes the event, if it is pending. */
  clear(): void;
}

/** Starts to watch `ident` for the `notes` of a filter. A failure is minus errno. */
export function openKqueue(
  { structs: { kevent, timespec }, system }: DarwinTarget,
  filter: number,
  ident: number,
  notes: number,
): Kqueue | number {
  const fd = retry((c: DarwinLibc) => c.kqueue());
  if (fd < 0) return fd;
  const event = new Struct(kevent), noWait = new Struct(timespec);

  function change(flags: number, fflags: number): number {
    event.set(kevent.ident, ident).set(kevent.filter, filter)
      .set(kevent.flags, flags).set(kevent.fflags, fflags);
    return retry((c: DarwinLibc) => c.kevent(fd, event.bytes, 1, null, 0, null));
  }

  const result = change(system.EV_ADD | system.EV_CLEAR, notes);
  if (result < 0) close(fd);
  return result < 0 ? result : {
    fd,
    trigger: (): void => void change(0, system.NOTE_TRIGGER),
    clear: (): void =>
      void retry((c: DarwinLibc) => c.kevent(fd, null, 0, event.bytes, 1, noWait.bytes)),
  };
}
