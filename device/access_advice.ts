// What to tell a user who may not open a port.

import { toCString } from "../ffi/memory.ts";
import { groupName, serial } from "../ffi/serial.ts";
import { target } from "../platform/mod.ts";
import { escapeControls } from "../posix/check.ts";
import { shellWord } from "../posix/open_errors.ts";

export function accessAdvice(path: string): string {
  const file = toCString(path);
  const id = serial.groupOf(file);
  if (id === -target.errno.EACCES) return "check the permissions of the folders that lead to it";
  if (id < 0) return `\`ls -l ${shellWord(path)}\` shows which user and group may use it`;
  const name = groupName(id) ?? String(id), group = escapeControls(name);
  // Nobody should be told to join these two in order to reach a port.
  const isPrivileged = id === 0 || group === "tty";
  const regroup = `its group is ${group}, so have its owner give it to a group that you can join`;
  const join = `its group is ${group}: join it with \`${
    serial.joinCommand(shellWord(name))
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
