// Deno and stty call Linux's libc themselves. The rig preloads the stand-in into both, so that they
// too set PENDIN as xnu's ttioctl_locked does, and see it.
#include "stand_in.h"

#include <dlfcn.h>

// What this process last gave tcsetattr, if anything.
static bool has_set, gave_pendin;

// Deno would refuse to start a child under a list of --allow-run.
__attribute__((constructor)) static void hide_from_children(void) { unsetenv("LD_PRELOAD"); }

static int linux_tcgetattr(int fd, struct termios *t) {
  return ((typeof(tcgetattr) *)dlsym(RTLD_NEXT, "tcgetattr"))(fd, t);
}

EXPORT int tcgetattr(int fd, struct termios *t) {
  if (linux_tcgetattr(fd, t) < 0) return -1;
  struct pty *pty = pty_of(fd);
  // GNU's stty reads back what it has set, and would object to a change. Apple's does not read back.
  bool is_checking = has_set && strcmp(program_invocation_short_name, "stty") == 0;
  if (is_checking ? gave_pendin : pty && pty->settings.c_lflag & APPLE(PENDIN)) t->c_lflag |= PENDIN;
  return 0;
}

EXPORT int tcsetattr(int fd, int when, const struct termios *given) {
  struct termios t = *given, old;
  // The flag lives in the table alone, where a key or a read clears it.
  t.c_lflag &= ~PENDIN;
  if (linux_tcgetattr(fd, &old) < 0) return -1;
  if (((typeof(tcsetattr) *)dlsym(RTLD_NEXT, "tcsetattr"))(fd, when, &t) < 0) return -1;
  has_set = true, gave_pendin = given->c_lflag & PENDIN;
  struct pty *pty = pty_of(fd);
  if (!pty) return 0;
  bool toggles = (t.c_lflag ^ old.c_lflag) & ICANON;
  if (toggles || when == TCSAFLUSH) pty->settings.c_lflag &= ~APPLE(PENDIN);
  bool returns = toggles && t.c_lflag & ICANON && when != TCSAFLUSH;
  if (returns || gave_pendin) pty->settings.c_lflag |= APPLE(PENDIN);
  return 0;
}
