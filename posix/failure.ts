// Turns a failed call's result, which is minus errno, into the right error.

import { isTerminal } from "../ffi/descriptors.ts";
import { isBackground } from "../ffi/jobs.ts";
import { libc } from "../ffi/libc.ts";
import { settings } from "../ffi/settings.ts";
import { keyOf, target } from "../platform/mod.ts";
import { escapeControls } from "./check.ts";
import {
  DisconnectedError,
  NotATerminalError,
  TermiosError,
  type TermiosErrorOptions,
} from "./errors.ts";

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
  const text = Deno.UnsafePointerView.getCString(libc().strerror(-result)!);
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
  if (terminal || result === -EIO) return callError(action, syscall, result, on);
  const why = `${nameOf(on)} is not a terminal`;
  return callError(action, syscall, result, on, why, NotATerminalError);
}
