// macOS runs file actions before it starts the new session, so they cannot give the child a
// controlling terminal. A shell opens the terminal again, and then becomes the program.

import type { DarwinTarget } from "../../platform/mod.ts";
import { close } from "../descriptors.ts";
import { libc, retry } from "../libc.ts";
import { Struct } from "../memory.ts";
import type { Launch, ProcessBackend } from "../process.ts";

export function darwinProcess({ structs: { kevent }, system }: DarwinTarget): ProcessBackend {
  return {
    environ: (): Deno.PointerObject => libc()._NSGetEnviron()!,
    spawnFlags: system.POSIX_SPAWN_CLOEXEC_DEFAULT,
    openFlags: system.O_NOCTTY,
    inheritable: (): number[] => [],
    attach: ({ file, argv, terminal }: Launch): Pick<Launch, "file" | "argv"> => ({
      file: "/bin/sh",
      argv: ["sh", "-c", 'exec "$@" <>"$0" >&0 2>&0', terminal, file, ...argv.slice(1)],
    }),
    openExit(pid: number): number {
      const queue = retry((c) => c.kqueue());
      if (queue < 0) return queue;
      const change = new Struct(kevent).set(kevent.ident, pid)
        .set(kevent.filter, system.EVFILT_PROC)
        .set(kevent.flags, system.EV_ADD)
        .set(kevent.fflags, system.NOTE_EXIT);
      const result = retry((c) => c.kevent(queue, change.bytes, 1, null, 0, null));
      if (result < 0) close(queue);
      return result < 0 ? result : queue;
    },
  };
}
