// poll, which the library uses only to wait for the reader of its output to go.
#include "stand_in.h"

#include <poll.h>

_Static_assert(POLLERR == APPLE(POLLERR) && POLLHUP == APPLE(POLLHUP), "the same on both systems");

EXPORT int apple_poll(struct pollfd *entries, unsigned count, int timeout) {
  return checked(poll(entries, count, timeout));
}
