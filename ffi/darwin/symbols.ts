// macOS's libc, and the functions that only it has.

import type { DarwinTarget } from "../../platform/mod.ts";
import {
  type Abi,
  commonSymbols,
  int,
  type Libc,
  type LibcDescription,
  offThread,
  pointer,
} from "../symbols.ts";

function symbolsOf({ inodeSuffix }: Abi) {
  return {
    kqueue: int(),
    kevent: int("i32", "buffer", "i32", "buffer", "i32", "buffer"),
    _NSGetArgv: pointer(),
    _NSGetEnviron: pointer(),
    sysctl: int("buffer", "u32", "buffer", "buffer", "buffer", "usize"),
    tcgetsid: int("i32"),
    // The plain `select` refuses descriptors above 1023.
    selectOffThread: offThread(
      "select$DARWIN_EXTSN",
      "i32",
      "buffer",
      "buffer",
      "buffer",
      "buffer",
    ),
    // For serial ports.
    stat: { ...int("buffer", "buffer"), name: `stat${inodeSuffix}` },
    openOffThread: offThread("open", "buffer", "i32"),
  } as const;
}

export type DarwinLibc = Libc<ReturnType<typeof symbolsOf>>;

export function darwinLibc(target: DarwinTarget): LibcDescription {
  const isArm = target.arch === "aarch64";
  // On Intel Macs the plain names are the versions for 32-bit inodes, with other layouts.
  const inodeSuffix = isArm ? "" : "$INODE64";
  const abi = {
    errnoName: "__error",
    requestType: "u64",
    padsVariadics: isArm,
    inodeSuffix,
    sigmaskName: "pthread_sigmask",
  } as const;
  return { path: "/usr/lib/libSystem.B.dylib", abi, tables: [commonSymbols(abi), symbolsOf(abi)] };
}
