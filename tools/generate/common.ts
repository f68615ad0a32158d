// What the library needs to know about every system besides the public constants.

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

export const words = (text: string): string[] => text.trim().split(/\s+/);
export const include = (headers: string): string[] =>
  words(headers).map((name) => `#include <${name}>`);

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

export const HEADERS = include(`
  stddef.h termios.h unistd.h errno.h fcntl.h signal.h spawn.h dirent.h grp.h limits.h poll.h
  sys/file.h sys/ioctl.h sys/resource.h sys/stat.h sys/wait.h`);

export const MACROS = words(`
  O_RDONLY O_RDWR O_NOCTTY O_NONBLOCK O_CLOEXEC F_GETFL F_SETFL F_SETFD F_DUPFD_CLOEXEC FD_CLOEXEC
  LOCK_EX LOCK_NB LOCK_UN R_OK W_OK X_OK PATH_MAX O_ACCMODE FIONREAD
  WNOHANG WNOWAIT WEXITED P_PGID RUSAGE_CHILDREN SIG_DFL SIG_IGN SIG_BLOCK SIG_SETMASK SA_RESTART
  SA_SIGINFO POLLERR POLLHUP
  POSIX_SPAWN_SETSID POSIX_SPAWN_SETSIGDEF POSIX_SPAWN_SETSIGMASK
  TIOCGWINSZ TIOCSWINSZ TIOCOUTQ TIOCEXCL TIOCNXCL TIOCSBRK TIOCCBRK TIOCMGET TIOCMSET TIOCMBIS
  TIOCMBIC TIOCM_DTR TIOCM_RTS TIOCM_CTS TIOCM_DSR TIOCM_CD TIOCM_RI`);

export const TERMIOS_FIELDS = "c_iflag c_oflag c_cflag c_lflag c_cc c_ispeed c_ospeed";

export const STRUCTS = {
  winsize: "struct winsize: ws_row ws_col ws_xpixel ws_ypixel",
  dirent: "struct dirent: d_name",
  group: "struct group: gr_name",
  sigaction: "struct sigaction: sa_handler sa_flags",
  siginfo: "siginfo_t:",
  pollfd: "struct pollfd: fd events revents",
  rusage: "struct rusage:",
  sigset: "sigset_t:",
  spawnAttributes: "posix_spawnattr_t:",
  spawnActions: "posix_spawn_file_actions_t:",
};
