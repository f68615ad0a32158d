// Functions that the library does not call, but that tests take from the host's libc.
#include "stand_in.h"

#include <sys/resource.h>

EXPORT int apple_dup(int fd) { return checked(dup(fd)); }
EXPORT int apple_getppid(void) { return getppid(); }
EXPORT int apple_pipe(int *ends) { return checked(pipe(ends)); }
EXPORT int apple_setsid(void) { return checked(setsid()); }

EXPORT int apple_getrlimit(int resource, struct rlimit *limit) {
  return resource == APPLE(RLIMIT_NOFILE) ? checked(getrlimit(RLIMIT_NOFILE, limit)) : fail(EINVAL);
}

EXPORT int apple_setrlimit(int resource, const struct rlimit *limit) {
  return resource == APPLE(RLIMIT_NOFILE) ? checked(setrlimit(RLIMIT_NOFILE, limit)) : fail(EINVAL);
}
