// Listing the machine's serial ports.

import { listFolder } from "../ffi/files.ts";
import { target } from "../platform/mod.ts";
import { callError } from "../posix/failure.ts";
import { portsInSysfs } from "./sysfs.ts";

/** A serial port. The names come from the device, so escape them before you print them. */
export interface PortInfo {
  /** What to give `openSerial`. */
  path: string;
  /** The USB vendor id. */
  vendorId?: number;
  /** The USB product id. */
  productId?: number;
  /** The USB serial number. */
  serialNumber?: string;
  /** The USB maker's name. */
  manufacturer?: string;
  /** The USB product's name. */
  product?: string;
  /** The kernel's driver, such as `ftdi_sio`. */
  driver?: string;
  /** A path under `/dev/serial/by-id` that stays the same when the port is plugged in again. */
  stablePath?: string;
}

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
  const path = root + (target.os === "linux" ? "/sys/class/tty" : "/dev");
  const names = listFolder(path);
  if (typeof names === "number") throw callError("list the ports", "opendir", names, { path });
  names.sort(new Intl.Collator("en", { numeric: true }).compare);
  if (target.os === "linux") return portsInSysfs(root, names);
  return names.filter((name) => name.startsWith("cu.")).map((name) => ({
    path: `${path}/${name}`,
  }));
}
