// The C functions that the library calls on every system. A system's folder adds its own.

/** How a system spells the functions that all have. */
export interface Abi {
  /** The function that gives errno's address. */
  readonly errnoName: string;
  /** The type of an ioctl's request. */
  readonly requestType: "u32" | "u64";
  /** Whether variadic arguments go on the stack, so that six fillers must use up the registers. */
  readonly padsVariadics: boolean;
  /** What ends the names of the functions whose structs hold an inode. */
  readonly inodeSuffix: string;
  /** The function that sets the calling thread's signal mask. */
  readonly sigmaskName: string;
}

/** Where a system's libc is, and what is called in it. */
export interface LibcDescription {
  readonly path: string;
  readonly abi: Abi;
  /** Its symbols, in several tables, because joining them would cost start-up time. */
  readonly tables: readonly Deno.ForeignLibraryInterface[];
}

/** The loaded functions: the common ones, and a system's own table `S`. */
export type Libc<S extends Deno.ForeignLibraryInterface = Record<never, never>> = WithAnyBytes<
  Deno.DynamicLibrary<ReturnType<typeof commonSymbols> & S>["symbols"]
>;

/** Up to Deno 2.7, the type of a buffer parameter leaves out a plain `Uint8Array`. This adds it. */
type WithAnyBytes<Symbols> = { [Name in keyof Symbols]: TakingAnyBytes<Symbols[Name]> };
type TakingAnyBytes<F> = F extends (...parameters: infer P) => infer R
  ? (...parameters: { [I in keyof P]: ArrayBuffer extends P[I] ? P[I] | Uint8Array : P[I] }) => R
  : F;

type Parameter = Deno.NativeType;

/** A function that returns an `int`. */
export function int<const P extends Parameter[]>(
  ...parameters: P
): { parameters: P; result: "i32" } {
  return { parameters, result: "i32" };
}

/** A function that returns a pointer. */
export function pointer<const P extends Parameter[]>(
  ...parameters: P
): { parameters: P; result: "pointer" } {
  return { parameters, result: "pointer" };
}

/** A function that runs on another thread, where its errno is lost. */
export function offThread<const P extends Parameter[]>(
  name: string,
  ...parameters: P
): { name: string; parameters: P; result: "i32"; nonblocking: true } {
  return { name, parameters, result: "i32", nonblocking: true };
}

export function commonSymbols(abi: Abi) {
  const { errnoName, requestType, padsVariadics, inodeSuffix, sigmaskName } = abi;
  const fillers = padsVariadics ? Array<"i32">(6).fill("i32") : [];
  return {
    errnoLocation: { ...pointer(), name: errnoName },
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

    ioctl: int<Parameter[]>("i32", requestType, ...fillers, "buffer"),
    fcntl: int<Parameter[]>("i32", "i32", ...fillers, "i64"),
    open: int("buffer", "i32"),
    close: int("i32"),
    // A 64-bit result would be a new BigInt, and allocating can overwrite errno. Counts are capped.
    read: int("i32", "buffer", "usize"),
    write: int("i32", "buffer", "usize"),
    flock: int("i32", "i32"),
    tcdrainOffThread: offThread("tcdrain", "i32"),
    pollOffThread: offThread("poll", "buffer", "u32", "i32"),
    closeOffThread: offThread("close", "i32"),
    nothingOffThread: offThread("getpid"),

    access: int("buffer", "i32"),
    realpath: pointer("buffer", "buffer"),
    opendir: { ...pointer("buffer"), name: `opendir${inodeSuffix}` },
    readdir: { ...pointer("pointer"), name: `readdir${inodeSuffix}` },
    closedir: int("pointer"),
    getgrgid: pointer("u32"),

    posix_openpt: int("i32"),
    grantpt: int("i32"),
    unlockpt: int("i32"),
    ptsname_r: int("i32", "buffer", "usize"),

    __cxa_atexit: int("pointer", "pointer", "pointer"),
    closeAddress: { type: "pointer", name: "close" },
    siginterruptAddress: { type: "pointer", name: "siginterrupt" },

    sched_yield: int(),
    getpgrp: int(),
    getsid: int("i32"),
    kill: int("i32", "i32"),
    raise: int("i32"),
    sigaction: int("i32", "buffer", "buffer"),
    pthread_sigmask: { ...int("i32", "buffer", "buffer"), name: sigmaskName },
    sigpending: int("buffer"),
    sigemptyset: int("buffer"),
    sigfillset: int("buffer"),
    getrusage: int("i32", "buffer"),
    waitid: int("i32", "u32", "buffer", "i32"),
    unsetenv: int("buffer"),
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
}
