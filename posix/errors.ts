// The error classes, and the choice among them for a failed call, whose result is minus errno.

import { isTerminal } from "../ffi/descriptors.ts";
import { errorText } from "../ffi/libc.ts";
import { isBackground, settings } from "../ffi/system.ts";
import { keyOf, target } from "../platform/mod.ts";
import { escapeControls } from "./check.ts";

/** Which call failed, how, and on what. */
export interface TermiosErrorOptions extends ErrorOptions {
  /** The name of the error number, such as `"EBADF"`. */
  code: string;
  /** The error number. Unlike `code`, it differs between systems. */
  errno: number;
  /** The C function that failed. */
  syscall: string;
  /** The descriptor, if the call had one. */
  fd?: number;
  /** The path, if it is known. */
  path?: string;
}

/** A call to the system failed. */
export class TermiosError extends Error {
  /** The name of the class. */
  override name: string = "TermiosError";
  /** The name of the error number, such as `"EBADF"`. */
  readonly code: string;
  /** The error number. Unlike `code`, it differs between systems. */
  readonly errno: number;
  /** The C function that failed. */
  readonly syscall: string;
  /** The descriptor, if the call had one. */
  declare readonly fd?: number;
  /** The path, if it is known. */
  declare readonly path?: string;

  /** Makes an error as the library would, for a test double or a wrapper. */
  constructor(message: string, options: TermiosErrorOptions) {
    super(message, options);
    this.code = options.code;
    this.errno = options.errno;
    this.syscall = options.syscall;
    if (options.fd !== undefined) this.fd = options.fd;
    if (options.path !== undefined) this.path = options.path;
  }
}

/** The descriptor or path is a file, a pipe or something else that is not a terminal. */
export class NotATerminalError extends TermiosError {
  /** The name of the class. */
  override name: string = "NotATerminalError";
}

/** The device went away: it was unplugged, or the terminal hung up. */
export class DisconnectedError extends TermiosError {
  /** The name of the class. */
  override name: string = "DisconnectedError";
}

/** Another program holds the port. */
export class PortBusyError extends TermiosError {
  /** The name of the class. */
  override name: string = "PortBusyError";
}

/** One setting that a device did not take. For a flag or a mask, the values are its bits. */
export interface RejectedSetting {
  /** As in C (`"PARENB"`, `"CSIZE"`, `"VMIN"`), or a field or an option (`"ospeed"`). */
  readonly name: string;
  /** What was asked for. */
  readonly wanted: number;
  /** What the device had instead. */
  readonly actual: number;
}

/** The device did not take every setting, so the whole change was undone. */
export class SettingsRejectedError extends TermiosError {
  /** The name of the class. */
  override name: string = "SettingsRejectedError";
  /** Each setting that the device did not take. */
  readonly rejected: readonly RejectedSetting[];

  /** Makes an error as the library would, for a test double or a wrapper. */
  constructor(
    message: string,
    options: TermiosErrorOptions & { rejected: readonly RejectedSetting[] },
  ) {
    super(message, options);
    this.rejected = options.rejected;
  }
}

/** What a call was made on. */
export interface Subject {
  readonly fd?: number;
  readonly path?: string;
}

const { EBADF, EIO, ENODEV, ENOTTY, ENXIO } = target.errno;

/** The fields of the error for a failed call. */
export function detailsOf(syscall: string, result: number, on: Subject): TermiosErrorOptions {
  const errno = -result;
  const code = keyOf(target.errno, errno) ?? "UNKNOWN";
  return { code, errno, syscall, fd: on.fd, path: on.path };
}

/** A subject as a message names it. */
export function nameOf({ fd, path }: Subject): string {
  return path === undefined ? `descriptor ${fd}` : escapeControls(path);
}

/** The error for any failed call. Without a `why`, libc's own words say it. */
export function callError(
  action: string,
  syscall: string,
  result: number,
  on: Subject,
  why?: string,
  Kind: typeof TermiosError = TermiosError,
): TermiosError {
  const details = detailsOf(syscall, result, on);
  if (why !== undefined) return new Kind(`Cannot ${action}: ${why} (${details.code})`, details);
  const text = errorText(result);
  const where = on.fd === undefined && on.path === undefined ? "" : ` on ${nameOf(on)}`;
  return new Kind(`Cannot ${action}: ${text} (${details.code} from ${syscall}${where})`, details);
}

/** The error for a device that went away. */
export function disconnectedError(
  action: string,
  syscall: string,
  on: Subject,
  result: number = -EIO,
): TermiosError {
  const why = `${nameOf(on)} has hung up or was unplugged`;
  return callError(action, syscall, result, on, why, DisconnectedError);
}

/** The error for a terminal whose bytes go to a line discipline, such as SLIP or PPP. */
export function disciplineError(
  action: string,
  syscall: string,
  result: number,
  on: Subject,
  discipline: string,
): TermiosError {
  const why = `${nameOf(on)} is in use by the line discipline ${discipline}; ` +
    "stop the program that attached it, such as slattach, pppd or ldattach";
  return callError(action, syscall, result, on, why, PortBusyError);
}

/**
 * The error for a failed call on what should be a terminal. errno alone cannot choose it: EIO may
 * be a hang-up or job control, and other devices refuse a terminal's requests each in its own way.
 */
export function terminalError(
  action: string,
  syscall: string,
  result: number,
  on: Subject & { readonly fd: number },
): TermiosError {
  if (result === -EBADF) return callError(action, syscall, result, on);
  const terminal = isTerminal(on.fd);
  const gone = result === -ENXIO || (result === -ENODEV && terminal) ||
    ((result === -EIO || !terminal) && settings.hasHungUp(on.fd));
  if (gone) return disconnectedError(action, syscall, on, result);
  // Linux's `tcsetpgrp` says ENOTTY for this.
  const refused = result === -EIO || (result === -ENOTTY && syscall === "tcsetpgrp");
  if (refused && isBackground(on.fd)) {
    const why = `this process is in the background of ${nameOf(on)}, and cannot stop to wait`;
    return callError(action, syscall, result, on, why);
  }
  const discipline = settings.foreignDisciplineOf?.(on.fd);
  if (discipline !== undefined) return disciplineError(action, syscall, result, on, discipline);
  if (terminal || result === -EIO) return callError(action, syscall, result, on);
  const why = `${nameOf(on)} is not a terminal`;
  return callError(action, syscall, result, on, why, NotATerminalError);
}
