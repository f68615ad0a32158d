// Sets a port's rate, format and flow control: exactly, or as nearly as its driver will.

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
import type { Port } from "./driver.ts";
import {
  applyFraming,
  makeTransparent,
  possibleFormat,
  type SerialSettings,
  settingsOf,
  withLineOf,
} from "./framing.ts";
import { trueSettings } from "./known_drivers.ts";
import type { SerialChanges } from "./options.ts";
import { LACKING } from "./requests.ts";

const { TCSANOW } = target.other;

/** What Linux's drivers fall back to for a rate out of their range, if not to the rate before. */
const FALLBACK_BAUD = 9600;

/** Checked options. At the open, the port is also made raw. */
export type Changes = SerialChanges & { isOpening?: boolean };

/** The settings that the port's driver reports. */
export function attributesOf(action: string, { fd, path, driver }: Port): Termios {
  return getAttributes(action, fd, path, driver.settings);
}

/** What the hardware is running at. */
export function getLine(action: string, on: Port): SerialSettings {
  return trueSettings(on.driver.identify(on.fd), settingsOf(attributesOf(action, on)));
}

/** Writes `before` as edited by `changes`. If it throws, the port has `before`. */
export function setLine(action: string, on: Port, before: Termios, changes: Changes): void {
  const { fd, path, driver } = on;
  const strict = changes.strict !== false && driver.hasLine(fd);
  const { baud, flow, hangupOnClose } = changes;
  const format = changes.format && possibleFormat(action, path, changes.format, strict);
  const wanted = copyTermios(before);
  if (changes.isOpening) makeTransparent(wanted);
  applyFraming(wanted, { baud, format, flow, hangupOnClose });
  try {
    const result = driver.settings.set(fd, TCSANOW, wanted);
    // The old settings may echo, so they come back only if the change fails for good.
    if (result < 0 || !isSame(wanted, attributesOf(action, on))) {
      if (strict && !driver.takesNoSettings(fd)) setExactly(action, on, before, wanted);
      else setNearest(action, on, before, wanted, [{ baud }, { format }, { flow }]);
    }
    // Only now, because some UARTs change their clock to suit the rate.
    if (strict) checkHardware(action, on, wanted, changes);
  } catch (error) {
    driver.settings.set(fd, TCSANOW, before);
    throw error;
  }
}

/** Sets `wanted`, or throws an error that lists what the driver refuses. */
function setExactly(action: string, on: Port, before: Termios, wanted: Termios): void {
  try {
    setVerified(action, on.fd, TCSANOW, wanted, before, on.path, on.driver.settings);
  } catch (error) {
    if (!(error instanceof SettingsRejectedError)) throw error;
    const [asked, given] = [settingsOf(wanted), settingsOf(givenFor(wanted, error))];
    const isFallback = given.baud !== asked.baud &&
      (given.baud === before.ospeed || given.baud === FALLBACK_BAUD);
    throw withAdvice(
      error,
      isFallback ? `its driver cannot run at ${asked.baud} baud` : describeGiven(asked, given),
    );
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
  const isTaken = (t: Termios): boolean => {
    const result = on.driver.settings.set(on.fd, TCSANOW, t);
    if (result === 0 || LACKING.includes(result)) return result === 0;
    throw terminalError(action, "tcsetattr", result, on);
  };
  // Some drivers refuse the whole change for one part of it.
  if (!isTaken(wanted)) {
    isTaken(withLineOf(before, wanted));
    for (const part of parts) {
      const t = attributesOf(action, on);
      applyFraming(t, part);
      isTaken(t);
    }
  }
  const actual = attributesOf(action, on);
  const rejected = findRejected(withLineOf(actual, wanted), actual);
  if (rejected.length > 0) throw rejectedError(action, rejected, on);
}

/** Throws if the hardware is known not to do a part of `changes` that its driver has taken. */
function checkHardware(action: string, on: Port, wanted: Termios, changes: Changes): void {
  const asked = settingsOf(wanted);
  const { baud, flow } = trueSettings(on.driver.identify(on.fd), asked);
  const actual = copyTermios(wanted);
  if (changes.baud !== undefined && baud !== asked.baud) applyFraming(actual, { baud });
  if (changes.flow !== undefined && flow !== asked.flow) applyFraming(actual, { flow });
  const rejected = findRejected(wanted, actual);
  if (rejected.length === 0) return;
  const error = rejectedError(action, rejected, on);
  throw withAdvice(error, describeGiven(asked, settingsOf(givenFor(wanted, error))));
}

/** `wanted`, with what the driver gave for each part of the line that it refused. */
function givenFor(wanted: Termios, { rejected }: SettingsRejectedError): Termios {
  const given = { ...wanted };
  for (const { name, wanted: asked, actual } of rejected) {
    if (name === "ospeed") given.ospeed = actual;
    else if (name in target.cflag) given.cflag ^= asked ^ actual;
    else if (name in target.iflag) given.iflag ^= asked ^ actual;
  }
  return given;
}

/** A refusal in the words of a port's options, if it concerns those. */
function describeGiven(asked: SerialSettings, given: SerialSettings): string | undefined {
  const differences = (["baud", "format", "flow"] as const)
    .filter((name) => asked[name] !== given[name])
    .map((name) => `${name} ${given[name]} for ${asked[name]}`);
  if (differences.length === 0) return undefined;
  return `its driver gives ${differences.join(" and ")}, which \`strict: false\` accepts`;
}

function withAdvice(error: SettingsRejectedError, advice?: string): SettingsRejectedError {
  return advice ? new SettingsRejectedError(`${error.message}; ${advice}`, error) : error;
}
