// On Linux a session leader gains a controlling terminal by opening it, in a file action.

import type { LinuxTarget } from "../../platform/mod.ts";
import type { Launch, ProcessBackend } from "../backend/process.ts";
import { listFolder } from "../files.ts";
import { libc, retry } from "../libc.ts";
import type { LinuxLibc } from "./symbols.ts";

export function linuxProcess({ system }: LinuxTarget): ProcessBackend {
  return {
    environ: (): Deno.PointerObject => libc<LinuxLibc>().environ!,
    spawnFlags: 0,
    openFlags: 0,
    inheritable(actions: Uint8Array): number[] | number {
      if (libc<LinuxLibc>().posix_spawn_file_actions_addclosefrom_np?.(actions, 3) === 0) return [];
      const names = listFolder("/proc/self/fd");
      return typeof names === "number" ? names : names.map(Number).filter((fd) => fd > 2);
    },
    attach: (launch: Launch): Launch => launch,
    awaitAttached: (): void => {},
    exitAwaitsReader: false,
    openExit: (pid: number): number =>
      retry((c: LinuxLibc) => c.syscall(BigInt(system.SYS_pidfd_open), BigInt(pid), 0n)),
  };
}
