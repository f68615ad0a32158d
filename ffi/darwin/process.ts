// macOS runs file actions before it starts the new session, so they cannot give the child a
// controlling terminal. A shell opens the terminal again, and then becomes the program.

import type { DarwinTarget } from "../../platform/mod.ts";
import type { Launch, ProcessBackend } from "../backend/process.ts";
import { libc } from "../libc.ts";
import { nap } from "../threads.ts";
import { copyCString } from "../memory.ts";
import { openKqueue } from "./kqueue.ts";
import type { DarwinLibc } from "./symbols.ts";

/** The longest wait for the shell to open the terminal, which takes it a few milliseconds. */
const ATTACH_MS = 1000;
const ATTACH_POLL_MS = 0.5;

const EQUALS_SIGN = 0x3d;

export function darwinProcess(target: DarwinTarget): ProcessBackend {
  const { system } = target;
  return {
    environ: (): Deno.PointerObject => libc<DarwinLibc>()._NSGetEnviron()!,
    spawnFlags: system.POSIX_SPAWN_CLOEXEC_DEFAULT,
    openFlags: system.O_NOCTTY,
    inheritable: (): number[] => [],
    attach,
    awaitAttached(pid: number, master: number): void {
      const c = libc();
      const end = performance.now() + ATTACH_MS;
      // `getsid` no longer finds a child that has begun to exit.
      while (c.tcgetpgrp(master) === 0 && c.getsid(pid) >= 0 && performance.now() < end) {
        nap(ATTACH_POLL_MS);
      }
    },
    exitAwaitsReader: true,
    openExit(pid: number): number {
      const queue = openKqueue(target, system.EVFILT_PROC, pid, system.NOTE_EXIT);
      return typeof queue === "number" ? queue : queue.fd;
    },
  };
}

/**
 * The shell would drop some variables (PS1, DYLD_*), add others and obey yet others. So each entry
 * travels as the value of a neutral name, and `env` unpacks it: unlike arguments, `ps` hides those.
 */
function attach({ file, argv, env, terminal }: Launch): Pick<Launch, "file" | "argv" | "env"> {
  const entries = env.map((entry) =>
    typeof entry === "bigint" ? copyCString(Deno.UnsafePointer.create(entry)!) : entry
  ).filter((entry) => entry.indexOf(EQUALS_SIGN) > 0);
  const unpack = ["/usr/bin/env", "-i", "-S", `-- ${entries.map((_, i) => `\${E${i}}`).join(" ")}`];
  // `env` would take such a path for one more variable.
  const program = file.includes("=") ? ["/usr/bin/nice", "-n", "0", file] : [file];
  const script = 'exec "$@" <>"$0" >&0 2>&0';
  return {
    file: "/bin/sh",
    argv: ["sh", "-c", script, terminal, ...unpack, ...program, ...argv.slice(1)],
    env: entries.map((entry, i) =>
      new Uint8Array([...new TextEncoder().encode(`E${i}=`), ...entry])
    ),
  };
}
