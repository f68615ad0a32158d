// A change of settings that holds in full or not at all.

import { settings } from "../ffi/settings.ts";
import { target } from "../platform/mod.ts";
import { checkNoRate, checkWhen, getAttributes } from "./attributes.ts";
import { checkOptions, checkType, show } from "./check.ts";
import { terminalError } from "./failure.ts";
import { descriptorOf, type Fd } from "./fd.ts";
import { findRejected, rejectedError } from "./rejections.ts";
import { checkTermios, copyTermios, type Termios } from "./termios.ts";

const { TCSADRAIN, TCSANOW } = target.other;

/** Options of {@linkcode updateAttributes}. */
export interface UpdateOptions {
  /** As for {@linkcode tcsetattr}. The default is `TCSADRAIN`. */
  when?: number;
}

/**
 * Reads the settings, lets `edit` change them in place, writes them and reads them back. Either
 * all of the edit holds, or none does and it throws a {@linkcode SettingsRejectedError}. A rate
 * within 2% of the one asked for counts as taken, because drivers round.
 *
 * @returns The settings from before.
 *
 * @example
 * ```ts
 * import { ECHO, TCSANOW, tcsetattr, updateAttributes } from "@tty/termios";
 *
 * const before = updateAttributes(Deno.stdin, (t) => t.lflag &= ~ECHO);
 * tcsetattr(Deno.stdin, TCSANOW, before);
 * ```
 */
export function updateAttributes(
  fd: Fd,
  edit: (t: Termios) => void,
  options?: UpdateOptions,
): Termios {
  const action = "update attributes";
  const number = descriptorOf(action, fd);
  checkType(action, "edit", edit, "function");
  checkOptions(action, options, ["when"]);
  const when = whenOf(action, options);
  const before = getAttributes(action, number);
  setVerified(action, number, when, edited(action, before, edit), before);
  return before;
}

/** The checked `when` of some options. */
export function whenOf(action: string, { when = TCSADRAIN }: UpdateOptions = {}): number {
  checkWhen(action, when);
  return when;
}

/** What `edit` makes of a copy of `before`, checked. */
export function edited(action: string, before: Termios, edit: (t: Termios) => void): Termios {
  const t = copyTermios(before);
  const returned: unknown = edit(t);
  if (typeof returned === "object" && returned !== null && returned !== t) {
    throw new TypeError(
      `Cannot ${action}: edit must change its argument in place and at once, ` +
        `but it returned ${show(returned)}`,
    );
  }
  checkTermios(action, t);
  checkNoRate(action, t, before);
  return t;
}

/** Writes checked settings. If the device does not take them all, puts `before` back and throws. */
export function setVerified(
  action: string,
  fd: number,
  when: number,
  wanted: Termios,
  before: Termios,
  path?: string,
): void {
  const result = settings.set(fd, when, wanted);
  // The result proves nothing: a part may have been applied, whether it is 0 or EINVAL.
  const actual = settings.get(fd);
  const isRead = typeof actual !== "number";
  const rejected = isRead ? findRejected(wanted, actual) : [];
  if (result === 0 && isRead && rejected.length === 0) return;

  const undone = settings.set(fd, TCSANOW, before);
  if (!isRead) throw terminalError(action, "tcgetattr", actual, { fd, path });
  const failure = undone || (result === -target.errno.EINVAL && rejected.length > 0 ? 0 : result);
  if (failure < 0) throw terminalError(action, "tcsetattr", failure, { fd, path });
  const stuck = findRejected(before, getAttributes(action, fd, path));
  throw rejectedError(action, rejected, { fd, path }, "tcsetattr", stuck);
}
