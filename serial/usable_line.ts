// For the adapters, whose programs expect a driver to round a rate, and cannot ask for `strict`.

import { target } from "../platform/mod.ts";
import { callError, nameOf, SettingsRejectedError } from "../posix/errors.ts";
import type { SerialChanges } from "./options.ts";
import type { SerialPort } from "./port.ts";

/** Past this error in the rate, a receiver samples a character's last bit outside of it. */
const MAX_RATE_ERROR = 0.05;
const AT_ONCE = { drain: false };

/**
 * Throws if a port that took a rate and a format with `strict: false` is so far from them that its
 * bytes would be garbled. A receiver does not mind the count of stop bits.
 */
export async function checkUsableLine(
  action: string,
  port: SerialPort,
  asked: Pick<SerialChanges, "baud" | "format">,
): Promise<void> {
  const given = port.settings;
  const { baud = given.baud, format = given.format } = asked;
  const isNear = Math.abs(given.baud - baud) <= baud * MAX_RATE_ERROR;
  if (isNear && given.format.slice(0, 2) === format.slice(0, 2).toUpperCase()) return;
  try {
    // `strict` passes a port with no line. Both calls act in this tick, so no other call meets it.
    await Promise.all([
      port.configure({ ...asked, strict: true }, AT_ONCE),
      port.configure({ strict: false }, AT_ONCE),
    ]);
  } catch (error) {
    if (!(error instanceof SettingsRejectedError)) throw error;
    const why = `${nameOf(port)} cannot run at ${baud} ${format.toUpperCase()}`;
    throw callError(action, "tcsetattr", -target.errno.EINVAL, { path: port.path }, why);
  }
}
