// Generated from the C headers by `deno task generate`. Do not edit.
// deno-lint-ignore-file no-inferrable-types

/**
 * The host's termios constants. The root module exports them too.
 *
 * A constant that some supported system lacks is `undefined` there. A `B` rate is the number of
 * bits a second on every system, so it never goes into `cflag`.
 *
 * @example
 * ```ts
 * import { tcgetattr } from "@tty/termios";
 * import { ECHO, VINTR } from "@tty/termios/constants";
 *
 * const { lflag, cc } = tcgetattr(Deno.stdin);
 * console.log(lflag & ECHO ? "echo is on" : "echo is off", cc[VINTR]);
 * ```
 *
 * @module
 */

import { constants, target } from "../platform/mod.ts";

const { iflag, oflag, cflag, lflag, cc, other } = constants;

/** `iflag`: Ignore a received break. */
export const IGNBRK: number = iflag.IGNBRK;
/** `iflag`: A received break flushes both queues and sends SIGINT. */
export const BRKINT: number = iflag.BRKINT;
/** `iflag`: Drop bytes that have a framing or parity error. */
export const IGNPAR: number = iflag.IGNPAR;
/** `iflag`: Put `ff 00` before a byte that has an error, and double a real `ff`. */
export const PARMRK: number = iflag.PARMRK;
/** `iflag`: Check the parity of input. */
export const INPCK: number = iflag.INPCK;
/** `iflag`: Clear the top bit of each input byte. */
export const ISTRIP: number = iflag.ISTRIP;
/** `iflag`: Turn an input newline into a carriage return. */
export const INLCR: number = iflag.INLCR;
/** `iflag`: Drop input carriage returns. */
export const IGNCR: number = iflag.IGNCR;
/** `iflag`: Turn an input carriage return into a newline, unless `IGNCR` is set. */
export const ICRNL: number = iflag.ICRNL;
/** `iflag`: Turn input into lower case, when `IEXTEN` is set. Linux only. */
export const IUCLC: number | undefined = iflag.IUCLC;
/** `iflag`: The `VSTOP` and `VSTART` characters pause and resume output. */
export const IXON: number = iflag.IXON;
/** `iflag`: Any input character resumes paused output. */
export const IXANY: number = iflag.IXANY;
/** `iflag`: Send `VSTOP` and `VSTART` to the other end as the input queue fills and empties. */
export const IXOFF: number = iflag.IXOFF;
/** `iflag`: Ring the bell when the input queue is full. Linux stores it and does nothing. */
export const IMAXBEL: number = iflag.IMAXBEL;
/** `iflag`: Input is UTF-8, so that erase takes back a whole character. */
export const IUTF8: number = iflag.IUTF8;
/** `oflag`: Process output. The other output flags need this one. */
export const OPOST: number = oflag.OPOST;
/** `oflag`: Turn output into upper case. Linux only. */
export const OLCUC: number | undefined = oflag.OLCUC;
/** `oflag`: Send a newline as carriage return and newline. */
export const ONLCR: number = oflag.ONLCR;
/** `oflag`: Send a carriage return as a newline. */
export const OCRNL: number = oflag.OCRNL;
/** `oflag`: Send no carriage return in column 0. */
export const ONOCR: number = oflag.ONOCR;
/** `oflag`: A newline also returns the carriage. */
export const ONLRET: number = oflag.ONLRET;
/** `oflag`: Delay by sending fill characters instead of waiting. */
export const OFILL: number = oflag.OFILL;
/** `oflag`: The fill character is DEL instead of NUL. */
export const OFDEL: number = oflag.OFDEL;
/** `oflag`: Mask of the delay after a newline. */
export const NLDLY: number = oflag.NLDLY;
/** `oflag`: No delay after a newline: a value of `NLDLY`. */
export const NL0: number = oflag.NL0;
/** `oflag`: Delay style 1 after a newline: a value of `NLDLY`. */
export const NL1: number = oflag.NL1;
/** `oflag`: Delay style 2 after a newline: a value of `NLDLY`. macOS only. */
export const NL2: number | undefined = oflag.NL2;
/** `oflag`: Delay style 3 after a newline: a value of `NLDLY`. macOS only. */
export const NL3: number | undefined = oflag.NL3;
/** `oflag`: Mask of the delay after a carriage return. */
export const CRDLY: number = oflag.CRDLY;
/** `oflag`: No delay after a carriage return: a value of `CRDLY`. */
export const CR0: number = oflag.CR0;
/** `oflag`: Delay style 1 after a carriage return: a value of `CRDLY`. */
export const CR1: number = oflag.CR1;
/** `oflag`: Delay style 2 after a carriage return: a value of `CRDLY`. */
export const CR2: number = oflag.CR2;
/** `oflag`: Delay style 3 after a carriage return: a value of `CRDLY`. */
export const CR3: number = oflag.CR3;
/** `oflag`: Mask of the delay after a tab. */
export const TABDLY: number = oflag.TABDLY;
/** `oflag`: No delay after a tab: a value of `TABDLY`. */
export const TAB0: number = oflag.TAB0;
/** `oflag`: Delay style 1 after a tab: a value of `TABDLY`. */
export const TAB1: number = oflag.TAB1;
/** `oflag`: Delay style 2 after a tab: a value of `TABDLY`. */
export const TAB2: number = oflag.TAB2;
/** `oflag`: Send tabs as spaces: a value of `TABDLY`. */
export const TAB3: number = oflag.TAB3;
/** `oflag`: Mask of the delay after a backspace. */
export const BSDLY: number = oflag.BSDLY;
/** `oflag`: No delay after a backspace: a value of `BSDLY`. */
export const BS0: number = oflag.BS0;
/** `oflag`: Delay style 1 after a backspace: a value of `BSDLY`. */
export const BS1: number = oflag.BS1;
/** `oflag`: Mask of the delay after a vertical tab. */
export const VTDLY: number = oflag.VTDLY;
/** `oflag`: No delay after a vertical tab: a value of `VTDLY`. */
export const VT0: number = oflag.VT0;
/** `oflag`: Delay style 1 after a vertical tab: a value of `VTDLY`. */
export const VT1: number = oflag.VT1;
/** `oflag`: Mask of the delay after a form feed. */
export const FFDLY: number = oflag.FFDLY;
/** `oflag`: No delay after a form feed: a value of `FFDLY`. */
export const FF0: number = oflag.FF0;
/** `oflag`: Delay style 1 after a form feed: a value of `FFDLY`. */
export const FF1: number = oflag.FF1;
/** `oflag`: Another name for `TAB3`. Linux only. */
export const XTABS: number | undefined = oflag.XTABS;
/** `oflag`: Another name for `TAB3`. macOS only. */
export const OXTABS: number | undefined = oflag.OXTABS;
/** `oflag`: Drop Ctrl-D from output. macOS only. */
export const ONOEOT: number | undefined = oflag.ONOEOT;
/** `cflag`: Mask of the output rate's code. Read `ospeed` instead. Linux only. */
export const CBAUD: number | undefined = cflag.CBAUD;
/** `cflag`: The bit of `CBAUD` that marks rates above 38400. Linux only. */
export const CBAUDEX: number | undefined = cflag.CBAUDEX;
/** `cflag`: Mask of the input rate's code. Read `ispeed` instead. Linux only. */
export const CIBAUD: number | undefined = cflag.CIBAUD;
/** `cflag`: Mask of the number of data bits. */
export const CSIZE: number = cflag.CSIZE;
/** `cflag`: Five data bits: a value of `CSIZE`. */
export const CS5: number = cflag.CS5;
/** `cflag`: Six data bits: a value of `CSIZE`. */
export const CS6: number = cflag.CS6;
/** `cflag`: Seven data bits: a value of `CSIZE`. */
export const CS7: number = cflag.CS7;
/** `cflag`: Eight data bits: a value of `CSIZE`. */
export const CS8: number = cflag.CS8;
/** `cflag`: Two stop bits instead of one. */
export const CSTOPB: number = cflag.CSTOPB;
/** `cflag`: Turn the receiver on. */
export const CREAD: number = cflag.CREAD;
/** `cflag`: Send and expect a parity bit. */
export const PARENB: number = cflag.PARENB;
/** `cflag`: Parity is odd instead of even. */
export const PARODD: number = cflag.PARODD;
/** `cflag`: Drop the modem lines at the last close. */
export const HUPCL: number = cflag.HUPCL;
/** `cflag`: Ignore carrier detect. */
export const CLOCAL: number = cflag.CLOCAL;
/** `cflag`: The parity bit is fixed: 1 (mark) with `PARODD`, else 0 (space). Linux only. */
export const CMSPAR: number | undefined = cflag.CMSPAR;
/** `cflag`: RTS/CTS flow control. */
export const CRTSCTS: number = cflag.CRTSCTS;
/** `cflag`: Leave the control flags and rates as they are in this call. macOS only. */
export const CIGNORE: number | undefined = cflag.CIGNORE;
/** `cflag`: CTS paces output: one half of `CRTSCTS`. macOS only. */
export const CCTS_OFLOW: number | undefined = cflag.CCTS_OFLOW;
/** `cflag`: RTS paces input: one half of `CRTSCTS`. macOS only. */
export const CRTS_IFLOW: number | undefined = cflag.CRTS_IFLOW;
/** `cflag`: DTR paces input. macOS only. */
export const CDTR_IFLOW: number | undefined = cflag.CDTR_IFLOW;
/** `cflag`: DSR paces output. macOS only. */
export const CDSR_OFLOW: number | undefined = cflag.CDSR_OFLOW;
/** `cflag`: Carrier detect paces output. macOS only. */
export const CCAR_OFLOW: number | undefined = cflag.CCAR_OFLOW;
/** `cflag`: Another name for `CCAR_OFLOW`. macOS only. */
export const MDMBUF: number | undefined = cflag.MDMBUF;
/** `lflag`: The `VINTR`, `VQUIT` and `VSUSP` characters send their signals. */
export const ISIG: number = lflag.ISIG;
/** `lflag`: Canonical mode: input comes a line at a time, and can be edited. */
export const ICANON: number = lflag.ICANON;
/** `lflag`: Mark capitals with a backslash. Linux stores it and does nothing. Linux only. */
export const XCASE: number | undefined = lflag.XCASE;
/** `lflag`: Echo input. */
export const ECHO: number = lflag.ECHO;
/** `lflag`: In canonical mode, `VERASE` and `VWERASE` rub characters off the screen. */
export const ECHOE: number = lflag.ECHOE;
/** `lflag`: In canonical mode, echo a newline after `VKILL`. */
export const ECHOK: number = lflag.ECHOK;
/** `lflag`: In canonical mode, echo a newline even without `ECHO`. */
export const ECHONL: number = lflag.ECHONL;
/** `lflag`: Echo control characters as `^C`. */
export const ECHOCTL: number = lflag.ECHOCTL;
/** `lflag`: Print erased characters between a backslash and a slash, for paper terminals. */
export const ECHOPRT: number = lflag.ECHOPRT;
/** `lflag`: In canonical mode, `VKILL` rubs the line off the screen. */
export const ECHOKE: number = lflag.ECHOKE;
/** `lflag`: Output is being discarded. Linux stores it and does nothing. */
export const FLUSHO: number = lflag.FLUSHO;
/** `lflag`: Keep both queues when a character sends a signal. */
export const NOFLSH: number = lflag.NOFLSH;
/** `lflag`: A background job that writes gets SIGTTOU. */
export const TOSTOP: number = lflag.TOSTOP;
/** `lflag`: Input is printed again at the next read. Linux stores it and does nothing. */
export const PENDIN: number = lflag.PENDIN;
/** `lflag`: Turn on `VEOL2`, `VLNEXT`, `VREPRINT`, `VWERASE` and `IUCLC`. */
export const IEXTEN: number = lflag.IEXTEN;
/** `lflag`: The far end of a pty does the line editing. */
export const EXTPROC: number = lflag.EXTPROC;
/** `lflag`: `VWERASE` stops at punctuation as well as at blanks. macOS only. */
export const ALTWERASE: number | undefined = lflag.ALTWERASE;
/** `lflag`: `VSTATUS` prints no line from the kernel. macOS only. */
export const NOKERNINFO: number | undefined = lflag.NOKERNINFO;
/** `cc`: Index of the character that sends SIGINT (Ctrl-C). */
export const VINTR: number = cc.VINTR;
/** `cc`: Index of the character that sends SIGQUIT (Ctrl-Backslash). */
export const VQUIT: number = cc.VQUIT;
/** `cc`: Index of the character that erases the last one (DEL). */
export const VERASE: number = cc.VERASE;
/** `cc`: Index of the character that erases the line (Ctrl-U). */
export const VKILL: number = cc.VKILL;
/** `cc`: Index of the character that ends input (Ctrl-D). */
export const VEOF: number = cc.VEOF;
/** `cc`: Index of a character that ends a line, besides newline. */
export const VEOL: number = cc.VEOL;
/** `cc`: Index of a second character that ends a line, besides newline. */
export const VEOL2: number = cc.VEOL2;
/** `cc`: Index of System V's shell-switch character, which Linux only stores. Linux only. */
export const VSWTC: number | undefined = cc.VSWTC;
/** `cc`: Another name for `VSWTC`. Linux only. */
export const VSWTCH: number | undefined = cc.VSWTCH;
/** `cc`: Index of the character that resumes output (Ctrl-Q). */
export const VSTART: number = cc.VSTART;
/** `cc`: Index of the character that pauses output (Ctrl-S). */
export const VSTOP: number = cc.VSTOP;
/** `cc`: Index of the character that sends SIGTSTP (Ctrl-Z). */
export const VSUSP: number = cc.VSUSP;
/** `cc`: Index of the character that sends SIGTSTP once it is read (Ctrl-Y). macOS only. */
export const VDSUSP: number | undefined = cc.VDSUSP;
/** `cc`: Index of the character that prints the line again (Ctrl-R). */
export const VREPRINT: number = cc.VREPRINT;
/** `cc`: Index of the character that erases a word (Ctrl-W). */
export const VWERASE: number = cc.VWERASE;
/** `cc`: Index of the character that quotes the next one (Ctrl-V). */
export const VLNEXT: number = cc.VLNEXT;
/** `cc`: Index of the character that discards output (Ctrl-O), which Linux only stores. */
export const VDISCARD: number = cc.VDISCARD;
/** `cc`: Index of the character that sends SIGINFO (Ctrl-T). macOS only. */
export const VSTATUS: number | undefined = cc.VSTATUS;
/** `cc`: Index of the least number of bytes that ends a non-canonical read. */
export const VMIN: number = cc.VMIN;
/** `cc`: Index of a non-canonical read's timeout, in tenths of a second. */
export const VTIME: number = cc.VTIME;
/** The length of `cc`. */
export const NCCS: number = other.NCCS;
/** The value that turns a character of `cc` off. */
export const _POSIX_VDISABLE: number = other._POSIX_VDISABLE;
/** How far `CIBAUD` lies to the left of `CBAUD`, in bits. Linux only. */
export const IBSHIFT: number | undefined = other.IBSHIFT;
/** For `tcsetattr`: change at once. */
export const TCSANOW: number = other.TCSANOW;
/** For `tcsetattr`: change once written output has been sent. */
export const TCSADRAIN: number = other.TCSADRAIN;
/** For `tcsetattr`: as `TCSADRAIN`, and discard unread input. */
export const TCSAFLUSH: number = other.TCSAFLUSH;
/** For `tcsetattr`, added to another value: leave the control flags and rates alone. macOS only. */
export const TCSASOFT: number | undefined = other.TCSASOFT;
/** For `tcflush`: discard unread input. */
export const TCIFLUSH: number = other.TCIFLUSH;
/** For `tcflush`: discard unsent output. */
export const TCOFLUSH: number = other.TCOFLUSH;
/** For `tcflush`: discard unread input and unsent output. */
export const TCIOFLUSH: number = other.TCIOFLUSH;
/** For `tcflow`: pause output. */
export const TCOOFF: number = other.TCOOFF;
/** For `tcflow`: resume output. */
export const TCOON: number = other.TCOON;
/** For `tcflow`: send `VSTOP`, which asks the other end to pause. */
export const TCIOFF: number = other.TCIOFF;
/** For `tcflow`: send `VSTART`, which asks the other end to resume. */
export const TCION: number = other.TCION;
/** The rate that hangs up: it drops DTR and RTS, for `cfsetspeed`. */
export const B0: number = 0;
/** 50 bits a second, for `cfsetspeed`. */
export const B50: number = 50;
/** 75 bits a second, for `cfsetspeed`. */
export const B75: number = 75;
/** 110 bits a second, for `cfsetspeed`. */
export const B110: number = 110;
/** 134 bits a second, for `cfsetspeed`. */
export const B134: number = 134;
/** 150 bits a second, for `cfsetspeed`. */
export const B150: number = 150;
/** 200 bits a second, for `cfsetspeed`. */
export const B200: number = 200;
/** 300 bits a second, for `cfsetspeed`. */
export const B300: number = 300;
/** 600 bits a second, for `cfsetspeed`. */
export const B600: number = 600;
/** 1200 bits a second, for `cfsetspeed`. */
export const B1200: number = 1200;
/** 1800 bits a second, for `cfsetspeed`. */
export const B1800: number = 1800;
/** 2400 bits a second, for `cfsetspeed`. */
export const B2400: number = 2400;
/** 4800 bits a second, for `cfsetspeed`. */
export const B4800: number = 4800;
/** 7200 bits a second, for `cfsetspeed`. */
export const B7200: number = 7200;
/** 9600 bits a second, for `cfsetspeed`. */
export const B9600: number = 9600;
/** 14400 bits a second, for `cfsetspeed`. */
export const B14400: number = 14400;
/** 19200 bits a second, for `cfsetspeed`. */
export const B19200: number = 19200;
/** 28800 bits a second, for `cfsetspeed`. */
export const B28800: number = 28800;
/** 38400 bits a second, for `cfsetspeed`. */
export const B38400: number = 38400;
/** 57600 bits a second, for `cfsetspeed`. */
export const B57600: number = 57600;
/** 76800 bits a second, for `cfsetspeed`. */
export const B76800: number = 76800;
/** 115200 bits a second, for `cfsetspeed`. */
export const B115200: number = 115200;
/** 153600 bits a second, for `cfsetspeed`. */
export const B153600: number = 153600;
/** 230400 bits a second, for `cfsetspeed`. */
export const B230400: number = 230400;
/** 307200 bits a second, for `cfsetspeed`. */
export const B307200: number = 307200;
/** 460800 bits a second, for `cfsetspeed`. */
export const B460800: number = 460800;
/** 500000 bits a second, for `cfsetspeed`. */
export const B500000: number = 500000;
/** 576000 bits a second, for `cfsetspeed`. */
export const B576000: number = 576000;
/** 614400 bits a second, for `cfsetspeed`. */
export const B614400: number = 614400;
/** 921600 bits a second, for `cfsetspeed`. */
export const B921600: number = 921600;
/** 1000000 bits a second, for `cfsetspeed`. */
export const B1000000: number = 1000000;
/** 1152000 bits a second, for `cfsetspeed`. */
export const B1152000: number = 1152000;
/** 1500000 bits a second, for `cfsetspeed`. */
export const B1500000: number = 1500000;
/** 2000000 bits a second, for `cfsetspeed`. */
export const B2000000: number = 2000000;
/** 2500000 bits a second, for `cfsetspeed`. */
export const B2500000: number = 2500000;
/** 3000000 bits a second, for `cfsetspeed`. */
export const B3000000: number = 3000000;
/** 3500000 bits a second, for `cfsetspeed`. */
export const B3500000: number = 3500000;
/** 4000000 bits a second, for `cfsetspeed`. */
export const B4000000: number = 4000000;
/** An old name for `B19200`. */
export const EXTA: number = target.rateAliases.EXTA;
/** An old name for `B38400`. */
export const EXTB: number = target.rateAliases.EXTB;
