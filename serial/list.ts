// Listing the machine's serial ports.

import { serial } from "../ffi/serial.ts";
import type { PortInfo } from "../platform/port_info.ts";
import { callError } from "../posix/errors.ts";

/**
 * Lists the serial ports, without opening any. A sandbox that shows no devices has none.
 *
 * @throws {TermiosError} If the system's list cannot be read, as when no descriptor is free.
 *
 * @example
 * ```ts
 * import { listPorts } from "@tty/termios/serial";
 *
 * const ftdi = (await listPorts()).find((port) => port.vendorId === 0x0403);
 * ```
 */
export function listPorts(): Promise<PortInfo[]> {
  return new Promise((resolve) => resolve(portsUnder("")));
}

/** The ports of the system whose `/dev` and `/sys` are under `root`. */
export function portsUnder(root: string): PortInfo[] {
  const ports = serial.listPorts(root);
  if (typeof ports === "number") throw callError("list the ports", "opendir", ports, {});
  return ports;
}
