// The constants that the package exports, each with its doc. Values come from the C headers.

/** Names with their one-line docs. */
export type Docs = Readonly<Record<string, string>>;

function delays(mask: string, prefix: string, count: number, what: string): Docs {
  const values = Array.from({ length: count }, (_, n) => [
    `${prefix}${n}`,
    `${n === 0 ? "No delay" : `Delay style ${n}`} after ${what}: a value of \`${mask}\`.`,
  ]);
  return { [mask]: `Mask of the delay after ${what}.`, ...Object.fromEntries(values) };
}

const iflag: Docs = {
  IGNBRK: "Ignore a received break.",
  BRKINT: "A received break flushes both queues and sends SIGINT.",
  IGNPAR: "Drop bytes that have a framing or parity error.",
  PARMRK: "Put `ff 00` before a byte that has an error, and double a real `ff`.",
  INPCK: "Check the parity of input.",
  ISTRIP: "Clear the top bit of each input byte.",
  INLCR: "Turn an input newline into a carriage return.",
  IGNCR: "Drop input carriage returns.",
  ICRNL: "Turn an input carriage return into a newline, unless `IGNCR` is set.",
  IUCLC: "Turn input into lower case, when `IEXTEN` is set.",
  IXON: "The `VSTOP` and `VSTART` characters pause and resume output.",
  IXANY: "Any input character resumes paused output.",
  IXOFF: "Send `VSTOP` and `VSTART` to the other end as the input queue fills and empties.",
  IMAXBEL: "Ring the bell when the input queue is full. Linux stores it and does nothing.",
  IUTF8: "Input is UTF-8, so that erase takes back a whole character.",
};

const oflag: Docs = {
  OPOST: "Process output. The other output flags need this one.",
  OLCUC: "Turn output into upper case.",
  ONLCR: "Send a newline as carriage return and newline.",
  OCRNL: "Send a carriage return as a newline.",
  ONOCR: "Send no carriage return in column 0.",
  ONLRET: "A newline also returns the carriage.",
  OFILL: "Delay by sending fill characters instead of waiting.",
  OFDEL: "The fill character is DEL instead of NUL.",
  ...delays("NLDLY", "NL", 4, "a newline"),
  ...delays("CRDLY", "CR", 4, "a carriage return"),
  ...delays("TABDLY", "TAB", 3, "a tab"),
  TAB3: "Send tabs as spaces: a value of `TABDLY`.",
  ...delays("BSDLY", "BS", 2, "a backspace"),
  ...delays("VTDLY", "VT", 2, "a vertical tab"),
  ...delays("FFDLY", "FF", 2, "a form feed"),
  XTABS: "Another name for `TAB3`.",
  OXTABS: "Another name for `TAB3`.",
  ONOEOT: "Drop Ctrl-D from output.",
};

const cflag: Docs = {
  CBAUD: "Mask of the output rate's code. Read `ospeed` instead.",
  CBAUDEX: "The bit of `CBAUD` that marks rates above 38400.",
  CIBAUD: "Mask of the input rate's code. Read `ispeed` instead.",
  CSIZE: "Mask of the number of data bits.",
  CS5: "Five data bits: a value of `CSIZE`.",
  CS6: "Six data bits: a value of `CSIZE`.",
  CS7: "Seven data bits: a value of `CSIZE`.",
  CS8: "Eight data bits: a value of `CSIZE`.",
  CSTOPB: "Two stop bits instead of one.",
  CREAD: "Turn the receiver on.",
  PARENB: "Send and expect a parity bit.",
  PARODD: "Parity is odd instead of even.",
  HUPCL: "Drop the modem lines at the last close.",
  CLOCAL: "Ignore carrier detect.",
  CMSPAR: "The parity bit is fixed: 1 (mark) with `PARODD`, else 0 (space).",
  CRTSCTS: "RTS/CTS flow control.",
  CIGNORE: "Leave the control flags and rates as they are in this call.",
  CCTS_OFLOW: "CTS paces output: one half of `CRTSCTS`.",
  CRTS_IFLOW: "RTS paces input: one half of `CRTSCTS`.",
  CDTR_IFLOW: "DTR paces input.",
  CDSR_OFLOW: "DSR paces output.",
  CCAR_OFLOW: "Carrier detect paces output.",
  MDMBUF: "Another name for `CCAR_OFLOW`.",
};

const lflag: Docs = {
  ISIG: "The `VINTR`, `VQUIT` and `VSUSP` characters send their signals.",
  ICANON: "Canonical mode: input comes a line at a time, and can be edited.",
  XCASE: "Mark capitals with a backslash. Linux stores it and does nothing.",
  ECHO: "Echo input.",
  ECHOE: "In canonical mode, `VERASE` and `VWERASE` rub characters off the screen.",
  ECHOK: "In canonical mode, echo a newline after `VKILL`.",
  ECHONL: "In canonical mode, echo a newline even without `ECHO`.",
  ECHOCTL: "Echo control characters as `^C`.",
  ECHOPRT: "Print erased characters between a backslash and a slash, for paper terminals.",
  ECHOKE: "In canonical mode, `VKILL` rubs the line off the screen.",
  FLUSHO: "Output is being discarded. Linux stores it and does nothing.",
  NOFLSH: "Keep both queues when a character sends a signal.",
  TOSTOP: "A background job that writes gets SIGTTOU.",
  PENDIN: "Input is printed again at the next read. Linux stores it and does nothing.",
  IEXTEN: "Turn on `VEOL2`, `VLNEXT`, `VREPRINT`, `VWERASE` and `IUCLC`.",
  EXTPROC: "The far end of a pty does the line editing.",
  ALTWERASE: "`VWERASE` stops at punctuation as well as at blanks.",
  NOKERNINFO: "`VSTATUS` prints no line from the kernel.",
};

const cc: Docs = {
  VINTR: "Index of the character that sends SIGINT (Ctrl-C).",
  VQUIT: "Index of the character that sends SIGQUIT (Ctrl-Backslash).",
  VERASE: "Index of the character that erases the last one (DEL).",
  VKILL: "Index of the character that erases the line (Ctrl-U).",
  VEOF: "Index of the character that ends input (Ctrl-D).",
  VEOL: "Index of a character that ends a line, besides newline.",
  VEOL2: "Index of a second character that ends a line, besides newline.",
  VSWTC: "Index of System V's shell-switch character, which Linux only stores.",
  VSWTCH: "Another name for `VSWTC`.",
  VSTART: "Index of the character that resumes output (Ctrl-Q).",
  VSTOP: "Index of the character that pauses output (Ctrl-S).",
  VSUSP: "Index of the character that sends SIGTSTP (Ctrl-Z).",
  VDSUSP: "Index of the character that sends SIGTSTP once it is read (Ctrl-Y).",
  VREPRINT: "Index of the character that prints the line again (Ctrl-R).",
  VWERASE: "Index of the character that erases a word (Ctrl-W).",
  VLNEXT: "Index of the character that quotes the next one (Ctrl-V).",
  VDISCARD: "Index of the character that discards output (Ctrl-O), which Linux only stores.",
  VSTATUS: "Index of the character that sends SIGINFO (Ctrl-T).",
  VMIN: "Index of the least number of bytes that ends a non-canonical read.",
  VTIME: "Index of a non-canonical read's timeout, in tenths of a second.",
};

const other: Docs = {
  NCCS: "The length of `cc`.",
  _POSIX_VDISABLE: "The value that turns a character of `cc` off.",
  IBSHIFT: "How far `CIBAUD` lies to the left of `CBAUD`, in bits.",
  TCSANOW: "For `tcsetattr`: change at once.",
  TCSADRAIN: "For `tcsetattr`: change once written output has been sent.",
  TCSAFLUSH: "For `tcsetattr`: as `TCSADRAIN`, and discard unread input.",
  TCSASOFT: "For `tcsetattr`, added to another value: leave the control flags and rates alone.",
  TCIFLUSH: "For `tcflush`: discard unread input.",
  TCOFLUSH: "For `tcflush`: discard unsent output.",
  TCIOFLUSH: "For `tcflush`: discard unread input and unsent output.",
  TCOOFF: "For `tcflow`: pause output.",
  TCOON: "For `tcflow`: resume output.",
  TCIOFF: "For `tcflow`: send `VSTOP`, which asks the other end to pause.",
  TCION: "For `tcflow`: send `VSTART`, which asks the other end to resume.",
};

/** Each group is named for the field of `Termios` that its constants belong to. */
export const GROUPS: Readonly<Record<string, Docs>> = { iflag, oflag, cflag, lflag, cc, other };

/** Names that the man page uses and the headers spell another way. */
export const SPELLINGS: Readonly<Record<string, string>> = { VSWTCH: "VSWTC" };

/** Every rate that has a `B` name on Linux (SPARC included) or macOS. */
// deno-fmt-ignore
export const RATES: readonly number[] = [
  0, 50, 75, 110, 134, 150, 200, 300, 600, 1200, 1800, 2400, 4800, 7200, 9600, 14400, 19200, 28800,
  38400, 57600, 76800, 115200, 153600, 230400, 307200, 460800, 500000, 576000, 614400, 921600,
  1000000, 1152000, 1500000, 2000000, 2500000, 3000000, 3500000, 4000000,
];

/** Old names for two of the rates. */
export const RATE_ALIASES: readonly string[] = ["EXTA", "EXTB"];
