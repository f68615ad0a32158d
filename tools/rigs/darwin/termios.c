// termios(3) and the terminal's ioctls. Flags that Linux can act on live in the kernel, where other
// programs see them. The rest, with all of cflag and the rates, live in the table.
#include "stand_in.h"

// A wait this long for output to be sent would be a deadlock on a Mac.
#define DEADLOCK_MS 15000
// The size of a serial driver's own queue, which is each driver's choice.
#define DRIVER_QUEUE 4096

static const struct pair INPUT[] = {
    BOTH(IGNBRK), BOTH(BRKINT), BOTH(IGNPAR), BOTH(PARMRK), BOTH(INPCK),
    BOTH(ISTRIP), BOTH(INLCR),  BOTH(IGNCR),  BOTH(ICRNL),  BOTH(IXON),
    BOTH(IXOFF),  BOTH(IXANY),  BOTH(IUTF8),  BOTH(IMAXBEL),
};
static const struct pair OUTPUT[] = {
    BOTH(OPOST), BOTH(ONLCR), BOTH(OCRNL), BOTH(ONOCR), BOTH(ONLRET), {APPLE(OXTABS), XTABS},
};
static const struct pair LOCAL[] = {
    BOTH(ISIG),    BOTH(ICANON),  BOTH(ECHO),   BOTH(ECHOE),  BOTH(ECHOK),  BOTH(ECHONL),
    BOTH(ECHOCTL), BOTH(ECHOPRT), BOTH(ECHOKE), BOTH(NOFLSH), BOTH(TOSTOP), BOTH(IEXTEN),
};
static const struct pair CHARACTERS[] = {
    BOTH(VINTR),  BOTH(VQUIT), BOTH(VERASE), BOTH(VKILL),    BOTH(VEOF),    BOTH(VEOL),
    BOTH(VEOL2),  BOTH(VSUSP), BOTH(VSTART), BOTH(VREPRINT), BOTH(VWERASE), BOTH(VSTOP),
    BOTH(VLNEXT), BOTH(VMIN),  BOTH(VTIME),  BOTH(VDISCARD),
};

#define TO_LINUX(table, bits) from_apple_bits(table, COUNT(table), bits)
#define OVERLAY(table, kept, here) \
  (((kept) & ~to_apple_bits(table, COUNT(table), ~0ul)) | to_apple_bits(table, COUNT(table), here))

static bool is_count(struct pair index) { return index.here == VMIN || index.here == VTIME; }

static cc_t linux_character(struct pair index, const struct apple_termios *t) {
  cc_t value = t->c_cc[index.apple];
  return value == APPLE(_POSIX_VDISABLE) && !is_count(index) ? _POSIX_VDISABLE : value;
}

// Linux's number for why a terminal's request fails on this descriptor, or 0 if it does not.
int refusal(int fd, struct pty *pty) {
  struct stat status;
  struct termios here;
  if (pty && is_master(fd)) return pty->was_opened ? 0 : ENOTTY;
  if (pty) return pty->driver.unplugged ? ENXIO : pty->is_revoked ? ENOTTY : 0;
  if (fstat(fd, &status) < 0) return EBADF;
  if (S_ISSOCK(status.st_mode)) return EOPNOTSUPP;
  if (!S_ISCHR(status.st_mode)) return ENOTTY;
  // EIO is /dev/tty when the controlling terminal is gone.
  return tcgetattr(fd, &here) < 0 && errno == EIO ? EIO : ENODEV;
}

#define REQUIRE_TERMINAL(fd)        \
  struct pty *pty = pty_of(fd);     \
  await_lock(fd, pty);              \
  int refused = refusal(fd, pty);   \
  if (refused) return fail(refused)

EXPORT int apple_tcgetattr(int fd, struct apple_termios *t) {
  REQUIRE_TERMINAL(fd);
  struct termios here;
  *t = pty->settings;
  // A slave still has settings when its master is gone.
  if (tcgetattr(fd, &here) < 0) return 0;
  t->c_iflag = OVERLAY(INPUT, t->c_iflag, here.c_iflag);
  t->c_oflag = OVERLAY(OUTPUT, t->c_oflag, here.c_oflag);
  t->c_lflag = OVERLAY(LOCAL, t->c_lflag, here.c_lflag);
  for (size_t i = 0; i < COUNT(CHARACTERS); i++) {
    struct pair index = CHARACTERS[i];
    cc_t value = here.c_cc[index.here];
    if (value == linux_character(index, t)) continue;
    t->c_cc[index.apple] = value == 0 && !is_count(index) ? APPLE(_POSIX_VDISABLE) : value;
  }
  return 0;
}

int store_settings(int fd, struct pty *pty, const struct apple_termios *t) {
  struct termios here;
  if (tcgetattr(fd, &here) == 0) {
    here.c_iflag = TO_LINUX(INPUT, t->c_iflag);
    here.c_oflag = TO_LINUX(OUTPUT, t->c_oflag);
    here.c_lflag = TO_LINUX(LOCAL, t->c_lflag);
    for (size_t i = 0; i < COUNT(CHARACTERS); i++) {
      here.c_cc[CHARACTERS[i].here] = linux_character(CHARACTERS[i], t);
    }
    if (tcsetattr(fd, TCSANOW, &here) < 0) return fail(errno);
  }
  pty->settings = *t;
  return 0;
}

void reset_settings(int fd, struct pty *pty) {
  struct apple_termios t = {.c_cflag = APPLE(TTYDEF_CFLAG)};
  t.c_ispeed = t.c_ospeed = APPLE(TTYDEF_SPEED);
  if (!*pty->port) {
    t.c_iflag = APPLE(TTYDEF_IFLAG);
    t.c_oflag = APPLE(TTYDEF_OFLAG);
    t.c_lflag = APPLE(TTYDEF_LFLAG);
  }
  static const unsigned char DEFAULTS[][2] = {
      {APPLE(VEOF), APPLE(CEOF)},         {APPLE(VERASE), APPLE(CERASE)},
      {APPLE(VKILL), APPLE(CKILL)},       {APPLE(VWERASE), APPLE(CWERASE)},
      {APPLE(VINTR), APPLE(CINTR)},       {APPLE(VREPRINT), APPLE(CREPRINT)},
      {APPLE(VQUIT), APPLE(CQUIT)},       {APPLE(VSUSP), APPLE(CSUSP)},
      {APPLE(VDSUSP), APPLE(CDSUSP)},     {APPLE(VSTART), APPLE(CSTART)},
      {APPLE(VSTOP), APPLE(CSTOP)},       {APPLE(VLNEXT), APPLE(CLNEXT)},
      {APPLE(VDISCARD), APPLE(CDISCARD)}, {APPLE(VSTATUS), APPLE(CSTATUS)},
      {APPLE(VMIN), APPLE(CMIN)},         {APPLE(VTIME), APPLE(CTIME)},
  };
  memset(t.c_cc, APPLE(_POSIX_VDISABLE), sizeof t.c_cc);
  for (size_t i = 0; i < COUNT(DEFAULTS); i++) t.c_cc[DEFAULTS[i][0]] = DEFAULTS[i][1];
  store_settings(fd, pty, &t);
}

static int unsent(struct pty *pty) { return *pty->port && !is_held(pty) ? 0 : unread_output(pty); }

// t_outq's count. txload moves a port's bytes out of it while the driver's own queue has room.
static int counted_unsent(struct pty *pty) {
  int count = unsent(pty) - (*pty->port ? DRIVER_QUEUE : 0);
  return count > 0 ? count : 0;
}

// ttywait, which waits for both queues. On a pty it lasts until the master has read everything.
static int wait_until_sent(struct pty *pty) {
  long end = now_ms() + DEADLOCK_MS;
  pty->driver.is_locked = 1;
  while (unsent(pty) > 0 && now_ms() < end) usleep(500);
  pty->driver.is_locked = 0;
  return now_ms() < end ? 0 : fail(EDEADLK);
}

// Makes one of Linux's requests of the slave, whichever end this is.
static int ask_slave(int fd, unsigned long request, long value) {
  if (!is_master(fd)) return has_no_master(fd) ? 0 : checked(ioctl(fd, request, value));
  int slave = ioctl(fd, TIOCGPTPEER, O_RDWR | O_NOCTTY | O_CLOEXEC);
  int result = checked(slave < 0 ? slave : ioctl(slave, request, value));
  close(slave);
  return result;
}

EXPORT int apple_tcflush(int fd, int queue) {
  if (queue < APPLE(TCIFLUSH) || queue > APPLE(TCIOFLUSH)) return fail(EINVAL);
  REQUIRE_TERMINAL(fd);
  if (queue != APPLE(TCIFLUSH) && unsent(pty) > 0) drop_output(pty);
  if (queue == APPLE(TCOFLUSH)) return 0;
  pty->line_length = 0;
  pty->settings.c_lflag &= ~APPLE(PENDIN);
  return ask_slave(fd, TCFLSH, TCIFLUSH);
}

EXPORT int apple_tcsetattr(int fd, int when, const struct apple_termios *given) {
  struct apple_termios t = *given, old;
  bool is_soft = when & APPLE(TCSASOFT) || t.c_cflag & APPLE(CIGNORE);
  when &= ~APPLE(TCSASOFT);
  if (when < APPLE(TCSANOW) || when > APPLE(TCSAFLUSH)) return fail(EINVAL);
  REQUIRE_TERMINAL(fd);
  if (is_master(fd)) drop_output(pty);
  if (when != APPLE(TCSANOW) && wait_until_sent(pty) < 0) return -1;
  if (when == APPLE(TCSAFLUSH) && apple_tcflush(fd, APPLE(TCIFLUSH)) < 0) return -1;

  apple_tcgetattr(fd, &old);
  if (t.c_ispeed == 0) t.c_ispeed = t.c_ospeed;
  if (is_soft) t.c_cflag = old.c_cflag, t.c_ispeed = old.c_ispeed, t.c_ospeed = old.c_ospeed;
  else if (*pty->port && program_port(pty, &t) < 0) return -1;

  // The kernel keeps EXTPROC to itself, and sets PENDIN when canonical mode comes back.
  unsigned long pending = old.c_lflag & APPLE(PENDIN);
  if ((t.c_lflag ^ old.c_lflag) & APPLE(ICANON) && when != APPLE(TCSAFLUSH)) {
    pending = t.c_lflag & APPLE(ICANON) ? APPLE(PENDIN) : 0;
  }
  if (!(t.c_lflag & APPLE(ICANON))) pty->line_length = 0;
  t.c_lflag = (t.c_lflag & ~APPLE(EXTPROC)) | pending;
  return store_settings(fd, pty, &t);
}

EXPORT void apple_cfmakeraw(struct apple_termios *t) {
  unsigned long kept_input = APPLE(IXANY) | APPLE(IUTF8);
  t->c_iflag &= kept_input | ~to_apple_bits(INPUT, COUNT(INPUT), ~0ul);
  t->c_iflag |= APPLE(IGNBRK);
  t->c_oflag &= ~APPLE(OPOST);
  t->c_cflag = (t->c_cflag & ~APPLE(PARENB)) | APPLE(CS8) | APPLE(CREAD);
  unsigned long kept_local = APPLE(ECHOCTL) | APPLE(ECHOPRT) | APPLE(ECHOKE);
  t->c_lflag &= (kept_local | ~to_apple_bits(LOCAL, COUNT(LOCAL), ~0ul)) & ~APPLE(PENDIN);
  t->c_cc[APPLE(VMIN)] = 1;
  t->c_cc[APPLE(VTIME)] = 0;
}

EXPORT int apple_tcdrain(int fd) {
  REQUIRE_TERMINAL(fd);
  return wait_until_sent(pty);
}

EXPORT int apple_tcflow(int fd, int action) {
  static const struct pair ACTIONS[] = {BOTH(TCOOFF), BOTH(TCOON), BOTH(TCIOFF), BOTH(TCION)};
  REQUIRE_TERMINAL(fd);
  // STOP and START go only under IXOFF, which a port's driver takes out of the kernel's sight.
  struct apple_termios t;
  apple_tcgetattr(fd, &t);
  bool sends = action == APPLE(TCIOFF) || action == APPLE(TCION);
  if (sends && (*pty->port || !(t.c_iflag & APPLE(IXOFF)))) return 0;
  for (size_t i = 0; i < COUNT(ACTIONS); i++) {
    if (ACTIONS[i].apple == (unsigned)action) return ask_slave(fd, TCXONC, ACTIONS[i].here);
  }
  return fail(EINVAL);
}

// It goes by the kind of device, so an unplugged port is still a terminal.
EXPORT int apple_isatty(int fd) {
  struct pty *pty = pty_of(fd);
  int refused = refusal(fd, pty);
  if (refused == 0 || refused == ENXIO || refused == EIO || is_master(fd)) return 1;
  return fail(refused == ENODEV ? ENOTTY : refused), 0;
}

EXPORT int apple_ttyname_r(int fd, char *path, size_t size) {
  struct pty *pty = pty_of(fd);
  if (fcntl(fd, F_GETFD) < 0 || (pty && pty->is_revoked && !is_master(fd))) return APPLE(EBADF);
  if (!apple_isatty(fd)) return APPLE(ENOTTY);
  // It searches /dev for the device, and a master has no entry of its own there.
  int dev = open("/dev", O_RDONLY | O_CLOEXEC);
  if (dev < 0 || close(dev) < 0 || is_master(fd)) return APPLE(ERANGE);
  return path_of(fd, path, size) == 0 ? 0 : APPLE(ERANGE);
}

EXPORT int apple_tcgetpgrp(int fd) {
  if (!apple_isatty(fd)) return -1;
  REQUIRE_TERMINAL(fd);
  return has_no_master(fd) ? fail(ENOTTY) : checked(tcgetpgrp(fd));
}

EXPORT int apple_tcsetpgrp(int fd, int group) {
  if (!apple_isatty(fd)) return -1;
  REQUIRE_TERMINAL(fd);
  int result = tcsetpgrp(fd, group);
  return result < 0 && errno == ESRCH ? fail(EINVAL) : checked(result);
}

EXPORT int apple_tcgetsid(int fd) {
  REQUIRE_TERMINAL(fd);
  int session;
  if (has_no_master(fd)) return fail(ENOTTY);
  return checked(ioctl(fd, TIOCGSID, &session) < 0 ? -1 : session);
}

static int request_of(int fd, unsigned long request, void *argument) {
  REQUIRE_TERMINAL(fd);
  if (request & (APPLE(IOC_IN) | APPLE(IOC_OUT)) && !argument) return fail(EFAULT);
  switch (request) {
    case APPLE(TIOCGWINSZ):
      if (ioctl(fd, TIOCGWINSZ, argument) < 0) *(struct winsize *)argument = pty->size;
      return 0;
    case APPLE(TIOCSWINSZ):
      pty->size = *(struct winsize *)argument;
      return has_no_master(fd) ? 0 : checked(ioctl(fd, TIOCSWINSZ, argument));
    // Both counts are the slave's, even when the master asks.
    case APPLE(FIONREAD):
      *(int *)argument = readable_count(fd);
      return 0;
    case APPLE(TIOCOUTQ):
      *(int *)argument = counted_unsent(pty);
      return 0;
    case APPLE(TIOCEXCL):
      if (*pty->port && pty->is_exclusive) return fail(EBUSY);
      pty->is_exclusive = true;
      return 0;
    case APPLE(TIOCNXCL):
      pty->is_exclusive = false;
      return 0;
  }
  if (*pty->port && !is_master(fd)) return port_request(pty, request, argument);
  return request == APPLE(TIOCSBRK) || request == APPLE(TIOCCBRK) ? 0 : fail(ENOTTY);
}

EXPORT int apple_tcsendbreak(int fd, int duration) {
  (void)duration;
  if (request_of(fd, APPLE(TIOCSBRK), NULL) < 0) return -1;
  usleep(400000);
  return request_of(fd, APPLE(TIOCCBRK), NULL);
}

EXPORT int apple_ioctl(int fd, unsigned long request, VARIADIC(void *argument)) {
  return request_of(fd, request, argument);
}
