// A serial driver that behaves as Apple's IOSerialFamily does. The far end is a pty's master.
#include "stand_in.h"

#include <limits.h>

#define OUTPUT_LINES (APPLE(TIOCM_DTR) | APPLE(TIOCM_RTS))

// The rates that the driver takes in a termios.
static const unsigned long LISTED[] = {
    0,    50,   75,    110,   134,   150,   200,   300,   600,    1200,   1800,   2400,   4800,
    7200, 9600, 14400, 19200, 28800, 38400, 57600, 76800, 115200, 230400, 460800, 921600, 1843200,
};

// For tests: makes a pty, whose slave is closed, the port /dev/cu.NAME.
EXPORT struct driver *rig_plug(int master, const char *name, const char *class,
                               const char *properties, int interface) {
  static long last_inode;
  struct pty *pty = pty_of(master);
  pty->driver = (struct driver){.top_rate = 3000000};
  pty->inode = ++last_inode;
  snprintf(pty->usb.class, sizeof pty->usb.class, "%s", class);
  snprintf(pty->usb.properties, sizeof pty->usb.properties, "%s", properties);
  pty->usb.interface = interface;
  snprintf(pty->port, sizeof pty->port, "%s", name);
  note_dev_changed();
  return &pty->driver;
}

struct pty *port_at(const char *path) {
  char linked[PATH_MAX] = "";
  if (readlink(path, linked, sizeof linked - 1) > 0) path = linked;
  if (strncmp(path, "/dev/cu.", 8) != 0 || !path[8]) return NULL;
  for (struct pty *pty = ptys; pty < ptys + MAX_PTYS; pty++) {
    if (!pty->driver.unplugged && strcmp(pty->port, path + 8) == 0) return pty;
  }
  return NULL;
}

// Whether flow control keeps the driver from sending. `stalled` is an XOFF, which no request shows.
bool is_held(struct pty *pty) {
  bool awaits_cts = pty->settings.c_cflag & APPLE(CCTS_OFLOW) && !(pty->driver.lines & APPLE(TIOCM_CTS));
  return pty->driver.stalled || awaits_cts;
}

// iossioctl holds fIoctlLock for a whole request, a sleep in ttywait included.
void await_lock(int fd, struct pty *pty) {
  if (!pty || !*pty->port || !pty->driver.is_locked || is_master(fd)) return;
  pty->driver.lock_waits++;
  while (*(volatile int *)&pty->driver.is_locked) usleep(500);
}

// initSession keeps DTR low for two seconds in all, whatever O_NONBLOCK says.
static void sleep_in_open(struct driver *driver) {
  volatile int *delay = &driver->open_delay;
  driver->is_opening = 1;
  for (long start = now_ms(); now_ms() - start < *delay;) usleep(1000);
  driver->is_opening = 0;
}

int open_port(struct pty *pty, int flags) {
  if (pty->driver.denied) return fail(EACCES);
  bool is_first = !slave_is_open(pty);
  if (!is_first && pty->is_exclusive && geteuid() != 0) return fail(EBUSY);
  if (is_first && !(pty->driver.lines & APPLE(TIOCM_DTR))) sleep_in_open(&pty->driver);
  if (pty->driver.unplugged) return fail(ENXIO);
  if (pty->driver.unreachable) return fail(EBUSY);
  char path[32];
  snprintf(path, sizeof path, "/dev/pts/%td", pty - ptys);
  int fd = open_slave(pty, path, flags);
  if (fd < 0 || !is_first) return fd;
  pty->driver.rate = pty->settings.c_ospeed;
  pty->driver.lines |= OUTPUT_LINES;
  return fd;
}

// iossparam. A rate of 0 is passed on like any other, and leaves DTR as it is.
int program_port(struct pty *pty, const struct apple_termios *t) {
  bool is_listed = false;
  for (size_t i = 0; i < COUNT(LISTED); i++) is_listed |= LISTED[i] == t->c_ospeed;
  bool lacks_characters = t->c_cc[APPLE(VSTART)] == APPLE(_POSIX_VDISABLE) ||
                          t->c_cc[APPLE(VSTOP)] == APPLE(_POSIX_VDISABLE);
  if (t->c_iflag & (APPLE(IXON) | APPLE(IXOFF)) && lacks_characters) return fail(EINVAL);
  if (!is_listed || t->c_ispeed != t->c_ospeed) return fail(EINVAL);
  if (t->c_ospeed > (unsigned)pty->driver.top_rate) return fail(EINVAL);
  pty->driver.rate = t->c_ospeed;
  return 0;
}

int port_request(struct pty *pty, unsigned long request, void *argument) {
  struct driver *driver = &pty->driver;
  int *bits = argument;
  unsigned long *wide = argument;
  switch (request) {
    case APPLE(IOSSIOSPEED):
      if (*wide > (unsigned)driver->top_rate) return fail(EREMOTEIO);
      pty->settings.c_ispeed = pty->settings.c_ospeed = driver->rate = *wide;
      return 0;
    case APPLE(IOSSDATALAT): driver->latency = *wide; return 0;
    case APPLE(TIOCMGET): *bits = driver->lines; return 0;
    case APPLE(TIOCMBIS): driver->lines |= *bits & OUTPUT_LINES; return 0;
    case APPLE(TIOCMBIC): driver->lines &= ~(*bits & OUTPUT_LINES); return 0;
    case APPLE(TIOCMSET):
      driver->lines = (driver->lines & ~OUTPUT_LINES) | (*bits & OUTPUT_LINES);
      return 0;
    case APPLE(TIOCSBRK): driver->in_break = 1, driver->breaks++; return 0;
    case APPLE(TIOCCBRK): driver->in_break = 0; return 0;
    default: return fail(ENOTTY);
  }
}
