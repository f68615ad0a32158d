// posix_spawn and the end of a child.
#include "stand_in.h"

#include <sched.h>
#include <signal.h>
#include <spawn.h>
#include <sys/wait.h>

// How long the last close of a slave waits for its output to be read, before it discards it.
#define LAST_CLOSE_MS 600

EXPORT int apple_getpid(void) { return getpid(); }
EXPORT int apple_sched_yield(void) { return sched_yield(); }
EXPORT int apple_getpgrp(void) { return getpgrp(); }
EXPORT char ***apple__NSGetEnviron(void) { return &environ; }

// Apple's two types are each one pointer.
struct attributes {
  posix_spawnattr_t here;
  bool closes_the_rest;
};
struct actions {
  posix_spawn_file_actions_t here;
  struct pty *terminal;
};

EXPORT int apple_posix_spawnattr_init(struct attributes **at) {
  *at = calloc(1, sizeof **at);
  return to_apple_errno(posix_spawnattr_init(&(*at)->here));
}

EXPORT int apple_posix_spawnattr_destroy(struct attributes **at) { return free(*at), 0; }

EXPORT int apple_posix_spawnattr_setflags(struct attributes **at, short flags) {
  static const struct pair FLAGS[] = {
      BOTH(POSIX_SPAWN_SETSID), BOTH(POSIX_SPAWN_SETSIGDEF), BOTH(POSIX_SPAWN_SETSIGMASK),
  };
  (*at)->closes_the_rest = flags & APPLE(POSIX_SPAWN_CLOEXEC_DEFAULT);
  short here = from_apple_bits(FLAGS, COUNT(FLAGS), flags);
  return to_apple_errno(posix_spawnattr_setflags(&(*at)->here, here));
}

EXPORT int apple_posix_spawnattr_setsigdefault(struct attributes **at, const uint32_t *bits) {
  sigset_t set = from_apple_set(*bits);
  return to_apple_errno(posix_spawnattr_setsigdefault(&(*at)->here, &set));
}

EXPORT int apple_posix_spawnattr_setsigmask(struct attributes **at, const uint32_t *bits) {
  sigset_t set = from_apple_set(*bits);
  return to_apple_errno(posix_spawnattr_setsigmask(&(*at)->here, &set));
}

EXPORT int apple_posix_spawn_file_actions_init(struct actions **at) {
  *at = calloc(1, sizeof **at);
  return to_apple_errno(posix_spawn_file_actions_init(&(*at)->here));
}

EXPORT int apple_posix_spawn_file_actions_destroy(struct actions **at) {
  posix_spawn_file_actions_destroy(&(*at)->here);
  return free(*at), 0;
}

// File actions run before the new session begins, so none of them gains a controlling terminal.
EXPORT int apple_posix_spawn_file_actions_addopen(struct actions **at, int fd, const char *path,
                                                  int apple_flags, uint16_t mode) {
  int flags = from_apple_open_flags(apple_flags) | O_NOCTTY;
  (*at)->terminal = pty_at(path);
  return to_apple_errno(posix_spawn_file_actions_addopen(&(*at)->here, fd, path, flags, mode));
}

EXPORT int apple_posix_spawn_file_actions_adddup2(struct actions **at, int from, int to) {
  return to_apple_errno(posix_spawn_file_actions_adddup2(&(*at)->here, from, to));
}

EXPORT int apple_posix_spawn_file_actions_addclose(struct actions **at, int fd) {
  return to_apple_errno(posix_spawn_file_actions_addclose(&(*at)->here, fd));
}

EXPORT int apple_posix_spawn_file_actions_addchdir_np(struct actions **at, const char *path) {
  return to_apple_errno(posix_spawn_file_actions_addchdir_np(&(*at)->here, path));
}

EXPORT int apple_posix_spawn(int *pid, const char *path, struct actions **actions,
                             struct attributes **attributes, char **argv, char **env) {
  if ((*attributes)->closes_the_rest) posix_spawn_file_actions_addclosefrom_np(&(*actions)->here, 3);
  // A Mac's sh is bash.
  if (strcmp(path, "/bin/sh") == 0) path = "/bin/bash";
  int error = posix_spawn(pid, path, &(*actions)->here, &(*attributes)->here, argv, env);
  if (error == 0 && (*actions)->terminal) (*actions)->terminal->leader = *pid;
  return to_apple_errno(error);
}

bool has_exited(int pid) {
  siginfo_t found = {0};
  return waitid(P_PID, pid, &found, WEXITED | WNOHANG | WNOWAIT) == 0 && found.si_pid == pid;
}

// It does not find a process that has begun to exit.
EXPORT int apple_getsid(int pid) {
  return pid > 0 && has_exited(pid) ? fail(ESRCH) : checked(getsid(pid));
}

// A session's leader cannot finish exiting while its output is unread. If it had the last
// descriptor of the slave, that output is soon discarded. Then the terminal is revoked.
static bool finish_exit(struct pty *pty) {
  if (!pty->exited_at) pty->exited_at = now_ms();
  if (unread_output(pty) > 0) {
    if (slave_is_open(pty) || now_ms() - pty->exited_at < LAST_CLOSE_MS) return false;
    drop_output(pty);
  }
  pty->leader = 0;
  pty->is_revoked = true;
  return true;
}

EXPORT int apple_waitpid(int pid, int *status, int options) {
  if (options != APPLE(WNOHANG)) return fail(EINVAL);
  for (struct pty *pty = ptys; pty < ptys + MAX_PTYS; pty++) {
    if (pty->leader != pid) continue;
    if (kill(pid, 0) == 0 && !(has_exited(pid) && finish_exit(pty))) return 0;
  }
  int result = checked(waitpid(pid, status, WNOHANG));
  if (result > 0 && WIFSIGNALED(*status)) *status = to_apple_signal(WTERMSIG(*status));
  return result;
}
