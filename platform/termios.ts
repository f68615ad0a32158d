// A terminal's settings, in the one shape that every system's struct is turned into.

/** A terminal's settings. It is plain data: JSON, `structuredClone` and `postMessage` work on it. */
export interface Termios {
  /** Input flags, such as `ICRNL`. */
  iflag: number;
  /** Output flags, such as `OPOST`. */
  oflag: number;
  /** Control flags, such as `CS8`. Its speed bits are ignored on write: see `cfsetspeed`. */
  cflag: number;
  /** Local flags, such as `ECHO`. */
  lflag: number;
  /** `NCCS` control characters, each from 0 to 255, indexed by `VINTR` and its kin. */
  cc: number[];
  /** The input rate in bits a second. On write, 0 means the same as `ospeed`. */
  ispeed: number;
  /** The output rate in bits a second. Writing 0 hangs up. */
  ospeed: number;
  /** Linux's line discipline number. Always 0 on macOS. */
  line: number;
}
