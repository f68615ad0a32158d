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
  /** The kernel's driver, such as `ftdi_sio`. */
  driver?: string;
  /** A path under `/dev/serial/by-id` that stays the same when the port is plugged in again. */
  stablePath?: string;
}
