// Descriptors, folders and select.
#include "stand_in.h"

#include <dirent.h>
#include <grp.h>
#include <poll.h>
#include <sys/file.h>

// Linux cannot wake a wait for what only the table knows, so such a wait looks this often.
#define LOOK_US 20000
// A wait for room in a queue looks soon at first, and then less and less often.
#define FIRST_LOOK_US 50

static const struct pair OPEN_FLAGS[] = {
    BOTH(O_WRONLY), BOTH(O_RDWR), BOTH(O_NONBLOCK), BOTH(O_APPEND), BOTH(O_NOCTTY), BOTH(O_CLOEXEC),
};

int from_apple_open_flags(int flags) {
  if (flags & ~to_apple_bits(OPEN_FLAGS, COUNT(OPEN_FLAGS), ~0ul)) {
    fprintf(stderr, "The stand-in libc does not know the open flags %#x\n", flags);
    abort();
  }
  return from_apple_bits(OPEN_FLAGS, COUNT(OPEN_FLAGS), flags);
}

EXPORT int apple_open(const char *path, int apple_flags) {
  int flags = from_apple_open_flags(apple_flags & ~APPLE(O_EVTONLY));
  struct pty *pty = port_at(path);
  if (pty) return open_port(pty, flags);
  if ((pty = pty_at(path))) return open_slave(pty, path, flags);
  return checked(open(path, flags));
}

int path_of(int fd, char *path, size_t size) {
  struct pty *pty = pty_of(fd);
  if (pty && *pty->port && !is_master(fd)) return snprintf(path, size, "/dev/cu.%s", pty->port), 0;
  char link[32];
  snprintf(link, sizeof link, "/proc/self/fd/%d", fd);
  memset(path, 0, size);
  return readlink(link, path, size - 1) > 0 ? checked(access(path, F_OK)) : fail(EBADF);
}

EXPORT int apple_fcntl(int fd, int command, VARIADIC(long value)) {
  int flags;
  switch (command) {
    case APPLE(F_GETFL):
      flags = checked(fcntl(fd, F_GETFL));
      return flags < 0 ? flags : (int)to_apple_bits(OPEN_FLAGS, COUNT(OPEN_FLAGS), flags);
    case APPLE(F_SETFL):
      flags = checked(fcntl(fd, F_SETFL, from_apple_open_flags(value)));
      // sys_fcntl_nocancel goes on to tell the driver, by FIONBIO and FIOASYNC.
      await_lock(fd, pty_of(fd));
      return flags;
    case APPLE(F_SETFD):
      return checked(fcntl(fd, F_SETFD, value & APPLE(FD_CLOEXEC) ? FD_CLOEXEC : 0));
    case APPLE(F_DUPFD_CLOEXEC): return checked(fcntl(fd, F_DUPFD_CLOEXEC, value));
    case APPLE(F_GETPATH): return path_of(fd, (char *)value, APPLE(PATH_MAX));
    default: return fail(EINVAL);
  }
}

EXPORT int apple_flock(int fd, int how) {
  static const struct pair LOCKS[] = {BOTH(LOCK_SH), BOTH(LOCK_EX), BOTH(LOCK_NB), BOTH(LOCK_UN)};
  return checked(flock(fd, from_apple_bits(LOCKS, COUNT(LOCKS), how)));
}

EXPORT int apple_access(const char *path, int how) {
  static const struct pair MODES[] = {BOTH(R_OK), BOTH(W_OK), BOTH(X_OK)};
  struct pty *port = port_at(path);
  if (port) return port->driver.denied && how != APPLE(F_OK) ? fail(EACCES) : 0;
  return checked(access(path, from_apple_bits(MODES, COUNT(MODES), how)));
}

EXPORT char *apple_realpath(const char *path, char *resolved) {
  char here[PATH_MAX];
  struct pty *port = port_at(path);
  if (port) return sprintf(resolved, "/dev/cu.%s", port->port), resolved;
  if (!realpath(path, here)) return fail(errno), NULL;
  if (strlen(here) >= APPLE(PATH_MAX)) return fail(ENAMETOOLONG), NULL;
  return strcpy(resolved, here);
}

_Static_assert(offsetof(struct group, gr_name) == APPLE_AT_group_gr_name, "gr_name");
EXPORT struct group *apple_getgrgid(gid_t id) { return getgrgid(id); }

EXPORT int apple_stat(const char *path, char *status) INODE64(stat);
int apple_stat(const char *path, char *status) {
  struct pty *port = port_at(path);
  struct stat here;
  if (port) here.st_gid = port->driver.group, here.st_ino = port->inode;
  else if (stat(path, &here) < 0) return fail(errno);
  // Every other field is noise, so that a wrong offset shows.
  memset(status, 0xa5, APPLE_SIZE_stat);
  memcpy(status + APPLE_AT_stat_st_gid, &here.st_gid, sizeof here.st_gid);
  memcpy(status + APPLE_AT_stat_st_ino, &here.st_ino, sizeof here.st_ino);
  return 0;
}

struct folder {
  DIR *real;
  // In /dev, each port has a call-out name and a dial-in name, which come after the real ones.
  int next_name;
  char entry[APPLE_SIZE_dirent];
};

EXPORT struct folder *apple_opendir(const char *path) INODE64(opendir);
struct folder *apple_opendir(const char *path) {
  DIR *real = opendir(path);
  if (!real) return fail(errno), NULL;
  struct folder *folder = calloc(1, sizeof *folder);
  folder->real = real;
  folder->next_name = strcmp(path, "/dev") == 0 ? 0 : 2 * MAX_PTYS;
  return folder;
}

EXPORT char *apple_readdir(struct folder *folder) INODE64(readdir);
char *apple_readdir(struct folder *folder) {
  char *name = folder->entry + APPLE_AT_dirent_d_name;
  memset(folder->entry, 0xa5, sizeof folder->entry);
  struct dirent *real = readdir(folder->real);
  if (real) return strcpy(name, real->d_name), folder->entry;
  while (folder->next_name < 2 * MAX_PTYS) {
    int at = folder->next_name++;
    struct pty *pty = ptys + at / 2;
    if (!*pty->port || pty->driver.unplugged) continue;
    return sprintf(name, "%s.%s", at % 2 ? "tty" : "cu", pty->port), folder->entry;
  }
  return NULL;
}

EXPORT int apple_closedir(struct folder *folder) {
  int result = checked(closedir(folder->real));
  free(folder);
  return result;
}

static bool has(const uint32_t *set, int fd) { return set && set[fd / 32] >> fd % 32 & 1; }

// Only this name takes descriptors above 1023.
EXPORT int apple_select(int count, uint32_t *readable, uint32_t *writable, uint32_t *exceptional,
                        void *timeout) __asm__("apple_select$DARWIN_EXTSN");
int apple_select(int count, uint32_t *readable, uint32_t *writable, uint32_t *exceptional,
                 void *timeout) {
  if (count <= 0 || exceptional || timeout) return fail(EINVAL);
  struct pollfd polled[count];
  struct pty *behind[count];
  short wanted[count];
  int used = 0, ready = 0;
  bool looks = false;
  for (int fd = 0; fd < count; fd++) {
    wanted[used] = (has(readable, fd) ? POLLIN : 0) | (has(writable, fd) ? POLLOUT : 0);
    if (!wanted[used]) continue;
    struct pty *pty = behind[used] = pty_of(fd);
    looks |= pty && (pty->leader || *pty->port || pty->is_revoked);
    polled[used++].fd = fd;
  }
  bool any = false;
  for (long soon = FIRST_LOOK_US; !any; soon = soon * 2 < LOOK_US ? soon * 2 : LOOK_US) {
    long timeout_us = looks ? LOOK_US : 0;
    for (int i = 0; i < used; i++) {
      bool is_full = wanted[i] & POLLOUT && behind[i] && !has_room(polled[i].fd, behind[i]);
      polled[i].events = is_full ? wanted[i] & ~POLLOUT : wanted[i];
      if (is_full) timeout_us = soon;
    }
    struct timespec limit = {.tv_nsec = timeout_us * 1000};
    if (ppoll(polled, used, timeout_us ? &limit : NULL, NULL) < 0) return fail(errno);
    for (int i = 0; i < used; i++) {
      struct pty *pty = behind[i];
      if (polled[i].revents & POLLNVAL) return fail(EBADF);
      bool is_dead = pty && (pty->is_revoked || (pty->driver.unplugged && !is_master(polled[i].fd)));
      if (is_dead || polled[i].revents & (POLLHUP | POLLERR)) polled[i].revents = wanted[i];
      any |= polled[i].revents != 0;
    }
  }
  for (int i = 0; i < used; i++) {
    int fd = polled[i].fd, missing = wanted[i] & ~polled[i].revents;
    if (missing & POLLIN) readable[fd / 32] &= ~(1u << fd % 32);
    if (missing & POLLOUT) writable[fd / 32] &= ~(1u << fd % 32);
    ready += has(readable, fd) + has(writable, fd);
  }
  return ready;
}
