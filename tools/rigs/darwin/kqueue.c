// Kqueues of one event each. A queue begins as an eventfd, which serves for EVFILT_USER. For another
// filter it becomes a pidfd or an inotify descriptor.
#include "stand_in.h"

#include <poll.h>
#include <sys/eventfd.h>
#include <sys/inotify.h>
#include <sys/syscall.h>

#define MAX_DESCRIPTORS 65536

struct apple_kevent {
  uintptr_t ident;
  int16_t filter;
  uint16_t flags;
  uint32_t fflags;
  intptr_t data;
  void *udata;
};
SIZED(kevent);
PLACED(kevent, filter);
PLACED(kevent, flags);
PLACED(kevent, fflags);

// What each queue was given, by its descriptor. `filter` is 0 until then.
static struct apple_kevent added[MAX_DESCRIPTORS];
static int end_of_queues;

EXPORT int apple_kqueue(void) {
  int queue = checked(eventfd(0, EFD_CLOEXEC | EFD_NONBLOCK));
  if (queue >= MAX_DESCRIPTORS) return close(queue), fail(EMFILE);
  if (queue >= end_of_queues) end_of_queues = queue + 1;
  return queue;
}

static int become(int queue, int fd) {
  if (fd < 0) return fail(errno);
  dup3(fd, queue, O_CLOEXEC);
  return close(fd);
}

// devfs reports each node that comes or goes, and so every pty too.
static int watch_dev(int queue, int folder) {
  struct stat given, dev;
  if (fstat(folder, &given) < 0) return fail(EBADF);
  stat("/dev", &dev);
  if (given.st_dev != dev.st_dev || given.st_ino != dev.st_ino) return fail(EINVAL);
  if (become(queue, inotify_init1(IN_CLOEXEC | IN_NONBLOCK)) < 0) return -1;
  return inotify_add_watch(queue, TABLE_PATH, IN_ATTRIB) < 0 ? fail(errno) : 0;
}

void note_dev_changed(void) { utimensat(AT_FDCWD, TABLE_PATH, NULL, 0); }

static int apply(int queue, const struct apple_kevent *change) {
  struct apple_kevent *known = added + queue;
  if (change->flags & APPLE(EV_ADD)) {
    if (known->filter || change->flags & ~(APPLE(EV_ADD) | APPLE(EV_CLEAR))) return fail(EINVAL);
    *known = *change;
  } else if (known->filter != change->filter || known->ident != change->ident) return fail(ENOENT);

  switch (change->filter) {
    case APPLE(EVFILT_USER):
      return change->fflags & APPLE(NOTE_TRIGGER) ? checked(eventfd_write(queue, 1)) : 0;
    case APPLE(EVFILT_PROC):
      if (change->fflags != APPLE(NOTE_EXIT)) return fail(EINVAL);
      if (has_exited(change->ident)) return fail(ESRCH);
      return become(queue, syscall(SYS_pidfd_open, change->ident, 0));
    case APPLE(EVFILT_VNODE):
      return change->fflags == APPLE(NOTE_WRITE) ? watch_dev(queue, change->ident) : fail(EINVAL);
    default: return fail(EINVAL);
  }
}

// Without EV_CLEAR, an event stays pending when it has been reported.
static int take(int queue, struct apple_kevent *event) {
  char reports[4096];
  if (!(events_of(queue) & POLLIN)) return 0;
  if (added[queue].flags & APPLE(EV_CLEAR)) while (read(queue, reports, sizeof reports) > 0) continue;
  *event = added[queue];
  return 1;
}

// It only ever looks: a call that could wait is refused.
EXPORT int apple_kevent(int queue, const struct apple_kevent *change, int changes,
                        struct apple_kevent *event, int room, const struct timespec *timeout) {
  if (fcntl(queue, F_GETFD) < 0) return fail(EBADF);
  if (changes > 1 || (room > 0 && (!timeout || timeout->tv_sec || timeout->tv_nsec))) {
    return fail(EINVAL);
  }
  if (changes == 1 && apply(queue, change) < 0) return -1;
  return room > 0 ? take(queue, event) : 0;
}

// A close ends a queue, and also takes the watch of a folder out of the queue that has it.
void forget_events(int fd) {
  if (fd >= 0 && fd < end_of_queues) added[fd].filter = 0;
  for (int queue = 0; queue < end_of_queues; queue++) {
    if (added[queue].filter != APPLE(EVFILT_VNODE) || added[queue].ident != (unsigned)fd) continue;
    added[queue].filter = 0;
    become(queue, eventfd(0, EFD_CLOEXEC | EFD_NONBLOCK));
  }
}
