// Sets a port's rate, format and flow control: exactly, or as nearly as its driver will.

import { serial } from "../ffi/serial.ts";
import { settings } from "../ffi/system.ts";
import { target } from "../platform/mod.ts";
import type { Termios } from "../platform/termios.ts";
import {
  findRejected,
  getAttributes,
  isSame,
  rejectedError,
  setVerified,
} from "../posix/attributes.ts";
import { SettingsRejectedError, terminalError } from "../posix/errors.ts";
import { copyTermios } from "../posix/termios.ts";
import { LACKING, type Port } from "./driver.ts";
import {
  applyFraming,
  makeTransparent,
  possibleFormat,
  settingsOf,
  withLineOf,
} from "./framing.ts";
import type { SerialChanges } from "./options.ts";

const { TCSANOW } = target.other;

/** Checked options. At the open, the port is also made raw. */
export type Changes = SerialChanges & { isOpening?: boolean };

/** Writes `before` as edited by `changes`. If it throws, the port has `before`. */
export function setLine(action: string, on: Port, before: Termios, changes: Changes): void {
  const { fd, path } = on;
  const strict = changes.strict !== false && !serial.isPty(fd);
  const { baud, flow, hangupOnClose } = changes;
  const format = changes.format && possibleFormat(action, path, changes.format, strict);
  const wanted = copyTermios(before);
  if (changes.isOpening) makeTransparent(wanted);
  applyFraming(wanted, { baud, format, flow, hangupOnClose });
  try {
    const result = settings.set(fd, TCSANOW, wanted);
    if (result === 0 && isSame(wanted, getAttributes(action, fd, path))) return;
    // The old settings may echo, so they come back only if the change fails for good.
    if (strict && !serial.takesNoSettings?.(fd)) setExactly(action, on, before, wanted);
    else setNearest(action, on, before, wanted, [{ baud }, { format }, { flow }]);
  } catch (error) {
    settings.set(fd, TCSANOW, before);
    throw error;
  }
}

/** Sets `wanted`, or throws an error that lists what the driver refuses. */
function setExactly(action: string, { fd, path }: Port, before: Termios, wanted: Termios): void {
  try {
    setVerified(action, fd, TCSANOW, wanted, before, path);
  } catch (error) {
    throw error instanceof SettingsRejectedError ? inPortTerms(error, wanted) : error;
  }
}

/** Accepts whatever rate, format and flow the driver gives. Every other setting must be taken. */
function setNearest(
  action: string,
  on: Port,
  before: Termios,
  wanted: Termios,
  parts: readonly SerialChanges[],
): void {
  const { fd, path } = on;
  const isTaken = (t: Termios): boolean => {
    const result = settings.set(fd, TCSANOW, t);
    if (result === 0 || LACKING.includes(result)) return result === 0;
    throw terminalError(action, "tcsetattr", result, on);
  };
  // Some drivers refuse the whole change for one part of it.
  if (!isTaken(wanted)) {
    isTaken(withLineOf(before, wanted));
    for (const part of parts) {
      const t = getAttributes(action, fd, path);
      applyFraming(t, part);
      isTaken(t);
    }
  }
  const actual = getAttributes(action, fd, path);
  const rejected = findRejected(withLineOf(actual, wanted), actual);
  if (rejected.length > 0) throw rejectedError(action, rejected, on);
}

/** Adds what a refusal means in the words of a port's options, and names `strict: false`. */
function inPortTerms(error: SettingsRejectedError, wanted: Termios): SettingsRejectedError {
  const actual = { ...wanted };
  for (const { name, wanted: asked, actual: got } of error.rejected) {
    if (name === "ospeed") actual.ospeed = got;
    else if (name in target.cflag) actual.cflag ^= asked ^ got;
    else if (name in target.iflag) actual.iflag ^= asked ^ got;
  }
  const [asked, given] = [settingsOf(wanted), settingsOf(actual)];
  const differences = (["baud", "format", "flow"] as const)
    .filter((name) => asked[name] !== given[name])
    .map((name) => `${name} ${given[name]} for ${asked[name]}`);
  if (differences.length === 0) return error;
  const advice = `its driver gives ${differences.join(" and ")}, which \`strict: false\` accepts`;
  return new SettingsRejectedError(`${error.message}; ${advice}`, error);
}
