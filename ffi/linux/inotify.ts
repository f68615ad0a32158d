// Follows the names in some folders, with inotify.

import type { LinuxTarget } from "../../platform/mod.ts";
import type { FolderEvent, FolderWatch } from "../backend/serial.ts";
import { close, read } from "../descriptors.ts";
import { retry } from "../libc.ts";
import { fromCString, Struct, toCString } from "../memory.ts";
import { statusOf } from "./file_status.ts";
import type { LinuxLibc } from "./symbols.ts";

export function watchFolders(linux: LinuxTarget): FolderWatch | number {
  const { structs: { inotifyEvent: { wd, mask, len, size }, statx }, system } = linux;
  const { IN_CREATE, IN_DELETE, IN_MOVED_FROM, IN_MOVED_TO, IN_Q_OVERFLOW } = system;
  const fd = retry((c: LinuxLibc) => c.inotify_init1(system.O_CLOEXEC | system.O_NONBLOCK));
  if (fd < 0) return fd;
  /** By inotify's watch descriptor. */
  const folders = new Map<number, string>();

  return {
    fd,
    add(folder: string, changes: "all" | "renamed in"): number {
      const path = toCString(folder);
      const events = IN_MOVED_TO | (changes === "all" ? IN_CREATE | IN_DELETE | IN_MOVED_FROM : 0);
      const result = retry((c: LinuxLibc) => c.inotify_add_watch(fd, path, events));
      if (result >= 0) folders.set(result, folder);
      return Math.min(result, 0);
    },
    read(): FolderEvent[] {
      const events: FolderEvent[] = [];
      const buffer = new Struct({ size: 4096 });
      for (let end; (end = read(fd, buffer.bytes)) > 0;) {
        for (let at = 0; at < end;) {
          const [watch, bits, length] = [wd, mask, len]
            .map((field) => buffer.get({ ...field, offset: at + field.offset }));
          const name = fromCString(buffer.bytes.subarray(at + size, at += size + length));
          const kind = bits & IN_Q_OVERFLOW ? "overflow" : bits === IN_CREATE ? "created" : "other";
          events.push({ kind, path: `${folders.get(watch)}/${name}` });
        }
      }
      return events;
    },
    inodeOf(path: string): number {
      const status = statusOf(linux, toCString(path));
      return typeof status === "number" ? status : status.get(statx.stx_ino);
    },
    close: (): void => close(fd),
  };
}
