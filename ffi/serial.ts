// The host's serial backend. It is apart from system.ts so that only users of ports load it.

import { forHost, target } from "../platform/mod.ts";
import type { SerialBackend } from "./backend/serial.ts";
import { darwinSerial } from "./darwin/serial.ts";
import { libc } from "./libc.ts";
import { linuxSerial } from "./linux/serial.ts";
import { copyCString, fromCString } from "./memory.ts";
import { settings } from "./system.ts";

export const serial: SerialBackend = forHost({
  linux: (target) => linuxSerial(target, settings),
  darwin: darwinSerial,
});

/** The name of a group, if it has one. */
export function groupName(id: number): string | undefined {
  const entry = libc().getgrgid(id);
  const name = entry &&
    new Deno.UnsafePointerView(entry).getPointer(target.structs.group.gr_name.offset);
  return name ? fromCString(copyCString(name)) : undefined;
}
