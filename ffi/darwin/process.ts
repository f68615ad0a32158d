// macOS runs file actions before it starts the new session, so they cannot give the child a
// controlling terminal. A shell opens the terminal again, and then becomes the program.

import type { DarwinTarget } from "../../platform/mod.ts";
import { close } from "../descriptors.ts";
import { libc, retry } from "../libc.ts";
import { Struct } from "../memory.ts";
import type { Launch, ProcessBackend } from "../process.ts";

/** The longest wait for the shell to open the terminal, which takes it a few milliseconds. */
const ATTACH_MS = 1000;
const NAP_MS = 0.5;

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
    awaitAttached(pid: number, master: number): void {
      const c = libc();
      const nap = new Int32Array(new SharedArrayBuffer(4));
      const end = performance.now() + ATTACH_MS;
      // `getsid` no longer finds a child that has begun to exit.
      while (c.tcgetpgrp(master) === 0 && c.getsid(pid) >= 0 && performance.now() < end) {
        Atomics.wait(nap, 0, 0, NAP_MS);
      }
    },
    exitAwaitsReader: true,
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
