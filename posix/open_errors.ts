// The errors for a terminal that cannot be opened, with what to do about each.

import { groupName } from "../ffi/descriptors.ts";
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
      if (/^[a-z][\w+.-]*:\/\//i.test(path)) return error(`${name} is a URL, ${urlAdvice(path)}`);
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

function urlAdvice(url: string): string {
  const address = url.match(/:\/\/([\w.-]+:\d+)/)?.[1] ?? "HOST:PORT";
  const advice = /^file:/i.test(url)
    ? "give its path"
    : `\`socat pty,link=port,rawer tcp:${address}\` makes a pty of a raw TCP port`;
  return `and URLs are not supported; ${advice}`;
}

function accessAdvice(path: string): string {
  const file = toCString(path);
  const id = serial.groupOf(file);
  if (id < 0) return "check the permissions of the folders that lead to it";
  const group = escapeControls(groupName(id) ?? String(id));
  // Nobody should be told to join these two in order to reach a port.
  const isPrivileged = id === 0 || group === "tty";
  const regroup = `its group is ${group}, so have its owner give it to a group that you can join`;
  const join = `its group is ${group}: join it with \`${
    serial.joinCommand(group)
  }\`, then log in again`;
  const permissions = serial.permissionsOf?.(file);
  if (typeof permissions !== "object") return isPrivileged ? regroup : join;

  const { mode, isOwner, isInGroup, hasJoined } = permissions;
  const [owner, members, others] = [6, 3, 0].map((shift) => lackedAccess(mode >> shift));
  const itsMode = `its mode is ${(mode & 0o777).toString(8).padStart(3, "0")}`;
  if (!(isOwner ? owner : isInGroup ? members : others)) {
    return `${itsMode}, which allows it, so look for a sandbox (snap, Flatpak, AppArmor, SELinux), ` +
      "an ACL or a nodev mount";
  }
  if (isOwner) return `it is yours, but ${itsMode}, so you may not ${owner} it; \`chmod u+rw\` it`;
  if (isPrivileged && !isInGroup) return members ? `${regroup}, with mode 660` : regroup;
  if (members) {
    return `${itsMode}, so its group, ${group}, may not ${members} it; ` +
      "have its owner or its udev rule give it mode 660";
  }
  return hasJoined
    ? `you joined its group, ${group}, after this session began; log in again`
    : join;
}

/** What the lowest three bits of a mode do not allow, of reading and writing. */
function lackedAccess(bits: number): string {
  return [bits & 4 ? "" : "read", bits & 2 ? "" : "write"].filter(Boolean).join(" or ");
}
