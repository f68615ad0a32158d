// Requests to a port's driver besides termios, with their checks and errors: modem lines, RS-485,
// latency and counters.

import type { Change, Counters, Rs485 } from "../ffi/backend/serial.ts";
import { target } from "../platform/mod.ts";
import { rejectedError } from "../posix/attributes.ts";
import {
  callError,
  detailsOf,
  DisconnectedError,
  nameOf,
  SettingsRejectedError,
  terminalError,
} from "../posix/errors.ts";
import type { Port } from "./driver.ts";
import type { Rs485Options } from "./options.ts";

/** The modem lines: `true` is asserted. */
export interface ModemSignals {
  /** Data Terminal Ready, which we drive. */
  dtr: boolean;
  /** Request To Send, which we drive. */
  rts: boolean;
  /** Clear To Send. */
  cts: boolean;
  /** Data Set Ready. */
  dsr: boolean;
  /** Data Carrier Detect. */
  dcd: boolean;
  /** Ring Indicator. */
  ri: boolean;
}

/** What a port has received besides good bytes. */
export interface ErrorCounts {
  /** Breaks. */
  break: number;
  /** Bytes with no stop bit, which mostly means that the two ends' rates differ. */
  framing: number;
  /** Bytes with the wrong parity. */
  parity: number;
  /** The times that input was lost, because the chip's buffer or the system's was full. */
  overrun: number;
}

/** How often each modem input has changed. */
export interface SignalCounts {
  /** Changes of Clear To Send. */
  cts: number;
  /** Changes of Data Set Ready. */
  dsr: number;
  /** Changes of Data Carrier Detect. */
  dcd: number;
  /** Changes of Ring Indicator. Some drivers count only one edge of each ring. */
  ri: number;
}

type Outputs = Partial<Pick<ModemSignals, "dtr" | "rts">>;

const ERRORS = ["break", "framing", "parity", "overrun"] as const;

const { TIOCM_CD, TIOCM_CTS, TIOCM_DSR, TIOCM_DTR, TIOCM_RI, TIOCM_RTS } = target.system;
const { EINVAL, ENOSYS, ENOTSUP, ENOTTY, EPIPE } = target.errno;

/** The ways in which drivers say that they lack a request. EPIPE is a USB device's refusal. */
export const LACKING = [-ENOTTY, -EINVAL, -ENOTSUP, -ENOSYS, -EPIPE];

/** Unless `strict`, a port with no modem lines reads as if all were off. */
export function getSignals(action: string, on: Port, strict: boolean): ModemSignals {
  const lines = on.driver.getLines(on.fd);
  const hasLines = checkHasLines(action, on, lines, strict);
  const has = (bit: number): boolean => hasLines && (lines & bit) !== 0;
  return {
    dtr: has(TIOCM_DTR),
    rts: has(TIOCM_RTS),
    cts: has(TIOCM_CTS),
    dsr: has(TIOCM_DSR),
    dcd: has(TIOCM_CD),
    ri: has(TIOCM_RI),
  };
}

/** Returns whether the lines can be moved. If they cannot and `strict` is set, it throws. */
export function setSignals(action: string, on: Port, outputs: Outputs, strict: boolean): boolean {
  const { fd, driver } = on;
  const { dtr, rts } = outputs;
  // In this mode Linux's serial core reports the new levels, and applies them when the mode ends.
  if ((dtr ?? rts) !== undefined && driver.isInRs485(fd) && driver.identify(fd).isUart) {
    if (strict) throw linesOfRs485Error(action, on, outputs);
    return false;
  }
  const bitsAt = (level: boolean): number =>
    (dtr === level ? TIOCM_DTR : 0) | (rts === level ? TIOCM_RTS : 0);
  return checkHasLines(action, on, driver.setLines(fd, bitsAt(true), bitsAt(false)), strict);
}

function linesOfRs485Error(action: string, on: Port, outputs: Outputs): Error {
  const actual = getSignals(action, on, true);
  const rejected = (["dtr", "rts"] as const)
    .filter((name) => outputs[name] !== undefined)
    .map((name) => ({ name, wanted: Number(outputs[name]), actual: Number(actual[name]) }));
  return new SettingsRejectedError(
    `Cannot ${action}: ${nameOf(on)} is in RS-485 mode, in which its driver does not let DTR or ` +
      "RTS be set; set them while `rs485` is false",
    { ...detailsOf("ioctl", -EINVAL, on), rejected },
  );
}

/** Whether a request about the modem lines worked. It throws for a failure that is not excused. */
function checkHasLines(action: string, on: Port, result: number, strict: boolean): boolean {
  if (result >= 0) return true;
  if (!strict && LACKING.includes(result)) return false;
  throw driverError(action, result, on, "modem lines");
}

/** Sets the RS-485 mode, or throws and changes nothing. Returns a function that undoes it. */
export function setRs485(action: string, on: Port, options: Rs485Options | false): () => void {
  const { rtsOnSend = true, delayBefore = 0, delayAfter = 0 } = options || {};
  const wanted = { enabled: options !== false, rtsOnSend, delayBefore, delayAfter };
  const named = ({ enabled, ...details }: Rs485): Record<string, number | boolean> => ({
    rs485: enabled,
    ...Object.fromEntries(
      Object.entries(wanted.enabled && enabled ? details : {}).map(([k, v]) => [`rs485.${k}`, v]),
    ),
  });
  const change = on.driver.setRs485(on.fd, wanted);
  return verified(action, on, "RS-485 mode", wanted.enabled, change, (actual) => {
    checkTaken(action, on, named(wanted), named(actual));
  });
}

/** Sets the latency, or throws and changes nothing. Returns a function that undoes it. */
export function setLowLatency(action: string, on: Port, lowLatency: boolean): () => void {
  const change = on.driver.setLowLatency(on.fd, lowLatency);
  return verified(action, on, "lowLatency setting", lowLatency, change, (actual) => {
    checkTaken(action, on, { lowLatency }, { lowLatency: actual });
  });
}

/** Throws if any value that is in both differs. */
export function checkTaken(
  action: string,
  on: Port,
  wanted: Readonly<Record<string, number | boolean | undefined>>,
  actual: Readonly<Record<string, number | boolean | undefined>>,
): void {
  const rejected = Object.keys(wanted)
    .filter((name) => wanted[name] !== undefined && actual[name] !== undefined)
    .map((name) => ({ name, wanted: Number(wanted[name]), actual: Number(actual[name]) }))
    .filter(({ wanted, actual }) => wanted !== actual);
  if (rejected.length > 0) throw rejectedError(action, rejected, on, "ioctl");
}

/** The errors that the driver has counted since it gave `start`. */
export function countErrors(action: string, on: Port, start: Counters | number): ErrorCounts {
  return countSince(action, on, start, "error counts", ERRORS);
}

/** Those errors in words, for a read that has timed out. It is empty if there are none. */
export function describeDamage(on: Port, start: Counters | number): string {
  const now = on.driver.getCounters(on.fd);
  if (typeof now === "number") return "";
  const counts = subtract(now, start, ERRORS);
  const words = ERRORS.filter((name) => counts[name] > 0).map((name) => {
    const noun = name === "framing" || name === "parity" ? `${name} error` : name;
    return `${counts[name]} ${noun}${counts[name] === 1 ? "" : "s"}`;
  });
  if (words.length === 0) return "";
  const advice = counts.framing + counts.parity > 0 ? ", so check the rate and the format" : "";
  return `since the open the driver has counted ${words.join(" and ")}${advice}`;
}

/** The changes of the inputs that the driver has counted since it gave `start`. */
export function countSignals(action: string, on: Port, start: Counters | number): SignalCounts {
  // A UART with no interrupt for its inputs counts a change only when the lines are read.
  on.driver.getLines(on.fd);
  return countSince(action, on, start, "signal counts", ["cts", "dsr", "dcd", "ri"]);
}

function countSince<Name extends keyof Counters>(
  action: string,
  on: Port,
  start: Counters | number,
  feature: string,
  names: readonly Name[],
): Record<Name, number> {
  const now = on.driver.getCounters(on.fd);
  if (typeof now === "number") throw driverError(action, now, on, feature);
  return subtract(now, start, names);
}

/** The driver's counters are 32 bits wide, and wrap around. */
function subtract<Name extends keyof Counters>(
  now: Counters,
  start: Counters | number,
  names: readonly Name[],
): Record<Name, number> {
  const counts = {} as Record<Name, number>;
  for (const name of names) {
    counts[name] = now[name] - (typeof start === "number" ? 0 : start[name]) >>> 0;
  }
  return counts;
}

function verified<T>(
  action: string,
  on: Port,
  feature: string,
  turnsOn: boolean,
  change: Change<T> | number,
  check: (actual: T) => void,
): () => void {
  if (typeof change === "number") {
    // What a driver lacks is off already.
    if (!turnsOn && LACKING.includes(change)) return (): void => {};
    throw driverError(action, change, on, feature);
  }
  try {
    check(change.actual);
  } catch (error) {
    change.undo();
    throw error;
  }
  return change.undo;
}

export function driverError(
  action: string,
  result: number,
  on: Omit<Port, "driver">,
  feature: string,
): Error {
  const error = terminalError(action, "ioctl", result, on);
  if (error instanceof DisconnectedError || !LACKING.includes(result)) return error;
  return callError(action, "ioctl", result, on, `${nameOf(on)} has no ${feature}`);
}
