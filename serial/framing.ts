// Rate, format and flow control as termios flags, and back.

import { constants, keyOf, target } from "../platform/mod.ts";
import type { Termios } from "../platform/termios.ts";
import { callError } from "../posix/errors.ts";
import type { SerialChanges, SerialOptions } from "./options.ts";

/** What a port is running at. */
export type SerialSettings = Required<Pick<SerialOptions, "baud" | "format" | "flow">>;

const { CLOCAL, CMSPAR = 0, CREAD, CRTSCTS, CSIZE, CSTOPB, HUPCL, PARENB, PARODD } =
  constants.cflag;
const { CS5, CS6, CS7, CS8 } = constants.cflag;
const { INPCK, IXANY, IXOFF, IXON } = constants.iflag;
const { VMIN, VSTART, VSTOP, VTIME } = constants.cc;

const XON = 0x11, XOFF = 0x13;
const MIN_BITS = 5;
const SIZES = [CS5, CS6, CS7, CS8];
const PARITY_BITS = PARENB | PARODD | CMSPAR;
const LINE_CFLAGS = CSIZE | PARITY_BITS | CSTOPB | CRTSCTS;
const LINE_IFLAGS = INPCK | IXON | IXOFF;
const PARITIES: Readonly<Record<string, number>> = {
  N: 0,
  E: PARENB,
  O: PARENB | PARODD,
  M: PARENB | PARODD | CMSPAR,
  S: PARENB | CMSPAR,
};

/** Clears all that could change or swallow a byte. `cfmakeraw` would leave some of it. */
export function makeTransparent(t: Termios): void {
  t.iflag = t.oflag = t.lflag = 0;
  t.cflag = t.cflag & (HUPCL | LINE_CFLAGS) | CREAD | CLOCAL;
  t.cc[VMIN] = 1;
  t.cc[VTIME] = 0;
}

/** The flags and the rate that checked options come to, before the port's own settings are known. */
export function rawSettings(options: SerialOptions): Termios {
  const t = { iflag: 0, oflag: 0, cflag: 0, lflag: 0, cc: [], ispeed: 0, ospeed: 0, line: 0 };
  makeTransparent(t);
  applyFraming(t, options);
  return t;
}

/** Where the system lacks mark and space parity, such a format throws, or gets no parity. */
export function possibleFormat(
  action: string,
  path: string,
  format: string,
  strict: boolean,
): string {
  if (CMSPAR !== 0 || !/[MS]/.test(format)) return format;
  if (!strict) return format.replace(/[MS]/, "N");
  const why = `format ${format} needs mark or space parity (CMSPAR), which this system lacks`;
  throw callError(action, "tcsetattr", -target.errno.ENOTSUP, { path }, why);
}

/** Edits `t` for the checked options that are given. */
export function applyFraming(t: Termios, changes: SerialChanges): void {
  const { baud, format, flow, hangupOnClose } = changes;
  if (baud !== undefined) t.ispeed = t.ospeed = baud;
  if (format !== undefined) {
    const [bits, parity, stops] = format;
    t.cflag &= ~(CSIZE | PARITY_BITS | CSTOPB);
    t.cflag |= SIZES[+bits - MIN_BITS] | PARITIES[parity] | (stops === "2" ? CSTOPB : 0);
    t.iflag = t.iflag & ~INPCK | (parity === "N" ? 0 : INPCK);
  }
  if (flow !== undefined) {
    t.cflag = t.cflag & ~CRTSCTS | (flow === "hardware" ? CRTSCTS : 0);
    t.iflag = t.iflag & ~(IXON | IXOFF | IXANY) | (flow === "software" ? IXON | IXOFF : 0);
    if (flow === "software") [t.cc[VSTART], t.cc[VSTOP]] = [XON, XOFF];
  }
  if (hangupOnClose !== undefined) t.cflag = t.cflag & ~HUPCL | (hangupOnClose ? HUPCL : 0);
}

/** `t`, with the rate, format and flow control of `other`. */
export function withLineOf(other: Termios, t: Termios): Termios {
  return {
    ...t,
    iflag: t.iflag & ~LINE_IFLAGS | other.iflag & LINE_IFLAGS,
    cflag: t.cflag & ~LINE_CFLAGS | other.cflag & LINE_CFLAGS,
    ispeed: other.ispeed,
    ospeed: other.ospeed,
  };
}

export function settingsOf({ cflag, iflag, ospeed }: Termios): SerialSettings {
  const parityBits = cflag & PARENB ? cflag & PARITY_BITS : 0;
  const parity = keyOf(PARITIES, parityBits);
  return {
    baud: ospeed,
    format: `${MIN_BITS + SIZES.indexOf(cflag & CSIZE)}${parity}${cflag & CSTOPB ? 2 : 1}`,
    flow: cflag & CRTSCTS ? "hardware" : iflag & (IXON | IXOFF) ? "software" : "none",
  };
}
