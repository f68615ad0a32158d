// Linux's libc, and the functions that only it has.

import {
  commonSymbols,
  int,
  type Libc,
  type LibcDescription,
  offThread,
  pointer,
} from "../symbols.ts";

const SYMBOLS = {
  epoll_create1: int("i32"),
  epoll_ctl: int("i32", "i32", "i32", "buffer"),
  epollWaitOffThread: offThread("epoll_wait", "i32", "buffer", "i32", "i32"),
  eventfd: int("u32", "i32"),
  poll: int("buffer", "usize", "i32"),

  // For children.
  environ: { type: "pointer" },
  // From glibc 2.34.
  posix_spawn_file_actions_addclosefrom_np: { ...int("buffer", "i32"), optional: true },
  syscall: int("i64", "i64", "i64"),

  // For serial ports.
  inotify_init1: int("i32"),
  inotify_add_watch: int("i32", "buffer", "u32"),
  readlink: int("buffer", "buffer", "usize"),
  readOffThread: offThread("read", "i32", "buffer", "usize"),
  geteuid: int(),
  getegid: int(),
  getgroups: int("i32", "buffer"),
  getgrouplist: int("pointer", "u32", "buffer", "buffer"),
  getpwuid: pointer("u32"),
  // From glibc 2.28.
  statx: { ...int("i32", "buffer", "i32", "u32", "buffer"), optional: true },
} as const;

export type LinuxLibc = Libc<typeof SYMBOLS>;

export function linuxLibc(): LibcDescription {
  // The kernel reads 32 bits of an ioctl's request, and a narrow number is quicker to pass.
  const abi = {
    errnoName: "__errno_location",
    requestType: "u32",
    padsVariadics: false,
    inodeSuffix: "",
    // Up to glibc 2.31, `pthread_sigmask` is only in libpthread. On Linux the two do the same.
    sigmaskName: "sigprocmask",
  } as const;
  return { path: "libc.so.6", abi, tables: [commonSymbols(abi), SYMBOLS] };
}
