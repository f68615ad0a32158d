// kernel PATH [ISPEED OSPEED]: sets the rates if given, and prints Linux's termios2 as JSON.
// libc's termios is not involved, so the answer does not depend on its version.
#include <asm/termbits.h>
#include <err.h>
#include <fcntl.h>
#include <stdio.h>
#include <stdlib.h>
#include <sys/ioctl.h>

int main(int argc, char **argv) {
  struct termios2 t;
  int fd = open(argv[1], O_RDWR | O_NOCTTY | O_NONBLOCK);
  if (fd < 0 || ioctl(fd, TCGETS2, &t) < 0) err(1, "%s", argv[1]);
  if (argc == 4) {
    t.c_ispeed = strtoul(argv[2], NULL, 10);
    t.c_ospeed = strtoul(argv[3], NULL, 10);
    t.c_cflag = (t.c_cflag & ~(CBAUD | CIBAUD)) | BOTHER;
    if (t.c_ispeed != t.c_ospeed) t.c_cflag |= BOTHER << IBSHIFT;
    if (ioctl(fd, TCSETS2, &t) < 0 || ioctl(fd, TCGETS2, &t) < 0) err(1, "TCSETS2");
  }
  printf("{\"iflag\":%u,\"oflag\":%u,\"cflag\":%u,\"lflag\":%u,", t.c_iflag, t.c_oflag, t.c_cflag,
         t.c_lflag);
  printf("\"ispeed\":%u,\"ospeed\":%u,\"line\":%u,\"cc\":[", t.c_ispeed, t.c_ospeed, t.c_line);
  for (int i = 0; i < NCCS; i++) printf(i ? ",%u" : "%u", t.c_cc[i]);
  puts("]}");
}
