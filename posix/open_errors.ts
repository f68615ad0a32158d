// The errors for a terminal that cannot be opened, with what to do about each.

import { target } from "../platform/mod.ts";
import { escapeControls } from "./check.ts";
import { callError, NotATerminalError, PortBusyError, type TermiosError } from "./errors.ts";

/** The name by which any process can open its controlling terminal. */
export const CONTROLLING_PATH = "/dev/tty";

/** The error for a port that is in use. `holder` says by whom, if that is known. */
export function busyError(
  action: string,
  syscall: string,
  result: number,
  path: string,
  holder: string = `another program; \`sudo lsof ${shellWord(path)}\` shows which one to close`,
): Error {
  const why = `${escapeControls(path)} is in use by ${holder}`;
  return callError(action, syscall, result, { path }, why, PortBusyError);
}

/** The error for a failed `open`, with what to do about it. `advise` explains a denied permission. */
export function openError(
  action: string,
  path: string,
  result: number,
  advise?: (path: string) => string,
): Error {
  const { errno } = target;
  const name = escapeControls(path);
  const error = (why?: string, Kind?: typeof TermiosError): Error =>
    callError(action, "open", result, { path }, why, Kind);
  switch (-result) {
    case errno.ENOENT:
      if (isUrl(path)) return error(`${name} is a URL, ${urlAdvice(path)}`);
      return error(`${name} does not exist; check the path, and that the device is plugged in`);
    case errno.EISDIR:
      return error(`${name} is a directory, not a terminal`, NotATerminalError);
    case errno.EBUSY:
      return busyError(action, "open", result, path);
    case errno.EACCES:
      return error(`permission to use ${name} is denied${advise ? `; ${advise(path)}` : ""}`);
    case errno.EMFILE:
      return error(`too many open files to open ${name}; close some, or raise \`ulimit -n\``);
    case errno.ENXIO:
      if (path !== CONTROLLING_PATH) return error();
      return error("this process has no controlling terminal", NotATerminalError);
    default:
      return error();
  }
}

/** A path or a name as one word of a command that we offer, for sh, zsh and fish alike. */
export function shellWord(text: string): string {
  const word = escapeControls(text.startsWith("-") ? `./${text}` : text);
  // In fish, a backslash is special between single quotes too.
  return /^[\w/.,:@+-]+$/.test(word) ? word : `'${word.replace(/['\\]/g, "'\\$&'")}'`;
}

export function isUrl(path: string): boolean {
  return /^[a-z][\w+.-]*:\/\//i.test(path);
}

function urlAdvice(url: string): string {
  const address = url.match(/:\/\/([\w.-]+:\d+)/)?.[1] ?? "HOST:PORT";
  const advice = /^file:/i.test(url)
    ? "give its path"
    : `\`socat pty,link=port,rawer tcp:${address}\` makes a pty of a raw TCP port`;
  return `and URLs are not supported; ${advice}`;
}
