// Listing the machine's serial ports.

import { listFolder } from "../ffi/files.ts";
import { serial } from "../ffi/system.ts";
import type { PortInfo } from "../platform/port_info.ts";
import { callError } from "../posix/errors.ts";

/**
 * Lists the serial ports in order of path, without opening any. On macOS it gives only the paths,
 * `/dev/cu.*`.
 *
 * @example
 * ```ts
 * import { listPorts } from "@tty/termios/serial";
 *
 * const ftdi = (await listPorts()).find((port) => port.vendorId === 0x0403);
 * ```
 */
// deno-lint-ignore require-await
export async function listPorts(): Promise<PortInfo[]> {
  return portsUnder("");
}

/** The ports of the system whose `/dev` and `/sys` are under `root`. */
export function portsUnder(root: string): PortInfo[] {
  const path = root + serial.portFolder;
  const names = listFolder(path);
  if (typeof names === "number") throw callError("list the ports", "opendir", names, { path });
  return serial.portsAmong(root, names.sort(new Intl.Collator("en", { numeric: true }).compare));
}
