// A port's options, and their checks.

import {
  checkInteger,
  checkKeys,
  checkOptional,
  checkWord,
  wrongString,
  wrongType,
} from "../posix/check.ts";
import { MAX_RATE } from "../posix/termios.ts";

/** How a driver switches an RS-485 transceiver with RTS. */
export interface Rs485Options {
  /** Whether RTS is raised while sending, or else after it. The default is `true`. */
  rtsOnSend?: boolean;
  /** Milliseconds between switching and the first bit. The default is 0. */
  delayBefore?: number;
  /** Milliseconds between the last bit and switching back. The default is 0. */
  delayAfter?: number;
}

/** The settings of a serial port. */
export interface SerialOptions {
  /** Any integer rate, in bits a second. 0 hangs up: it drops DTR and RTS. */
  baud: number;
  /** Data bits (5 to 8), parity (N, E, O, M or S) and stop bits (1 or 2). `"8N1"` by default. */
  format?: string;
  /** `"hardware"` is RTS/CTS, and `"software"` is XON/XOFF. The default is `"none"`. */
  flow?: "none" | "hardware" | "software";
  /** The DTR line. Unless given, it is as the system sets it at open. */
  dtr?: boolean;
  /** The RTS line, likewise. With hardware flow control, the driver moves it. RS-485 refuses both. */
  rts?: boolean;
  /** The driver's RS-485 mode, or `false` for none. Unless given, it is left as it is. */
  rs485?: false | Rs485Options;
  /** Asks a USB adapter (on Linux, FTDI's) not to batch input. Left as it is unless given. */
  lowLatency?: boolean;
  /**
   * Locks the port, by default. On Linux a real port is then busy if another process has it open for
   * reading, or a UUCP lock file names a live one. With `false` it takes no lock, and only another's
   * `TIOCEXCL` keeps it out.
   */
  exclusive?: boolean;
  /** Whether the last close drops DTR and RTS. Unless given, it is left as it is. */
  hangupOnClose?: boolean;
  /**
   * Whether a rate, format or flow control that the hardware does not do is an error. With `false`
   * the port runs at what the driver gives, which `settings` shows. The default is `true`. A port
   * with no line, such as a pty or a USB modem, opens with any rate and format either way.
   *
   * With `false`, setting modem lines that cannot be set does nothing, and lines that the port lacks
   * read as `false`.
   */
  strict?: boolean;
}

/** The options that can be changed while a port is open. */
export type SerialChanges = Partial<SerialOptions>;

const SWITCHES = ["dtr", "rts", "lowLatency", "exclusive", "hangupOnClose", "strict"] as const;
const KEYS = ["baud", "format", "flow", "rs485", ...SWITCHES];
const FORMAT = /^[5-8][NEOMSneoms][12]$/;

/** A checked copy of the options for opening, with their defaults. */
export function checkedOptions(action: string, options: SerialOptions): SerialOptions {
  const { baud, format = "8N1", flow = "none", exclusive = true, strict = true, ...rest } =
    checkedChanges(action, options);
  checkInteger(action, "baud", baud, 0, MAX_RATE);
  return { ...rest, baud, format, flow, exclusive, strict };
}

/** A checked copy of some changes, with `format` in upper case. */
export function checkedChanges(action: string, changes: SerialChanges): SerialChanges {
  checkKeys(action, "options", changes, KEYS);
  const { baud, format, flow, dtr, rts, rs485, lowLatency, exclusive, hangupOnClose, strict } =
    changes;
  if (baud !== undefined) checkInteger(action, "baud", baud, 0, MAX_RATE);
  if (format !== undefined) checkFormat(action, format);
  if (flow !== undefined) checkWord(action, "flow", flow, ["none", "hardware", "software"]);
  for (const name of SWITCHES) checkOptional(action, name, changes[name], "boolean");
  return {
    baud,
    format: format?.toUpperCase(),
    flow,
    dtr,
    rts,
    rs485: rs485 === undefined || rs485 === false ? rs485 : checkedRs485(action, rs485),
    lowLatency,
    exclusive,
    hangupOnClose,
    strict,
  };
}

function checkFormat(action: string, format: unknown): void {
  if (typeof format === "string" && FORMAT.test(format)) return;
  const wanted = 'like "8N1": data bits 5 to 8, parity N, E, O, M or S, and stop bits 1 or 2';
  throw wrongString(action, "format", wanted, format);
}

function checkedRs485(action: string, rs485: Rs485Options): Rs485Options {
  if (typeof rs485 !== "object") throw wrongType(action, "rs485", "false or an object", rs485);
  checkKeys(action, "rs485", rs485, ["rtsOnSend", "delayBefore", "delayAfter"]);
  const { rtsOnSend, delayBefore, delayAfter } = rs485;
  checkOptional(action, "rs485.rtsOnSend", rtsOnSend, "boolean");
  for (const [name, delay] of Object.entries({ delayBefore, delayAfter })) {
    if (delay !== undefined) checkInteger(action, `rs485.${name}`, delay, 0, 2 ** 32 - 1);
  }
  return { rtsOnSend, delayBefore, delayAfter };
}
