// What the far end and the C contender have in common.
#define _GNU_SOURCE
#include <fcntl.h>
#include <stdint.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <sys/param.h>
#include <termios.h>
#include <time.h>
#include <unistd.h>

// Byte n of a stream is n % PERIOD. The period is prime, so a lost buffer shifts all that follows.
#define PERIOD 251
#define BLOCK (PERIOD * 256)

static unsigned char pattern[BLOCK + PERIOD];

static inline void fill_pattern(void) {
  for (size_t i = 0; i < sizeof pattern; i++) pattern[i] = i % PERIOD;
}

static inline void require(int holds, const char *otherwise) {
  if (holds) return;
  fprintf(stderr, "%s\n", otherwise);
  exit(1);
}

static inline int is(const char *a, const char *b) {
  return strcmp(a, b) == 0;
}

static inline long long now_ns(void) {
  struct timespec now;
  clock_gettime(CLOCK_MONOTONIC, &now);
  return now.tv_sec * 1000000000LL + now.tv_nsec;
}

static inline int open_port(const char *path) {
  int fd = open(path, O_RDWR | O_NOCTTY | O_CLOEXEC);
  require(fd >= 0, "open failed");
  return fd;
}

static inline long read_some(int fd, void *bytes, size_t most) {
  long got = read(fd, bytes, most);
  require(got > 0, "read failed");
  return got;
}

static inline void write_all(int fd, const void *bytes, size_t count) {
  require(write(fd, bytes, count) == (ssize_t)count, "write failed");
}
