// Ptys as macOS has them. Both ends are one terminal, and what the slave writes counts as unsent
// until the master has read it. They keep Linux's paths, because other programs open them.
#include "stand_in.h"

#include <poll.h>
#include <sys/mman.h>
#include <sys/syscall.h>
#include <sys/sysmacros.h>

#define SLAVE_MAJOR 136

struct pty *ptys;

__attribute__((constructor)) static void share_table(void) {
  size_t size = MAX_PTYS * sizeof *ptys;
  int fd = open(TABLE_PATH, O_RDWR | O_CLOEXEC);
  if (fd < 0 || ftruncate(fd, size) < 0) perror(TABLE_PATH), abort();
  ptys = mmap(NULL, size, PROT_READ | PROT_WRITE, MAP_SHARED, fd, 0);
  if (ptys == MAP_FAILED) perror(TABLE_PATH), abort();
  close(fd);
}

static struct pty *pty_numbered(dev_t device) {
  return major(device) == SLAVE_MAJOR && minor(device) < MAX_PTYS ? ptys + minor(device) : NULL;
}

// The pty behind a master, a slave or /dev/tty.
struct pty *pty_of(int fd) {
  struct stat status;
  unsigned device;
  if (fstat(fd, &status) < 0 || !S_ISCHR(status.st_mode)) return NULL;
  if (major(status.st_rdev) == SLAVE_MAJOR) return pty_numbered(status.st_rdev);
  return ioctl(fd, TIOCGDEV, &device) == 0 ? pty_numbered(device) : NULL;
}

struct pty *pty_at(const char *path) {
  struct stat status;
  return stat(path, &status) == 0 && S_ISCHR(status.st_mode) ? pty_numbered(status.st_rdev) : NULL;
}

bool is_master(int fd) {
  int number;
  return ioctl(fd, TIOCGPTN, &number) == 0;
}

// Polling also makes Linux deliver the bytes that are still on their way.
int events_of(int fd) {
  struct pollfd polled = {fd, POLLIN, 0};
  while (poll(&polled, 1, 0) < 0 && errno == EINTR) continue;
  return polled.revents;
}

bool has_no_master(int slave) { return !is_master(slave) && events_of(slave) & POLLHUP; }

// The master's descriptor, or -1 once it is closed. In a child it is a copy of the parent's.
static int borrow_master(struct pty *pty) {
  if (pty->owner == getpid()) return pty->master;
  int owner = syscall(SYS_pidfd_open, pty->owner, 0);
  if (owner < 0) return -1;
  int master = syscall(SYS_pidfd_getfd, owner, pty->master, 0);
  close(owner);
  if (master < 0 || (is_master(master) && pty_of(master) == pty)) return master;
  close(master);
  return -1;
}

static void give_back(struct pty *pty, int master) {
  if (master >= 0 && pty->owner != getpid()) close(master);
}

bool slave_is_open(struct pty *pty) {
  if (!pty->was_opened || pty->is_revoked) return false;
  int master = borrow_master(pty);
  bool is_open = master < 0 || !(events_of(master) & POLLHUP);
  give_back(pty, master);
  return is_open;
}

int unread_output(struct pty *pty) {
  int master = borrow_master(pty), count = 0;
  if (master >= 0 && events_of(master) & POLLIN) ioctl(master, FIONREAD, &count);
  give_back(pty, master);
  return count;
}

void drop_output(struct pty *pty) {
  int master = borrow_master(pty);
  if (master >= 0) tcflush(master, TCIFLUSH);
  give_back(pty, master);
}

// Opens a slave, with Linux's flags. Every first open resets the settings and the size.
int open_slave(struct pty *pty, const char *path, int flags) {
  bool is_first = pty->owner != 0 && !slave_is_open(pty);
  // On a pty, unlike a serial port, TIOCEXCL keeps out root and nobody else.
  if (!is_first && pty->is_exclusive && !*pty->port && geteuid() == 0) return fail(EBUSY);
  int fd = checked(open(path, flags));
  if (fd < 0 || !is_first) return fd;
  pty->was_opened = true;
  pty->is_revoked = pty->is_exclusive = pty->quotes_next = false;
  pty->line_length = 0;
  pty->size = (struct winsize){0};
  ioctl(fd, TIOCSWINSZ, &pty->size);
  reset_settings(fd, pty);
  return fd;
}

// ptcopen gives EREDRIVEOPEN, a number of the kernel's own, when another open took its pty.
#define EREDRIVEOPEN (-6)
static int races_to_lose;
EXPORT void rig_lose_races(int count) { races_to_lose = count; }

EXPORT int apple_posix_openpt(int flags) {
  if (races_to_lose > 0) return races_to_lose--, *apple___error() = EREDRIVEOPEN, -1;
  int master = checked(posix_openpt(from_apple_open_flags(flags)));
  if (master >= 0) *pty_of(master) = (struct pty){.owner = getpid(), .master = master};
  note_dev_changed();
  return master;
}

EXPORT int apple_grantpt(int fd) { return checked(grantpt(fd)); }
EXPORT int apple_unlockpt(int fd) { return checked(unlockpt(fd)); }

// Unlike glibc's, it gives -1 and sets errno.
EXPORT int apple_ptsname_r(int fd, char *path, size_t size) {
  await_lock(fd, pty_of(fd));
  int error = ptsname_r(fd, path, size);
  return error == 0 ? 0 : fail(error);
}

EXPORT int apple_read(int fd, void *buffer, size_t count) {
  struct pty *pty = pty_of(fd);
  if (pty && is_master(fd)) {
    ssize_t result = read(fd, buffer, count);
    // Linux's first EIO can come before the slave's last bytes, which ptcread's end never does.
    if (result < 0 && errno == EIO) result = read(fd, buffer, count);
    return result < 0 && (errno == EIO || pty->is_revoked) ? 0 : checked(result);
  }
  if (pty && pty->driver.unplugged) return fail(ENXIO);
  if (pty && pty->is_revoked) return fail(EIO);
  if (!pty) return checked(read(fd, buffer, count));
  pty->settings.c_lflag &= ~APPLE(PENDIN);
  return read_input(fd, buffer, count);
}

// pipe_write: a pipe starts at 512 bytes, and stays so once the machine's pipes hold 16 MiB in all.
#define SMALLEST_PIPE 512

static int write_other(int fd, const void *bytes, size_t count) {
  struct stat status;
  int held;
  bool is_pipe = fstat(fd, &status) == 0 && S_ISFIFO(status.st_mode);
  if (is_pipe && fcntl(fd, F_GETFL) & O_NONBLOCK && ioctl(fd, FIONREAD, &held) == 0) {
    size_t room = held < SMALLEST_PIPE ? SMALLEST_PIPE - held : 0;
    // A write of up to PIPE_BUF bytes is whole or nothing.
    if (count > room && (room == 0 || count <= APPLE(PIPE_BUF))) return fail(EAGAIN);
    if (count > room) count = room;
  }
  return checked(write(fd, bytes, count));
}

EXPORT int apple_write(int fd, const void *bytes, size_t count) {
  struct pty *pty = pty_of(fd);
  if (pty && is_master(fd)) {
    if (!slave_is_open(pty)) return fail(EIO);
    if (count > 0) pty->settings.c_lflag &= ~APPLE(PENDIN);
  } else if (pty && pty->driver.unplugged) return fail(ENXIO);
  else if (pty && pty->is_revoked) return fail(EIO);
  return pty ? write_queued(fd, pty, bytes, count) : write_other(fd, bytes, count);
}

EXPORT int apple_close(int fd) {
  forget_events(fd);
  struct pty *pty = pty_of(fd);
  if (pty && pty->owner == getpid() && pty->master == fd) {
    pty->owner = pty->leader = 0;
    pty->driver.unplugged = *pty->port != 0;
    *pty->port = 0;
    note_dev_changed();
    return checked(close(fd));
  }
  // fileproc_drain: a close waits for the calls that other threads are making on the descriptor.
  await_lock(fd, pty);
  int result = checked(close(fd));
  if (!pty || slave_is_open(pty)) return result;
  // The last close of a non-blocking descriptor discards what is unsent.
  if (!*pty->port || is_held(pty)) drop_output(pty);
  if (pty->settings.c_cflag & APPLE(HUPCL)) {
    pty->driver.lines &= ~(APPLE(TIOCM_DTR) | APPLE(TIOCM_RTS));
  }
  return result;
}

// For tests: does to a slave what the exit of its session's leader does.
EXPORT void rig_revoke(int slave) { pty_of(slave)->is_revoked = true; }
