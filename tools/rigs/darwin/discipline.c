// Where xnu's line discipline (bsd/kern/tty.c and tty_dev.c) is not Linux's: its small queues, and
// the keys that it keeps. Only the calls that come through the stand-in get this treatment.
#include "stand_in.h"

#include <poll.h>

// TTYCLSIZE, the room for output, and TTMAXLOWAT, below which `select` calls it writable.
#define OUTPUT_ROOM 1024
#define LOW_WATER 256
// A master's write stops at TTYHOG - 2, unless that would keep a line from ending.
#define INPUT_ROOM 1022

#define NAP_US 200

static bool is_blocking(int fd) { return !(fcntl(fd, F_GETFL) & O_NONBLOCK); }

// What a read of the slave could take, whichever end this is.
static int unread_input(int fd) {
  int slave = is_master(fd) ? ioctl(fd, TIOCGPTPEER, O_RDWR | O_NOCTTY | O_CLOEXEC) : fd, count = 0;
  // Polling makes Linux deliver the bytes that are still on their way.
  poll(&(struct pollfd){slave, POLLIN, 0}, 1, 0);
  ioctl(slave, FIONREAD, &count);
  if (slave != fd) close(slave);
  return count;
}

// ttnread
int readable_count(int fd) {
  struct apple_termios t;
  apple_tcgetattr(fd, &t);
  int count = unread_input(fd);
  bool awaits_more = !(t.c_lflag & APPLE(ICANON)) && t.c_cc[APPLE(VTIME)] == 0;
  return awaits_more && count < t.c_cc[APPLE(VMIN)] ? 0 : count;
}

// ptcselect and ptsselect. A port's driver has buffers of its own.
bool has_room(int fd, struct pty *pty) {
  if (*pty->port) return true;
  if (!is_master(fd)) return unread_output(pty) <= LOW_WATER;
  int queued = slave_is_open(pty) ? unread_input(fd) : 0;
  return queued == 0 || queued + pty->line_length < INPUT_ROOM;
}

// ttread
int read_input(int fd, void *buffer, size_t count) {
  struct termios t;
  if (count == 0 || tcgetattr(fd, &t) < 0 || t.c_lflag & ICANON) {
    return checked(read(fd, buffer, count));
  }
  size_t least = t.c_cc[VMIN];
  // It waits for VMIN bytes even if fewer were asked for. So does Linux's poll.
  if (count < least && t.c_cc[VTIME] == 0 && is_blocking(fd)) {
    if (poll(&(struct pollfd){fd, POLLIN, 0}, 1, -1) < 0) return fail(errno);
  }
  ssize_t result = read(fd, buffer, count);
  return result < 0 && errno == EAGAIN && least == 0 ? 0 : checked(result);
}

// ttwrite, as far as there is room.
static int queue_output(int fd, struct pty *pty, const unsigned char *bytes, size_t count) {
  if (pty->settings.c_lflag & APPLE(FLUSHO)) return count;
  if (*pty->port) return checked(write(fd, bytes, count));
  int room = OUTPUT_ROOM - unread_output(pty);
  return room <= 0 ? 0 : checked(write(fd, bytes, count < (size_t)room ? count : (size_t)room));
}

#define IS(name) (c == t->c_cc[APPLE_##name] && c != APPLE(_POSIX_VDISABLE))
#define HAS(flag) ((t->c_lflag & APPLE_##flag) != 0)

// ttyinput: whether Linux is to get this byte. It adds to `queued` what a read could then take.
static bool admit(int master, struct pty *pty, const struct apple_termios *t, int c, int *queued) {
  bool is_quoted = pty->quotes_next, is_special = !is_quoted && HAS(IEXTEN);
  pty->quotes_next = is_special && IS(VLNEXT);
  if (pty->quotes_next) return HAS(ICANON);
  if (is_special && IS(VDISCARD)) {
    if ((pty->settings.c_lflag ^= APPLE(FLUSHO)) & APPLE(FLUSHO)) drop_output(pty);
    return false;
  }
  pty->settings.c_lflag &= ~APPLE(FLUSHO);
  if (is_special && HAS(ICANON) && IS(VSTATUS)) return false;
  // xnu sends this signal later, when the key is read.
  if (is_special && HAS(ISIG) && IS(VDSUSP)) return ioctl(master, TIOCSIG, SIGTSTP), false;
  if (!HAS(ICANON)) return ++*queued;

  if (!is_quoted) {
    bool signals = HAS(ISIG) && (IS(VINTR) || IS(VQUIT) || IS(VSUSP));
    if (signals || IS(VKILL) || (is_special && IS(VWERASE))) return pty->line_length = 0, true;
    if (IS(VERASE)) return pty->line_length -= pty->line_length > 0, true;
  }
  // A full line takes nothing more, not even its end.
  if (*queued + pty->line_length >= APPLE(MAX_INPUT)) return false;
  pty->line_length++;
  bool is_return = c == '\r' && t->c_iflag & APPLE(ICRNL);
  if (!is_quoted && (c == '\n' || is_return || IS(VEOF) || IS(VEOL) || (is_special && IS(VEOL2)))) {
    *queued += pty->line_length;
    pty->line_length = 0;
  }
  return true;
}

// ptcwrite, as far as there is room.
static int queue_input(int fd, struct pty *pty, const unsigned char *bytes, size_t count) {
  if (*pty->port) return checked(write(fd, bytes, count));
  struct apple_termios t;
  if (apple_tcgetattr(fd, &t) < 0) return -1;
  unsigned char admitted[2 * INPUT_ROOM];
  size_t taken = 0, length = 0;
  for (int queued = unread_input(fd); taken < count && length < sizeof admitted; taken++) {
    if (queued > 0 && queued + pty->line_length >= INPUT_ROOM) break;
    if (admit(fd, pty, &t, bytes[taken], &queued)) admitted[length++] = bytes[taken];
  }
  // Linux's count can lag behind what it was given, until its own buffers are full.
  int written = length > 0 ? checked(write(fd, admitted, length)) : 0;
  return written < 0 ? -1 : (int)(taken - (length - written));
}

int write_queued(int fd, struct pty *pty, const unsigned char *bytes, size_t count) {
  if (count == 0) return checked(write(fd, bytes, 0));
  for (size_t done = 0;; usleep(NAP_US)) {
    int taken = (is_master(fd) ? queue_input : queue_output)(fd, pty, bytes + done, count - done);
    if (taken < 0) return done > 0 ? (int)done : -1;
    if ((done += taken) == count) return count;
    if (!is_blocking(fd)) return done > 0 ? (int)done : fail(EAGAIN);
  }
}
