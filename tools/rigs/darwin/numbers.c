// errno, signal numbers and flag words, between the two systems.
#include "stand_in.h"

#include <signal.h>
#include <time.h>

static const struct pair ERRORS[] = {
    BOTH(EPERM),   BOTH(ENOENT),  BOTH(ESRCH),  BOTH(EINTR),      BOTH(EIO),     BOTH(ENXIO),
    BOTH(E2BIG),   BOTH(ENOEXEC), BOTH(EBADF),  BOTH(ECHILD),     BOTH(EDEADLK), BOTH(ENOMEM),
    BOTH(EACCES),  BOTH(EFAULT),  BOTH(EBUSY),  BOTH(EEXIST),     BOTH(ENODEV),  BOTH(ENOTDIR),
    BOTH(EISDIR),  BOTH(EINVAL),  BOTH(ENFILE), BOTH(EMFILE),     BOTH(ENOTTY),  BOTH(ETXTBSY),
    BOTH(ENOSPC),  BOTH(EROFS),   BOTH(EPIPE),  BOTH(ERANGE),     BOTH(EAGAIN),  BOTH(ELOOP),
    BOTH(ENOLCK),  BOTH(ENOSYS),  BOTH(EPROTO), BOTH(EOPNOTSUPP), BOTH(ENAMETOOLONG),
    BOTH(EDOM),    {APPLE(EDEVERR), EREMOTEIO},
};

static const struct pair SIGNALS[] = {
    {0, 0},        BOTH(SIGHUP),  BOTH(SIGINT),  BOTH(SIGQUIT),   BOTH(SIGILL),  BOTH(SIGTRAP),
    BOTH(SIGABRT), BOTH(SIGFPE),  BOTH(SIGKILL), BOTH(SIGBUS),    BOTH(SIGSEGV), BOTH(SIGSYS),
    BOTH(SIGPIPE), BOTH(SIGALRM), BOTH(SIGTERM), BOTH(SIGURG),    BOTH(SIGSTOP), BOTH(SIGTSTP),
    BOTH(SIGCONT), BOTH(SIGCHLD), BOTH(SIGTTIN), BOTH(SIGTTOU),   BOTH(SIGIO),   BOTH(SIGXCPU),
    BOTH(SIGXFSZ), BOTH(SIGPROF), BOTH(SIGUSR1), BOTH(SIGVTALRM), BOTH(SIGUSR2), BOTH(SIGWINCH),
    // Two that only macOS has borrow two that only Linux has.
    {APPLE(SIGEMT), SIGSTKFLT}, {APPLE(SIGINFO), SIGPWR},
};

static int to_apple(const struct pair *table, size_t count, unsigned long here) {
  for (size_t i = 0; i < count; i++) if (table[i].here == here) return table[i].apple;
  return -1;
}

static int from_apple(const struct pair *table, size_t count, unsigned long apple) {
  for (size_t i = 0; i < count; i++) if (table[i].apple == apple) return table[i].here;
  return -1;
}

unsigned long to_apple_bits(const struct pair *table, size_t count, unsigned long here) {
  unsigned long bits = 0;
  for (size_t i = 0; i < count; i++) {
    if ((here & table[i].here) == table[i].here) bits |= table[i].apple;
  }
  return bits;
}

unsigned long from_apple_bits(const struct pair *table, size_t count, unsigned long apple) {
  unsigned long bits = 0;
  for (size_t i = 0; i < count; i++) if (apple & table[i].apple) bits |= table[i].here;
  return bits;
}

int to_apple_errno(int error) {
  int number = error == 0 ? 0 : to_apple(ERRORS, COUNT(ERRORS), error);
  if (number >= 0) return number;
  fprintf(stderr, "The stand-in libc has no number for errno %d\n", error);
  abort();
}

int to_apple_signal(int signal) { return to_apple(SIGNALS, COUNT(SIGNALS), signal); }
int from_apple_signal(int signal) { return from_apple(SIGNALS, COUNT(SIGNALS), signal); }

static _Thread_local int apple_errno;

EXPORT int *apple___error(void) { return &apple_errno; }

EXPORT char *apple_strerror(int error) {
  return strerror(from_apple(ERRORS, COUNT(ERRORS), error));
}

// Sets Apple's errno from one of Linux's numbers, and gives -1.
int fail(int error) {
  apple_errno = to_apple_errno(error);
  return -1;
}

// The result of a call to Linux, with its errno carried over.
long checked(long result) { return result < 0 ? fail(errno) : result; }

long now_ms(void) {
  struct timespec now;
  clock_gettime(CLOCK_MONOTONIC, &now);
  return now.tv_sec * 1000 + now.tv_nsec / 1000000;
}
