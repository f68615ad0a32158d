// On Linux a session leader gains a controlling terminal by opening it, in a file action.

import type { LinuxTarget } from "../../platform/mod.ts";
import type { Launch, ProcessBackend } from "../backend/process.ts";
import { listFolder, readSmallFile } from "../descriptors.ts";
import { libc, retry } from "../libc.ts";
import { int, type Libc } from "../symbols.ts";

export const PROCESS_SYMBOLS = {
  environ: { type: "pointer" },
  pipe2: int("buffer", "i32"),
  // From glibc 2.34.
  posix_spawn_file_actions_addclosefrom_np: { ...int("buffer", "i32"), optional: true },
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
    openPipe(): { output: number; input: number } | number {
      const ends = new Int32Array(2);
      const result = retry((c: C) => c.pipe2(ends, system.O_CLOEXEC | system.O_NONBLOCK));
      return result || { output: ends[0], input: ends[1] };
    },
    spawnFlags: 0,
    openFlags: 0,
    inheritable(actions: Uint8Array): number[] | number {
      if (libc<C>().posix_spawn_file_actions_addclosefrom_np?.(actions, 3) === 0) return [];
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
