// What to ask of Linux's headers.

import { HEADERS, include, MACROS, STRUCTS, type System, TERMIOS_FIELDS, words } from "./common.ts";

export const linux: System = {
  libc: {
    prelude: [
      "#define _GNU_SOURCE",
      ...HEADERS,
      ...include("pwd.h sys/epoll.h sys/inotify.h sys/syscall.h"),
    ],
    macros: [
      ...MACROS,
      ...words(`
          EPOLL_CLOEXEC EPOLL_CTL_ADD EPOLL_CTL_MOD EPOLL_CTL_DEL EPOLLIN EPOLLOUT EPOLLONESHOT
          TIOCGSID TIOCGDEV SYS_pidfd_open AT_FDCWD STATX_MODE STATX_UID STATX_GID STATX_INO
          IN_CREATE IN_DELETE IN_MOVED_FROM IN_MOVED_TO IN_Q_OVERFLOW O_WRONLY O_PATH S_IFMT S_IFCHR
          STATX_TYPE`),
    ],
    structs: {
      termios: `struct termios: ${TERMIOS_FIELDS} c_line`,
      ...STRUCTS,
      epollEvent: "struct epoll_event: events data",
      statx: "struct statx: stx_mode stx_uid stx_gid stx_ino stx_rdev_major stx_rdev_minor " +
        "stx_dev_major stx_dev_minor",
      passwd: "struct passwd: pw_name pw_gid",
      inotifyEvent: "struct inotify_event: wd mask len",
    },
  },
  // New glibc headers say B9600 = 9600; the kernel's still hold the codes that it wants.
  kernel: {
    prelude: include(
      "stddef.h asm/termbits.h asm/ioctls.h linux/major.h linux/serial.h linux/tty.h",
    ),
    macros: words(`
        BOTHER TCGETS2 TCSETS2 TCSETSW2 TCSETSF2 TIOCGEXCL TIOCSERGETLSR TIOCSER_TEMT TIOCGSERIAL
        TIOCSSERIAL ASYNC_LOW_LATENCY TIOCGRS485 TIOCSRS485 SER_RS485_ENABLED SER_RS485_RTS_ON_SEND
        SER_RS485_RTS_AFTER_SEND TIOCGICOUNT PTY_SLAVE_MAJOR UNIX98_PTY_SLAVE_MAJOR TTY_MAJOR
        ASYNC_SPD_MASK ASYNC_MAGIC_MULTIPLIER SERIAL_IO_PORT TIOCGETD N_TTY N_HDLC N_PPS`),
    structs: {
      termios2: `struct termios2: ${TERMIOS_FIELDS} c_line`,
      serial: "struct serial_struct: flags baud_base io_type",
      counters:
        "struct serial_icounter_struct: cts dsr rng dcd brk frame parity overrun buf_overrun",
      rs485: "struct serial_rs485: flags delay_rts_before_send delay_rts_after_send",
    },
  },
};
