// The only list of the C functions that the library calls.

import { target } from "../platform/mod.ts";

const darwin = target.os === "darwin";

/** Apple arm64 passes variadic arguments on the stack: there, six fillers use up the registers. */
export const PADS_VARIADICS: boolean = darwin && target.arch === "aarch64";
const FILLERS = PADS_VARIADICS ? Array<"i32">(6).fill("i32") : [];

/** On Intel Macs the plain names are the versions for 32-bit inodes, with other layouts. */
const INODE64 = darwin && target.arch === "x86_64" ? "$INODE64" : "";

type Parameter = Deno.NativeType;

/** A function that returns an `int`. */
function int<const P extends Parameter[]>(...parameters: P): { parameters: P; result: "i32" } {
  return { parameters, result: "i32" };
}

/** A function that returns a pointer. */
function pointer<const P extends Parameter[]>(
  ...parameters: P
): { parameters: P; result: "pointer" } {
  return { parameters, result: "pointer" };
}

/** A function that runs on another thread, where its errno is lost. */
function offThread<const P extends Parameter[]>(
  name: string,
  ...parameters: P
): { name: string; parameters: P; result: "i32"; nonblocking: true } {
  return { name, parameters, result: "i32", nonblocking: true };
}

const COMMON = {
  errnoLocation: { ...pointer(), name: darwin ? "__error" : "__errno_location" },
  strerror: pointer("i32"),

  tcgetattr: int("i32", "buffer"),
  tcsetattr: int("i32", "i32", "buffer"),
  cfmakeraw: { parameters: ["buffer"], result: "void" },
  tcsendbreak: int("i32", "i32"),
  tcdrain: int("i32"),
  tcflush: int("i32", "i32"),
  tcflow: int("i32", "i32"),
  tcgetpgrp: int("i32"),
  tcsetpgrp: int("i32", "i32"),
  isatty: int("i32"),
  ttyname_r: int("i32", "buffer", "usize"),

  // Linux reads 32 bits of the request, and a narrow number is quicker to pass.
  ioctl: int<Parameter[]>("i32", darwin ? "u64" : "u32", ...FILLERS, "buffer"),
  fcntl: int<Parameter[]>("i32", "i32", ...FILLERS, "i64"),
  open: int("buffer", "i32"),
  close: int("i32"),
  // A 64-bit result would be a new BigInt, and allocating can overwrite errno. Counts are capped.
  read: int("i32", "buffer", "usize"),
  write: int("i32", "buffer", "usize"),
  pipe: int("buffer"),
  flock: int("i32", "i32"),
  tcdrainOffThread: offThread("tcdrain", "i32"),
  closeOffThread: offThread("close", "i32"),
  nothingOffThread: offThread("getpid"),

  access: int("buffer", "i32"),
  realpath: pointer("buffer", "buffer"),
  opendir: { ...pointer("buffer"), name: `opendir${INODE64}` },
  readdir: { ...pointer("pointer"), name: `readdir${INODE64}` },
  closedir: int("pointer"),
  getgrgid: pointer("u32"),

  posix_openpt: int("i32"),
  grantpt: int("i32"),
  unlockpt: int("i32"),
  ptsname_r: int("i32", "buffer", "usize"),

  sched_yield: int(),
  getpgrp: int(),
  getsid: int("i32"),
  kill: int("i32", "i32"),
  raise: int("i32"),
  sigaction: int("i32", "buffer", "buffer"),
  sigemptyset: int("buffer"),
  sigfillset: int("buffer"),
  waitpid: int("i32", "buffer", "i32"),
  posix_spawn: int("buffer", "buffer", "buffer", "buffer", "buffer", "buffer"),
  posix_spawnattr_init: int("buffer"),
  posix_spawnattr_destroy: int("buffer"),
  posix_spawnattr_setflags: int("buffer", "i16"),
  posix_spawnattr_setsigdefault: int("buffer", "buffer"),
  posix_spawnattr_setsigmask: int("buffer", "buffer"),
  posix_spawn_file_actions_init: int("buffer"),
  posix_spawn_file_actions_destroy: int("buffer"),
  posix_spawn_file_actions_addopen: int("buffer", "i32", "buffer", "i32", "u32"),
  posix_spawn_file_actions_adddup2: int("buffer", "i32", "i32"),
  posix_spawn_file_actions_addclose: int("buffer", "i32"),
  // From glibc 2.29.
  posix_spawn_file_actions_addchdir_np: { ...int("buffer", "buffer"), optional: true },
} as const;

const LINUX = {
  environ: { type: "pointer" },
  epoll_create1: int("i32"),
  epoll_ctl: int("i32", "i32", "i32", "buffer"),
  epollWaitOffThread: offThread("epoll_wait", "i32", "buffer", "i32", "i32"),
  poll: int("buffer", "usize", "i32"),
  syscall: int("i64", "i64", "i64"),
  // From glibc 2.28.
  statx: { ...int("i32", "buffer", "i32", "u32", "buffer"), optional: true },
} as const;

const DARWIN = {
  _NSGetEnviron: pointer(),
  tcgetsid: int("i32"),
  kqueue: int(),
  kevent: int("i32", "buffer", "i32", "buffer", "i32", "buffer"),
  // The plain `select` refuses descriptors above 1023.
  selectOffThread: offThread("select$DARWIN_EXTSN", "i32", "buffer", "buffer", "buffer", "buffer"),
  stat: { ...int("buffer", "buffer"), name: `stat${INODE64}` },
} as const;

/** The loaded functions. Those of the other system are absent, and only its backend names them. */
export type Libc = Deno.DynamicLibrary<typeof COMMON & typeof LINUX & typeof DARWIN>["symbols"];

/**
 * The table to give `dlopen` when you load libc yourself, for {@linkcode useLibc}. Which functions
 * it lists may change in any release.
 */
export const SYMBOLS: Deno.ForeignLibraryInterface = { ...COMMON, ...(darwin ? DARWIN : LINUX) };
