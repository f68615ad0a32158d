// What the library needs to know about each system besides the public constants.

/** One C file's worth of questions. */
export interface Unit {
  /** Lines of C that come first. */
  readonly prelude: readonly string[];
  /** Macros that must exist. */
  readonly macros: readonly string[];
  /** For each name in the output: the C type, then the fields to locate. */
  readonly structs: Readonly<Record<string, string>>;
}

/** A system's headers. The speed codes come from `kernel` where there is one. */
export interface System {
  readonly libc: Unit;
  readonly kernel?: Unit;
}

const words = (text: string): string[] => text.trim().split(/\s+/);
const include = (headers: string): string[] => words(headers).map((name) => `#include <${name}>`);

/** The errors that get a `code`. */
export const ERRNOS: readonly string[] = words(`
  EPERM ENOENT ESRCH EINTR EIO ENXIO E2BIG ENOEXEC EBADF ECHILD EAGAIN ENOMEM EACCES EFAULT EBUSY
  EEXIST ENODEV ENOTDIR EISDIR EINVAL ENFILE EMFILE ENOTTY ETXTBSY ENOSPC EROFS EPIPE ERANGE
  ENAMETOOLONG ENOLCK ENOSYS ELOOP EPROTO EOVERFLOW ENOTSUP EOPNOTSUPP ESHUTDOWN ETIMEDOUT`);

/** The signals that can be named, on the systems that have them. */
export const SIGNALS: readonly string[] = words(`
  SIGHUP SIGINT SIGQUIT SIGILL SIGTRAP SIGABRT SIGEMT SIGBUS SIGFPE SIGKILL SIGUSR1 SIGSEGV SIGUSR2
  SIGPIPE SIGALRM SIGTERM SIGSTKFLT SIGCHLD SIGCONT SIGSTOP SIGTSTP SIGTTIN SIGTTOU SIGURG SIGXCPU
  SIGXFSZ SIGVTALRM SIGPROF SIGWINCH SIGIO SIGINFO SIGPWR SIGSYS`);

const HEADERS = include(`
  stddef.h termios.h unistd.h errno.h fcntl.h signal.h spawn.h dirent.h grp.h limits.h
  sys/file.h sys/ioctl.h sys/stat.h sys/wait.h`);

const MACROS = words(`
  O_RDONLY O_RDWR O_NOCTTY O_NONBLOCK O_CLOEXEC F_GETFL F_SETFL F_SETFD F_DUPFD_CLOEXEC FD_CLOEXEC
  LOCK_EX LOCK_NB LOCK_UN X_OK PATH_MAX WNOHANG SIG_DFL SIG_IGN
  POSIX_SPAWN_SETSID POSIX_SPAWN_SETSIGDEF POSIX_SPAWN_SETSIGMASK
  TIOCGWINSZ TIOCSWINSZ TIOCOUTQ TIOCEXCL TIOCNXCL TIOCSBRK TIOCCBRK TIOCMGET TIOCMSET TIOCMBIS
  TIOCMBIC TIOCM_DTR TIOCM_RTS TIOCM_CTS TIOCM_DSR TIOCM_CD TIOCM_RI`);

const TERMIOS_FIELDS = "c_iflag c_oflag c_cflag c_lflag c_cc c_ispeed c_ospeed";

const STRUCTS = {
  winsize: "struct winsize: ws_row ws_col ws_xpixel ws_ypixel",
  dirent: "struct dirent: d_name",
  group: "struct group: gr_name",
  sigaction: "struct sigaction: sa_handler",
  sigset: "sigset_t:",
  spawnAttributes: "posix_spawnattr_t:",
  spawnActions: "posix_spawn_file_actions_t:",
};

/** The questions for each value of `Deno.build.os`. */
export const SYSTEMS: Readonly<Record<string, System>> = {
  linux: {
    libc: {
      prelude: ["#define _GNU_SOURCE", ...HEADERS, ...include("poll.h sys/epoll.h sys/syscall.h")],
      macros: [
        ...MACROS,
        ...words(`
          EPOLL_CLOEXEC EPOLL_CTL_ADD EPOLL_CTL_MOD EPOLL_CTL_DEL EPOLLIN EPOLLOUT EPOLLONESHOT
          POLLHUP TIOCGSID SYS_pidfd_open AT_FDCWD STATX_GID`),
      ],
      structs: {
        termios: `struct termios: ${TERMIOS_FIELDS} c_line`,
        ...STRUCTS,
        epollEvent: "struct epoll_event: events data",
        pollfd: "struct pollfd: fd revents",
        statx: "struct statx: stx_gid",
      },
    },
    // New glibc headers say B9600 = 9600; the kernel's still hold the codes that it wants.
    kernel: {
      prelude: include("stddef.h asm/termbits.h asm/ioctls.h linux/serial.h"),
      macros: words(`
        BOTHER TCGETS2 TCSETS2 TCSETSW2 TCSETSF2 TIOCGEXCL TIOCSERGETLSR TIOCSER_TEMT TIOCGSERIAL
        TIOCSSERIAL ASYNC_LOW_LATENCY TIOCGRS485 TIOCSRS485 SER_RS485_ENABLED SER_RS485_RTS_ON_SEND
        SER_RS485_RTS_AFTER_SEND`),
      structs: {
        termios2: `struct termios2: ${TERMIOS_FIELDS} c_line`,
        serial: "struct serial_struct: flags",
        rs485: "struct serial_rs485: flags delay_rts_before_send delay_rts_after_send",
      },
    },
  },
  darwin: {
    libc: {
      prelude: [
        ...HEADERS,
        ...include("sys/event.h"),
        // These two are in IOKit's ioss.h, which zig does not carry.
        "#define IOSSDATALAT _IOW('T', 0, unsigned long)",
        "#define IOSSIOSPEED _IOW('T', 2, speed_t)",
      ],
      macros: [
        ...MACROS,
        ...words(
          "IOSSDATALAT IOSSIOSPEED POSIX_SPAWN_CLOEXEC_DEFAULT EVFILT_PROC EV_ADD NOTE_EXIT",
        ),
      ],
      structs: {
        termios: `struct termios: ${TERMIOS_FIELDS}`,
        ...STRUCTS,
        kevent: "struct kevent: ident filter flags fflags",
        stat: "struct stat: st_gid",
      },
    },
  },
};

/** The supported targets, each with the name that zig gives it. */
export const TARGETS: readonly { os: string; arch: string; triple: string }[] = [
  { os: "linux", arch: "x86_64", triple: "x86_64-linux-gnu" },
  { os: "linux", arch: "aarch64", triple: "aarch64-linux-gnu" },
  { os: "darwin", arch: "x86_64", triple: "x86_64-macos" },
  { os: "darwin", arch: "aarch64", triple: "aarch64-macos" },
];
