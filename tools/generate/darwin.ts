// What to ask of Apple's headers.

import { HEADERS, include, MACROS, STRUCTS, type System, TERMIOS_FIELDS, words } from "./common.ts";

export const darwin: System = {
  libc: {
    prelude: [
      ...HEADERS,
      ...include("sys/event.h"),
      // These two are in IOKit's ioss.h, which zig does not carry.
      "#define IOSSDATALAT _IOW('T', 0, unsigned long)",
      "#define IOSSIOSPEED _IOW('T', 2, speed_t)",
    ],
    macros: [
      ...MACROS,
      ...words(
        "IOSSDATALAT IOSSIOSPEED POSIX_SPAWN_CLOEXEC_DEFAULT EVFILT_PROC EV_ADD NOTE_EXIT",
      ),
    ],
    structs: {
      termios: `struct termios: ${TERMIOS_FIELDS}`,
      ...STRUCTS,
      kevent: "struct kevent: ident filter flags fflags",
      stat: "struct stat: st_gid",
    },
  },
};
