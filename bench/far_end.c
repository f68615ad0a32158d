// Makes ptys, starts a contender on them, and plays the device at the other end.
//
//     far_end WORK PORTS WARM_UNITS WARM_PAUSE PAUSE COMMAND...
//
// With PORTS 0, one pty is the contender's stdin and controlling terminal. Otherwise the paths of
// that many raw ptys are added to its arguments, and the first is busy. The pauses are microseconds
// before each reply. The last line printed is the contender's whole life, in nanoseconds.
#include "shared.h"
#include <poll.h>
#include <sched.h>
#include <signal.h>
#include <sys/ioctl.h>
#include <sys/prctl.h>
#include <sys/wait.h>

// What a 16550 collects before it interrupts, as Linux sets it up.
#define FIFO_BYTES 8
#define PIECE_BYTES 64
#define TIMEOUT_SECONDS 60

static long warm_units, warm_pause, later_pause;

static long pause_ns(long units_done) {
  return 1000 * (units_done < warm_units ? warm_pause : later_pause);
}

static void sleep_until(long long ns) {
  struct timespec end = { ns / 1000000000, ns % 1000000000 };
  clock_nanosleep(CLOCK_MONOTONIC, TIMER_ABSTIME, &end, NULL);
}

static long read_request(int fd) {
  uint32_t count;
  for (size_t got = 0; got < sizeof count;) {
    got += read_some(fd, (char *)&count + got, sizeof count - got);
  }
  return count;
}

static void echo(int fd) {
  for (long done = 0;; done++) {
    char byte;
    read_some(fd, &byte, 1);
    if (pause_ns(done)) sleep_until(now_ns() + pause_ns(done));
    write_all(fd, &byte, 1);
  }
}

static void send_pattern(int fd) {
  for (long done = 0;;) {
    long count = read_request(fd), pause = pause_ns(done), step = pause ? FIFO_BYTES : BLOCK;
    long long due = now_ns();
    for (long at = 0; at < count; at += step) {
      if (pause) sleep_until(due += pause);
      write_all(fd, pattern + at % PERIOD, MIN(step, count - at));
    }
    done += count;
  }
}

// Lines of text and then a prompt. Each piece waits until the one before has been read.
static void send_frames(int fd, int slave) {
  char line[PIECE_BYTES], prompt[PIECE_BYTES];
  for (int i = 0; i < PIECE_BYTES; i++) line[i] = "still not ready\n"[i % 16];
  memcpy(prompt, line, PIECE_BYTES);
  memcpy(prompt + PIECE_BYTES - 7, "ready> ", 7);
  for (;;) {
    for (long left = read_request(fd); left > 0; left -= PIECE_BYTES) {
      write_all(fd, left > PIECE_BYTES ? line : prompt, PIECE_BYTES);
      while (poll(&(struct pollfd){ slave, POLLIN, 0 }, 1, 0) > 0) sched_yield();
    }
  }
}

static void take_pattern(int fd) {
  static unsigned char bytes[BLOCK];
  for (;;) {
    long count = read_request(fd);
    for (long at = 0; at < count;) {
      long got = read_some(fd, bytes, MIN(BLOCK, count - at));
      require(memcmp(bytes, pattern + at % PERIOD, got) == 0, "wrong bytes arrived");
      at += got;
    }
    write_all(fd, "!", 1);
  }
}

static pid_t fork_child(void) {
  pid_t pid = fork();
  require(pid >= 0, "fork failed");
  if (pid == 0) prctl(PR_SET_PDEATHSIG, SIGKILL);
  return pid;
}

static struct termios settings_of(int fd) {
  struct termios t = { 0 };
  require(tcgetattr(fd, &t) == 0, "tcgetattr failed");
  return t;
}

// A contender for "raw" stops itself once in the mode and once after it, to be looked at.
static void await_contender(pid_t contender, int slave, struct termios before, int wanted_stops) {
  int status, stops = 0;
  for (;;) {
    require(waitpid(-1, &status, WUNTRACED) == contender, "the far end gave up");
    if (!WIFSTOPPED(status)) break;
    struct termios t = settings_of(slave);
    if (stops++ == 0) require(!(t.c_lflag & (ICANON | ECHO | ISIG)), "the mode is not raw");
    else require(t.c_lflag == before.c_lflag && t.c_iflag == before.c_iflag, "raw was not undone");
    kill(contender, SIGCONT);
  }
  require(status == 0, "the contender failed");
  require(stops == wanted_stops, "the contender did not show its mode");
}

int main(int argc, char **argv) {
  require(argc > 6, "too few arguments");
  const char *work = argv[1];
  int ports = atoi(argv[2]), words = argc - 6, master = -1, slave = -1;
  warm_units = atol(argv[3]), warm_pause = atol(argv[4]), later_pause = atol(argv[5]);
  char **command = calloc(words + ports + 1, sizeof *command);
  memcpy(command, argv + 6, words * sizeof *command);
  fill_pattern();
  alarm(TIMEOUT_SECONDS);

  // Backwards, so that the first port is the one left in `master` and `slave`.
  for (int i = MAX(ports, 1) - 1; i >= 0; i--) {
    master = posix_openpt(O_RDWR | O_NOCTTY | O_CLOEXEC);
    require(master >= 0 && unlockpt(master) == 0, "no pty could be made");
    slave = open_port(ptsname(master));
    if (ports == 0) break;
    command[words + i] = strdup(ptsname(master));
    struct termios t = settings_of(slave);
    cfmakeraw(&t);
    require(tcsetattr(slave, TCSANOW, &t) == 0, "tcsetattr failed");
  }

  if (ports > 0 && fork_child() == 0) {
    prctl(PR_SET_TIMERSLACK, 1);
    if (is(work, "read")) send_pattern(master);
    else if (is(work, "write")) take_pattern(master);
    else if (is(work, "text") || is(work, "regexp")) send_frames(master, slave);
    else echo(master);
  }
  // Ctrl-V makes the Ctrl-C wait as a byte, where it would be a signal.
  if (is(work, "keys")) write_all(master, "\026\003", 2);

  struct termios before = settings_of(slave);
  long long start = now_ns();
  pid_t contender = fork_child();
  if (contender == 0) {
    if (ports == 0) {
      require(setsid() > 0 && ioctl(slave, TIOCSCTTY, 0) == 0, "the pty cannot be taken");
      dup2(slave, 0);
    }
    execvp(command[0], command);
    require(0, "the contender cannot be started");
  }
  await_contender(contender, slave, before, is(work, "raw") ? 2 : 0);
  printf("%lld\n", now_ns() - start);
}
