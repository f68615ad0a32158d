// node-serialport's options for opening a port. As in its own binding, unknown keys are kept but
// mean nothing, and a value is coerced: `dataBits: "8"` from a configuration file works.

import { IGNPAR, IXANY, IXOFF, IXON, type Termios, VMIN, VSTART, VSTOP, VTIME } from "../mod.ts";
import type { SerialOptions } from "../serial/mod.ts";

/** How to open a port. */
export interface OpenOptions {
  /** The port's path. */
  path: string;
  /** Any integer rate, in bits a second. */
  baudRate: number;
  /** The default is 8. */
  dataBits?: 5 | 6 | 7 | 8;
  /** The default is 1. Only Windows has 1.5, so that is an error. */
  stopBits?: 1 | 1.5 | 2;
  /** `"none"`, which is the default, `"even"`, `"odd"`, and on Linux `"mark"` or `"space"`. */
  parity?: string;
  /** Keeps other programs from opening the port. The default is `true`. */
  lock?: boolean;
  /** RTS/CTS flow control. The default is `false`. */
  rtscts?: boolean;
  /** Stops the output at an XOFF from the device, until its XON. The default is `false`. */
  xon?: boolean;
  /** Sends XOFF when the input is full. The default is `false`. */
  xoff?: boolean;
  /** Lets any character restart stopped output. The default is `false`. */
  xany?: boolean;
  /** Drops DTR and RTS at the close. The default is `true`. */
  hupcl?: boolean;
  /** termios's `VMIN`. The default is 1. */
  vmin?: number;
  /** termios's `VTIME`. The default is 0. */
  vtime?: number;
}

const PARITIES = ["none", "even", "odd", "mark", "space"];
const XON = 0x11, XOFF = 0x13;

/** A checked copy of the options, with their defaults. */
export function checkedOptions(action: string, options: OpenOptions): Required<OpenOptions> {
  checkObject(action, options);
  const { path } = options;
  if (typeof path !== "string" || path === "") {
    throw wrongValue(action, "path", "a port's path", path);
  }
  const baudRate = toRate(action, options.baudRate, 1);
  const parity = String(options.parity ?? "none").toLowerCase();
  if (!PARITIES.includes(parity)) {
    throw wrongValue(action, "parity", `one of ${PARITIES.join(", ")}`, options.parity);
  }
  if (Number(options.stopBits) === 1.5) {
    throw new Deno.errors.NotSupported(
      `Cannot ${action}: termios has no setting for 1.5 stop bits; use 1 or 2`,
    );
  }
  return {
    ...options,
    path,
    baudRate,
    parity,
    dataBits: toInteger(action, "dataBits", options.dataBits ?? 8, 5, 8) as 5 | 6 | 7 | 8,
    stopBits: toInteger(action, "stopBits", options.stopBits ?? 1, 1, 2) as 1 | 2,
    vmin: toInteger(action, "vmin", options.vmin ?? 1, 0, 255),
    vtime: toInteger(action, "vtime", options.vtime ?? 0, 0, 255),
    lock: Boolean(options.lock ?? true),
    hupcl: Boolean(options.hupcl ?? true),
    rtscts: Boolean(options.rtscts),
    xon: Boolean(options.xon),
    xoff: Boolean(options.xoff),
    xany: Boolean(options.xany),
  };
}

/** The part of the options that `openSerial` has. */
export function toSerialOptions(options: Required<OpenOptions>): SerialOptions {
  const { baudRate, dataBits, parity, stopBits, rtscts, xon, xoff, lock, hupcl } = options;
  return {
    baud: baudRate,
    format: `${dataBits}${parity[0]}${stopBits}`,
    flow: rtscts ? "hardware" : xon || xoff ? "software" : "none",
    exclusive: lock,
    hangupOnClose: hupcl,
    strict: false,
  };
}

/** Edits `t` for the rest. The input flags are those of node-serialport, which checks no parity. */
export function applyInputOptions(t: Termios, options: Required<OpenOptions>): void {
  const { xon, xoff, xany, vmin, vtime } = options;
  t.iflag = IGNPAR | (xon ? IXON : 0) | (xoff ? IXOFF : 0) | (xany ? IXANY : 0);
  [t.cc[VSTART], t.cc[VSTOP], t.cc[VMIN], t.cc[VTIME]] = [XON, XOFF, vmin, vtime];
}

export function checkObject(action: string, options: unknown): void {
  if (typeof options === "object" && options !== null && !Array.isArray(options)) return;
  throw wrongValue(action, "options", "an object", options);
}

export function toRate(action: string, baudRate: unknown, min: number): number {
  return toInteger(action, "baudRate", baudRate, min, 2 ** 31 - 1);
}

export function toInteger(
  action: string,
  name: string,
  value: unknown,
  min: number,
  max: number,
): number {
  const number = typeof value === "string" && value !== "" ? Number(value) : value;
  if (typeof number === "number" && Number.isInteger(number) && number >= min && number <= max) {
    return number;
  }
  throw wrongValue(action, name, `an integer from ${min} to ${max}`, value);
}

export function wrongValue(
  action: string,
  name: string,
  wanted: string,
  value: unknown,
): TypeError {
  const got = Deno.inspect(value, { depth: 0, iterableLimit: 4, strAbbreviateSize: 40 });
  return new TypeError(`Cannot ${action}: "${name}" must be ${wanted}, got ${got}`);
}
