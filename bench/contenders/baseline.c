// The C baseline: blocking calls, and epoll where it has to watch many ports.
#include "../shared.h"
#include <pty.h>
#include <signal.h>
#include <sys/epoll.h>
#include <sys/resource.h>
#include <sys/wait.h>

static int port, watcher = -1;
static struct termios saved;

static void get(long count) {
  struct termios t;
  long echoing = 0;
  for (long i = 0; i < count; i++) {
    require(tcgetattr(0, &t) == 0, "tcgetattr failed");
    if (t.c_lflag & ECHO) echoing++;
  }
  require(echoing == count, "wrong settings");
}

static void set(long count) {
  struct termios t;
  long echoing = 0;
  for (long i = 0; i < count; i++) {
    require(tcgetattr(0, &t) == 0, "tcgetattr failed");
    if (t.c_lflag & ECHO) echoing++;
    t.c_lflag ^= ECHO;
    require(tcsetattr(0, TCSANOW, &t) == 0, "tcsetattr failed");
  }
  require(echoing == count / 2, "wrong settings");
}

static void raw_on(void) {
  require(tcgetattr(0, &saved) == 0, "tcgetattr failed");
  struct termios t = saved;
  cfmakeraw(&t);
  t.c_oflag = saved.c_oflag;
  require(tcsetattr(0, TCSADRAIN, &t) == 0, "tcsetattr failed");
}

static void raw_off(void) {
  require(tcsetattr(0, TCSADRAIN, &saved) == 0, "tcsetattr failed");
}

static void raw(long count) {
  for (long i = 0; i < count; i++) raw_on(), raw_off();
}

static void trip(long count) {
  for (long i = 0; i < count; i++) {
    unsigned char byte = i;
    struct epoll_event event;
    write_all(port, &byte, 1);
    if (watcher >= 0) require(epoll_wait(watcher, &event, 1, -1) == 1, "epoll_wait failed");
    read_some(port, &byte, 1);
    require(byte == (i & 255), "wrong echo");
  }
}

static void bulk_read(long count) {
  static unsigned char bytes[BLOCK];
  write_all(port, &(uint32_t){ count }, 4);
  for (long at = 0; at < count;) {
    long got = read_some(port, bytes, BLOCK);
    at += got;
    require(bytes[got - 1] == (at - 1) % PERIOD, "wrong bytes");
  }
}

static void bulk_write(long count) {
  char receipt;
  write_all(port, &(uint32_t){ count }, 4);
  for (long at = 0; at < count; at += BLOCK) write_all(port, pattern, MIN(BLOCK, count - at));
  read_some(port, &receipt, 1);
}

static void watch(char **paths) {
  watcher = epoll_create1(0);
  for (int i = 0; paths[i]; i++) {
    int fd = i == 0 ? port : open_port(paths[i]);
    struct epoll_event event = { .events = EPOLLIN };
    require(epoll_ctl(watcher, EPOLL_CTL_ADD, fd, &event) == 0, "epoll_ctl failed");
  }
}

// Starts a program on a new pty, whose master becomes `port`.
static void start_child(char **command) {
  pid_t pid = forkpty(&port, NULL, NULL, NULL);
  require(pid >= 0, "forkpty failed");
  if (pid == 0) execvp(command[0], command), _exit(127);
}

static void run_child(char **command, long expected) {
  static char bytes[BLOCK];
  int status;
  start_child(command);
  for (long got; (got = read(port, bytes, BLOCK)) > 0;) expected -= got;
  require(wait(&status) > 0 && status == 0 && expected == 0, "the child failed");
  close(port);
}

static void spawn(long count) {
  for (long i = 0; i < count; i++) run_child((char *[]){ "true", NULL }, 0);
}

static void output(long count) {
  char number[24];
  sprintf(number, "%ld", count);
  run_child((char *[]){ "head", "-c", number, "/dev/zero", NULL }, count);
}

static void start_echo(void) {
  char ready;
  start_child((char *[]){ "sh", "-c", "stty raw -echo -iexten; printf .; exec cat", NULL });
  read_some(port, &ready, 1);
}

static long cpu_us(struct rusage u) {
  return (u.ru_utime.tv_sec + u.ru_stime.tv_sec) * 1000000 + u.ru_utime.tv_usec +
         u.ru_stime.tv_usec;
}

int main(int argc, char **argv) {
  require(argc > 3, "too few arguments");
  const char *work = argv[1];
  void (*run)(long) = is(work, "get")     ? get
                      : is(work, "set")   ? set
                      : is(work, "raw")   ? raw
                      : is(work, "read")  ? bulk_read
                      : is(work, "write") ? bulk_write
                      : is(work, "spawn") ? spawn
                      : is(work, "output") ? output
                                          : trip;
  fill_pattern();
  if (argc > 4) port = open_port(argv[4]);
  if (is(work, "watch")) watch(argv + 4);
  if (is(work, "key")) start_echo();
  if (run == raw) raw_on(), raise(SIGSTOP), raw_off(), raise(SIGSTOP);

  for (int slices = atoi(argv[2]); slices > 0; slices--) {
    struct rusage before, after;
    getrusage(RUSAGE_SELF, &before);
    long long start = now_ns();
    run(atol(argv[3]));
    long long took = now_ns() - start;
    getrusage(RUSAGE_SELF, &after);
    printf("%lld %ld %ld %ld\n", took, cpu_us(after) - cpu_us(before),
           after.ru_nvcsw - before.ru_nvcsw, after.ru_maxrss);
  }
}
