// The errors for a terminal that cannot be opened, with what to do about each.

import { groupName } from "../ffi/files.ts";
import { toCString } from "../ffi/memory.ts";
import { serial } from "../ffi/system.ts";
import { target } from "../platform/mod.ts";
import { escapeControls } from "./check.ts";
import { callError, NotATerminalError, PortBusyError, type TermiosError } from "./errors.ts";

/** The name by which any process can open its controlling terminal. */
export const CONTROLLING_PATH = "/dev/tty";

/** The error for a port that another program holds. */
export function busyError(action: string, syscall: string, result: number, path: string): Error {
  const name = escapeControls(path);
  const why = `${name} is in use by another program; \`lsof ${name}\` shows which one to close`;
  return callError(action, syscall, result, { path }, why, PortBusyError);
}

/** The error for a failed `open`, with what to do about it. */
export function openError(action: string, path: string, result: number): Error {
  const { errno } = target;
  const name = escapeControls(path);
  const error = (why?: string, Kind?: typeof TermiosError): Error =>
    callError(action, "open", result, { path }, why, Kind);
  switch (-result) {
    case errno.ENOENT:
      return error(`${name} does not exist; check the path, and that the device is plugged in`);
    case errno.EISDIR:
      return error(`${name} is a directory, not a terminal`, NotATerminalError);
    case errno.EBUSY:
      return busyError(action, "open", result, path);
    case errno.EACCES:
      return error(`permission to use ${name} is denied; ${accessAdvice(path)}`);
    case errno.EMFILE:
      return error(`too many open files to open ${name}; close some, or raise \`ulimit -n\``);
    case errno.ENXIO:
      if (path !== CONTROLLING_PATH) return error();
      return error("this process has no controlling terminal", NotATerminalError);
    default:
      return error();
  }
}

function accessAdvice(path: string): string {
  const id = serial.groupOf(toCString(path));
  if (id < 0) return "check the permissions of the folders that lead to it";
  const group = escapeControls(groupName(id) ?? String(id));
  // Nobody should be told to join these two in order to reach a port.
  if (id === 0 || group === "tty") {
    return `its group is ${group}, so have its owner give it to a group that you can join`;
  }
  return `its group is ${group}: join it with \`${serial.joinCommand(group)}\`, then log in again`;
}
