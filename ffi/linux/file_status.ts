// A file's mode, owner, inode and device number.

import type { LinuxTarget } from "../../platform/mod.ts";
import { retry } from "../libc.ts";
import { Struct } from "../memory.ts";
import type { LinuxLibc } from "./symbols.ts";

/**
 * A `struct statx`, or minus errno: ENOSYS if libc lacks the function. glibc exports `stat` only
 * from 2.33, and its layout differs between CPUs.
 */
export function statusOf(
  { errno, structs, system }: LinuxTarget,
  path: Uint8Array,
): Struct | number {
  const status = new Struct(structs.statx);
  const wanted = system.STATX_TYPE | system.STATX_MODE | system.STATX_UID | system.STATX_GID |
    system.STATX_INO;
  const result = retry((c: LinuxLibc) =>
    c.statx?.(system.AT_FDCWD, path, 0, wanted, status.bytes) ?? 1
  );
  return result === 0 ? status : result < 0 ? result : -errno.ENOSYS;
}
