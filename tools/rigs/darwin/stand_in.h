// A stand-in for macOS's libc, over Linux's ptys. Apple's numbers and layouts come from apple.h,
// which build.ts asks of Apple's headers, and never from the library's own tables.
#define _GNU_SOURCE
#include <errno.h>
#include <fcntl.h>
#include <signal.h>
#include <stdbool.h>
#include <stddef.h>
#include <stdint.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <sys/ioctl.h>
#include <sys/stat.h>
#include <termios.h>
#include <unistd.h>

#include "apple.h"

// A constant as Apple defines it, and as a pair of Apple's and Linux's.
#define APPLE(name) APPLE_##name
#define BOTH(name) {APPLE_##name, name}
#define COUNT(array) (sizeof(array) / sizeof(*(array)))

// Exports have a prefix, or a function that is missing here would be found in glibc.
#define EXPORT __attribute__((visibility("default")))

// On Apple arm64 a variadic argument comes on the stack, where a ninth fixed one would be.
#ifdef APPLE_ARM64
#define VARIADIC(parameter) long x2, long x3, long x4, long x5, long x6, long x7, parameter
#define INODE64(name) __asm__("apple_" #name)
#else
#define VARIADIC(parameter) parameter
#define INODE64(name) __asm__("apple_" #name "$INODE64")
#endif

// Fails the build unless one of the structs below has Apple's size, or a field is in Apple's place.
#define SIZED(type) _Static_assert(sizeof(struct apple_##type) == APPLE_SIZE_##type, #type)
#define PLACED(type, field) \
  _Static_assert(offsetof(struct apple_##type, field) == APPLE_AT_##type##_##field, #field)

struct pair {
  unsigned long apple, here;
};

struct apple_termios {
  unsigned long c_iflag, c_oflag, c_cflag, c_lflag;
  unsigned char c_cc[APPLE(NCCS)];
  unsigned long c_ispeed, c_ospeed;
};
SIZED(termios);
PLACED(termios, c_lflag);
PLACED(termios, c_cc);
PLACED(termios, c_ispeed);
PLACED(termios, c_ospeed);

// The mock serial hardware. tests/darwin/rig.ts reads and writes these, in this order.
struct driver {
  int rate, top_rate, lines, latency, breaks, in_break, stalled, unplugged, denied, group;
  // How long an open that finds DTR low may sleep, and whether one is asleep.
  int open_delay, is_opening;
  // As a Bluetooth port whose peer is off: an open takes all of `open_delay`, and fails.
  int unreachable;
  // For a moment after a plug, a node has no entry in the registry, or one with no path.
  int unregistered, unnamed;
  // Whether a request sleeps with the port's lock held, and how many others have had to wait for it.
  int is_locked, lock_waits;
};

// The USB device of a port, if it has a `class`. iokit.c says how `properties` is written.
struct usb {
  char class[32], properties[640];
  int interface;
};

// What macOS knows about a pty and Linux does not. Every process of a run shares the table.
struct pty {
  int owner, master;  // The process that opened the master, and its descriptor there.
  int leader;         // The child that was started on it, until it is reaped.
  long exited_at;
  bool was_opened, is_revoked, is_exclusive, quotes_next;
  int line_length;  // Of the canonical line that is being typed.
  struct apple_termios settings;
  struct winsize size;
  char port[64];  // If it plays a serial port, the name after /dev/cu.
  struct driver driver;
  struct usb usb;
  long inode;
};

#define MAX_PTYS 4096

// numbers.c
unsigned long to_apple_bits(const struct pair *table, size_t count, unsigned long here);
unsigned long from_apple_bits(const struct pair *table, size_t count, unsigned long apple);
int to_apple_errno(int error);
int to_apple_signal(int signal);
int from_apple_signal(int signal);
int fail(int error);
EXPORT int *apple___error(void);
long checked(long result);
long now_ms(void);

// pty.c
extern struct pty *ptys;
struct pty *pty_of(int fd);
struct pty *pty_at(const char *path);
bool is_master(int fd);
int events_of(int fd);
bool has_no_master(int slave);
bool slave_is_open(struct pty *pty);
int unread_output(struct pty *pty);
void drop_output(struct pty *pty);
int open_slave(struct pty *pty, const char *path, int flags);

// discipline.c
int readable_count(int fd);
bool has_room(int fd, struct pty *pty);
int read_input(int fd, void *buffer, size_t count);
int write_queued(int fd, struct pty *pty, const unsigned char *bytes, size_t count);

// kqueue.c
void note_dev_changed(void);
void forget_events(int fd);

// process.c
bool has_exited(int pid);

// termios.c
EXPORT int apple_tcgetattr(int fd, struct apple_termios *t);
int refusal(int fd, struct pty *pty);
int store_settings(int fd, struct pty *pty, const struct apple_termios *t);
void reset_settings(int fd, struct pty *pty);

// driver.c
struct pty *port_at(const char *path);
bool is_held(struct pty *pty);
void await_lock(int fd, struct pty *pty);
int open_port(struct pty *pty, int flags);
int program_port(struct pty *pty, const struct apple_termios *t);
int port_request(struct pty *pty, unsigned long request, void *argument);

// signals.c
sigset_t from_apple_set(uint32_t bits);

// files.c
int from_apple_open_flags(int flags);
int path_of(int fd, char *path, size_t size);
