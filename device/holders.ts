// Who has a port: looked for before an exclusive open, and named in the error of a busy one.

import type { HolderSearch } from "../ffi/backend/serial.ts";
import { listFolder, readSmallFile, realPath } from "../ffi/files.ts";
import { serial } from "../ffi/serial.ts";
import { target } from "../platform/mod.ts";
import { escapeControls } from "../posix/check.ts";
import { PortBusyError } from "../posix/errors.ts";
import { busyError } from "../posix/open_errors.ts";
import { nextTurn, SLICE_MS } from "../runtime/event_loop.ts";

/** Where programs keep UUCP lock files. Fedora's go in a folder of their own. */
const LOCK_FOLDERS = ["/var/lock", "/run/lock/lockdev"];
const LOCK_PREFIX = "LCK..";

const THIS_PROGRAM = "this program; close the port, and await that, before opening it again";

/** The real paths of the ports that this thread has locked, by descriptor. */
export const lockedHere = new Map<number, string>();

/** Whether a port's holders can be looked for. A pty's are not: socat and simulators hold theirs. */
export function isSearchable(path: string): boolean {
  return serial.holders?.isRealPort(path) ?? false;
}

/** Throws if a process reads the port or has locked it. This does not open the port. */
export async function checkNoHolder(action: string, path: string): Promise<void> {
  const holder = await describeHolder(path);
  if (holder !== undefined) throw busyError(action, "open", -target.errno.EBUSY, path, holder);
}

/** If a lock was the cause of an error, one that names its holder. Any other error is returned. */
export async function withHolder(action: string, error: unknown): Promise<unknown> {
  if (!(error instanceof PortBusyError) || !["open", "flock"].includes(error.syscall)) return error;
  const { syscall, errno, path } = error;
  const holder = await describeHolder(path!);
  return holder === undefined ? error : busyError(action, syscall, -errno, path!, holder);
}

async function describeHolder(path: string): Promise<string | undefined> {
  const node = realPath(path) ?? path;
  if ([...lockedHere.values()].includes(node)) return THIS_PROGRAM;
  const search = serial.holders;
  if (!search) return undefined;
  const [locker, reader] = await Promise.all([
    search.findLocker(node),
    inSlices(search.searchForReader(node)),
  ]);
  if (locker === Deno.pid) return THIS_PROGRAM;
  return describeProcess(search, locker, "which has locked it") ??
    describeLockFile(search, node, path) ??
    describeProcess(search, reader, "which has it open for reading");
}

/** Names a process, if it is alive. */
function describeProcess(
  search: HolderSearch,
  pid: number | undefined,
  why: string,
): string | undefined {
  const program = pid ? search.programOf(pid) : undefined;
  return program === undefined ? undefined : escapeControls(`${program} (pid ${pid}), ${why}`);
}

/** Names the other process that a UUCP lock file for the port names, if it is alive. */
function describeLockFile(search: HolderSearch, node: string, path: string): string | undefined {
  for (const folder of LOCK_FOLDERS.map(realPath)) {
    const entries = folder === undefined ? [] : listFolder(folder);
    for (const entry of typeof entries === "number" ? [] : entries) {
      if (!entry.startsWith(LOCK_PREFIX)) continue;
      if (!isNameOf(entry.slice(LOCK_PREFIX.length), node, path)) continue;
      const file = `${folder}/${entry}`;
      // Anyone can write there, and a link could lead to a device, which must not be opened.
      if (realPath(file) !== file) continue;
      const pid = Number(String(readSmallFile(file)).match(/^\s*(\d{1,9})\b/)?.[1]);
      const holder = pid !== Deno.pid && describeProcess(search, pid, `says ${file}`);
      if (holder) return holder;
    }
  }
}

/**
 * Whether a lock file's name stands for the port. It is made of the path that the holder was given,
 * which may be any link: its last part, or for minicom and picocom all below /dev, with "_" for "/".
 */
function isNameOf(name: string, node: string, path: string): boolean {
  if (path.endsWith(`/${name}`) || realPath(`/dev/${name}`) === node) return true;
  const isFolder = (start: string): boolean => realPath(`${start}/.`) !== undefined;
  const nested = name.split("_")
    .reduce((start, part) => `${start}${isFolder(start) ? "/" : "_"}${part}`, "/dev");
  return realPath(nested) === node;
}

/** Runs some steps, and lets the event loop turn every few milliseconds. */
async function inSlices<T>(steps: Generator<void, T>): Promise<T> {
  for (let sliceEnd = performance.now() + SLICE_MS;;) {
    const { done, value } = steps.next();
    if (done) return value;
    if (performance.now() < sliceEnd) continue;
    await nextTurn();
    sliceEnd = performance.now() + SLICE_MS;
  }
}
