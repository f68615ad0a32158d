// Folders, paths and small files, through libc, because Deno's own API needs more permissions.

import { target } from "../platform/mod.ts";
import { close, open, read } from "./descriptors.ts";
import { libc, retry } from "./libc.ts";
import { copyCString, fromCString, pathBuffer, toCString, toSharedCString } from "./memory.ts";

const { O_CLOEXEC, O_NONBLOCK, O_RDONLY, X_OK } = target.system;

/** The names in a folder, or minus errno. */
export function listFolder(path: string): string[] | number {
  const c = libc();
  const name = toCString(path);
  // `opendir` returns an object, and making one can overwrite errno: `open` says why it failed.
  const folder = c.opendir(name);
  if (folder === null) {
    const fd = open(`${path}/.`, O_RDONLY | O_CLOEXEC);
    if (fd >= 0) close(fd);
    return fd < 0 ? fd : -target.errno.ENOMEM;
  }
  const names: string[] = [];
  for (let entry = c.readdir(folder); entry !== null; entry = c.readdir(folder)) {
    names.push(fromCString(copyCString(entry, target.structs.dirent.d_name.offset)));
  }
  c.closedir(folder);
  return names.filter((name) => name !== "." && name !== "..");
}

/** Sorts names in place, so that `ttyUSB2` comes before `ttyUSB10`. */
export function inNaturalOrder(names: string[]): string[] {
  return names.sort(new Intl.Collator("en", { numeric: true }).compare);
}

/** A path with every link resolved, if it exists. */
export function realPath(path: string): string | undefined {
  return libc().realpath(toSharedCString(path), pathBuffer) ? fromCString(pathBuffer) : undefined;
}

/** The text of a file of up to one page, such as an attribute in sysfs, or minus errno. */
export function readSmallFile(path: string): string | number {
  // Without O_NONBLOCK, a FIFO in the file's place would hang the open.
  const fd = open(path, O_RDONLY | O_CLOEXEC | O_NONBLOCK);
  if (fd < 0) return fd;
  const bytes = new Uint8Array(4096);
  const count = read(fd, bytes);
  close(fd);
  return count < 0 ? count : new TextDecoder().decode(bytes.subarray(0, count));
}

/** 0 if we may run this file or enter this folder, or minus errno. */
export function checkExecutable(path: string): number {
  const name = toSharedCString(path);
  return retry((c) => c.access(name, X_OK));
}
