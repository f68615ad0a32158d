// Signals, and what a process can learn about itself.
#include "stand_in.h"

#include <sys/resource.h>
#include <sys/wait.h>

struct apple_sigaction {
  void (*handler)(int);
  uint32_t sa_mask;
  int sa_flags;
};
SIZED(sigaction);
PLACED(sigaction, sa_mask);
PLACED(sigaction, sa_flags);

sigset_t from_apple_set(uint32_t bits) {
  sigset_t set;
  sigemptyset(&set);
  for (int i = 1; i < APPLE(NSIG); i++) if (bits >> (i - 1) & 1) sigaddset(&set, from_apple_signal(i));
  return set;
}

static uint32_t to_apple_set(const sigset_t *set) {
  uint32_t bits = 0;
  for (int i = 1; i < APPLE(NSIG); i++) bits |= sigismember(set, from_apple_signal(i)) << (i - 1);
  return bits;
}

EXPORT int apple_sigemptyset(uint32_t *set) { return *set = 0; }
EXPORT int apple_sigfillset(uint32_t *set) { return *set = ~0u, 0; }
EXPORT int apple_kill(int pid, int signal) { return checked(kill(pid, from_apple_signal(signal))); }
EXPORT int apple_raise(int signal) { return checked(raise(from_apple_signal(signal))); }

EXPORT sighandler_t apple_signal(int number, sighandler_t handler) {
  return signal(from_apple_signal(number), handler);
}

EXPORT int apple_sigaction(int signal, const struct apple_sigaction *given,
                           struct apple_sigaction *before) {
  static const struct pair FLAGS[] = {
      BOTH(SA_ONSTACK),   BOTH(SA_RESTART), BOTH(SA_RESETHAND),
      BOTH(SA_NOCLDSTOP), BOTH(SA_NODEFER), BOTH(SA_SIGINFO),
  };
  struct sigaction action = {0}, old;
  if (given) {
    action.sa_handler = given->handler;
    action.sa_mask = from_apple_set(given->sa_mask);
    action.sa_flags = from_apple_bits(FLAGS, COUNT(FLAGS), given->sa_flags);
  }
  if (sigaction(from_apple_signal(signal), given ? &action : NULL, &old) < 0) return fail(errno);
  if (!before) return 0;
  int flags = to_apple_bits(FLAGS, COUNT(FLAGS), old.sa_flags);
  *before = (struct apple_sigaction){old.sa_handler, to_apple_set(&old.sa_mask), flags};
  return 0;
}

EXPORT int apple_pthread_sigmask(int how, const uint32_t *given, uint32_t *before) {
  if (how != APPLE(SIG_BLOCK) && how != APPLE(SIG_SETMASK)) return APPLE(EINVAL);
  sigset_t set = from_apple_set(given ? *given : 0), old;
  int error = pthread_sigmask(how == APPLE(SIG_BLOCK) ? SIG_BLOCK : SIG_SETMASK, given ? &set : NULL, &old);
  if (before) *before = to_apple_set(&old);
  return to_apple_errno(error);
}

EXPORT int apple_sigpending(uint32_t *bits) {
  sigset_t set;
  sigpending(&set);
  return *bits = to_apple_set(&set), 0;
}

// It is used as a handler of SIGINT and SIGQUIT, whose numbers are the same on both systems.
EXPORT int apple_siginterrupt(int signal, int interrupts) {
  struct sigaction action;
  if (sigaction(from_apple_signal(signal), NULL, &action) < 0) return fail(errno);
  action.sa_flags = interrupts ? action.sa_flags & ~SA_RESTART : action.sa_flags | SA_RESTART;
  return checked(sigaction(from_apple_signal(signal), &action, NULL));
}

EXPORT int apple_waitid(int type, id_t id, void *found, int options) {
  bool only_looks = options == (APPLE(WEXITED) | APPLE(WNOHANG) | APPLE(WNOWAIT));
  if (type != APPLE(P_PGID) || !only_looks) return fail(EINVAL);
  siginfo_t here;
  return checked(waitid(P_PGID, id, &here, WEXITED | WNOHANG | WNOWAIT));
}

EXPORT int apple_getrusage(int who, struct rusage *usage) {
  return who == APPLE(RUSAGE_CHILDREN) ? checked(getrusage(RUSAGE_CHILDREN, usage)) : fail(EINVAL);
}

// Only kern.proc.pid. sysctl_prochandle finds nothing, with no error, for a pid that is not in use.
EXPORT int apple_sysctl(const int *name, unsigned count, char *info, size_t *size, void *given,
                        size_t given_size) {
  const int known[] = {APPLE(CTL_KERN), APPLE(KERN_PROC), APPLE(KERN_PROC_PID)};
  if (count != COUNT(known) + 1 || memcmp(name, known, sizeof known) != 0) return fail(ENOENT);
  if (given) return fail(EPERM);
  char line[256];
  snprintf(line, sizeof line, "/proc/%d/status", name[3]);
  FILE *status = fopen(line, "re");
  if (!status) return *size = 0;
  sigset_t ignored = {0};
  while (fgets(line, sizeof line, status)) sscanf(line, "SigIgn: %lx", &ignored.__val[0]);
  fclose(status);
  if (*size < APPLE_SIZE_kinfo_proc) return fail(ENOMEM);
  // Every other field is noise, so that a wrong offset shows.
  memset(info, 0xa5, *size = APPLE_SIZE_kinfo_proc);
  uint32_t bits = to_apple_set(&ignored);
  memcpy(info + APPLE_AT_kinfo_proc_kp_proc + APPLE_AT_extern_proc_p_sigignore, &bits, sizeof bits);
  return 0;
}

int __cxa_atexit(void (*)(void *), void *, void *);
EXPORT int apple___cxa_atexit(void (*run)(void *), void *argument, void *library) {
  return __cxa_atexit(run, argument, library);
}

// glibc gives a library's constructors the program's arguments.
static char **arguments;
__attribute__((constructor)) static void note_arguments(int count, char **argv) { arguments = argv; }
EXPORT char ***apple__NSGetArgv(void) { return &arguments; }
