// On Linux a session leader gains a controlling terminal by opening it, in a file action.

import type { LinuxTarget } from "../../platform/mod.ts";
import { listFolder } from "../files.ts";
import { libc, retry } from "../libc.ts";
import type { Launch, ProcessBackend } from "../process.ts";

export function linuxProcess({ system }: LinuxTarget): ProcessBackend {
  return {
    environ: (): Deno.PointerObject => libc().environ!,
    spawnFlags: 0,
    openFlags: 0,
    // The file action that closes a whole range is only in glibc 2.34 and later.
    inheritable(): number[] | number {
      const names = listFolder("/proc/self/fd");
      return typeof names === "number" ? names : names.map(Number).filter((fd) => fd > 2);
    },
    attach: (launch: Launch): Launch => launch,
    awaitAttached: (): void => {},
    exitAwaitsReader: false,
    openExit: (pid: number): number =>
      retry((c) => c.syscall(BigInt(system.SYS_pidfd_open), BigInt(pid), 0n)),
  };
}
