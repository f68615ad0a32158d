// A serial port, in the one shape that every system's listing is turned into.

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
  /** The USB interface, which tells the ports of one adapter or modem apart. */
  interfaceNumber?: number;
  /** The USB socket, such as `"1-4.2"`, which tells adapters with no serial number apart. */
  location?: string;
  /** The kernel's driver, such as `ftdi_sio`. */
  driver?: string;
  /** A path under `/dev/serial/by-id` that stays the same when the port is plugged in again. */
  stablePath?: string;
}
