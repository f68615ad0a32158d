// What to ask of Apple's headers.

import { HEADERS, include, MACROS, STRUCTS, type System, TERMIOS_FIELDS, words } from "./common.ts";

export const darwin: System = {
  libc: {
    prelude: [
      ...HEADERS,
      ...include("sys/event.h sys/sysctl.h"),
      // These two are in IOKit's ioss.h, which zig does not carry.
      "#define IOSSDATALAT _IOW('T', 0, unsigned long)",
      "#define IOSSIOSPEED _IOW('T', 2, speed_t)",
    ],
    macros: [
      ...MACROS,
      ...words(`
        IOSSDATALAT IOSSIOSPEED POSIX_SPAWN_CLOEXEC_DEFAULT F_GETPATH O_EVTONLY
        CTL_KERN KERN_PROC KERN_PROC_PID
        EVFILT_PROC EVFILT_USER EVFILT_VNODE EV_ADD EV_CLEAR NOTE_EXIT NOTE_TRIGGER NOTE_WRITE`),
    ],
    structs: {
      termios: `struct termios: ${TERMIOS_FIELDS}`,
      ...STRUCTS,
      kevent: "struct kevent: ident filter flags fflags",
      timespec: "struct timespec:",
      stat: "struct stat: st_gid st_ino",
      kinfo_proc: "struct kinfo_proc:",
      extern_proc: "struct extern_proc: p_sigignore",
    },
  },
};
