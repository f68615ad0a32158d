// What the far ends share: the pty that a program under test opens as its serial port.
#define _GNU_SOURCE
#include <fcntl.h>
#include <poll.h>
#include <stdio.h>
#include <stdlib.h>
#include <termios.h>
#include <unistd.h>

static void require(int holds, const char *what) {
  if (holds) return;
  perror(what);
  exit(1);
}

// Prints "port PATH", and returns the master. The slave stays open, so that a close is no hang-up.
static int open_port(void) {
  int master = posix_openpt(O_RDWR | O_NOCTTY);
  require(master >= 0 && unlockpt(master) == 0, "posix_openpt");
  int slave = open(ptsname(master), O_RDWR | O_NOCTTY);
  struct termios t;
  require(tcgetattr(slave, &t) == 0, "tcgetattr");
  cfmakeraw(&t);
  require(tcsetattr(slave, TCSANOW, &t) == 0, "tcsetattr");
  setlinebuf(stdout);
  printf("port %s\n", ptsname(master));
  return master;
}

// Waits up to `ms`, or with -1 for ever. Gives 1 if the port has input, and -1 once stdin has ended.
static int await_input(int master, int ms) {
  struct pollfd fds[] = { { master, POLLIN }, { STDIN_FILENO, POLLIN } };
  require(poll(fds, 2, ms) >= 0, "poll");
  return fds[1].revents ? -1 : fds[0].revents != 0;
}
