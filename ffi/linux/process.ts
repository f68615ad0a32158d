// On Linux a session leader gains a controlling terminal by opening it, in a file action.

import type { LinuxTarget } from "../../platform/mod.ts";
import type { Launch, ProcessBackend } from "../backend/process.ts";
import { listFolder, readSmallFile } from "../files.ts";
import { libc, retry } from "../libc.ts";
import { int, type Libc } from "../symbols.ts";

export const PROCESS_SYMBOLS = {
  environ: { type: "pointer" },
  syscall: int("i64", "i64", "i64"),
} as const;

type C = Libc<typeof PROCESS_SYMBOLS>;

export function linuxProcess({ system }: LinuxTarget): ProcessBackend {
  return {
    commandLine(): string[] {
      const text = readSmallFile("/proc/self/cmdline");
      return typeof text === "string" ? text.split("\0").slice(0, -1) : [];
    },
    environ: (): Deno.PointerObject => libc<C>().environ!,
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
      retry((c: C) => c.syscall(BigInt(system.SYS_pidfd_open), BigInt(pid), 0n)),
  };
}
