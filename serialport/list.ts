// The ports as node-serialport describes them.

import { listPorts } from "../serial/mod.ts";

/** A serial port. Every key is there, and what is not known is `undefined`. */
export interface PortInfo {
  /** What to give `open`. */
  path: string;
  /** The USB maker's name. */
  manufacturer: string | undefined;
  /** The USB serial number. */
  serialNumber: string | undefined;
  /** The port's name in `/dev/serial/by-id`. */
  pnpId: string | undefined;
  /** The USB socket, such as `"1-4.2"`. */
  locationId: string | undefined;
  /** The USB vendor id, as four hexadecimal digits in lower case. */
  vendorId: string | undefined;
  /** The USB product id, likewise. */
  productId: string | undefined;
}

export async function list(): Promise<PortInfo[]> {
  const hex = (id?: number): string | undefined => id?.toString(16).padStart(4, "0");
  return (await listPorts()).map((port) => ({
    path: port.path,
    manufacturer: port.manufacturer || undefined,
    serialNumber: port.serialNumber || undefined,
    pnpId: port.stablePath?.split("/").at(-1),
    locationId: port.location,
    vendorId: hex(port.vendorId),
    productId: hex(port.productId),
  }));
}
