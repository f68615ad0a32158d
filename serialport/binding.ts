// node-serialport's `BindingInterface`.

import type { BindingPort } from "./interface.ts";
import { list, type PortInfo } from "./list.ts";
import type { OpenOptions } from "./options.ts";
import { open } from "./port.ts";

/** node-serialport's `BindingInterface`. Neither function needs its `this`. */
export interface Binding {
  /**
   * Lists the serial ports, without opening any.
   *
   * @throws {TermiosError} If the system's ports cannot be listed.
   *
   * @example
   * ```ts
   * import { binding } from "@tty/termios/serialport";
   *
   * const uno = (await binding.list()).find((port) => port.vendorId === "2341");
   * ```
   */
  list(): Promise<PortInfo[]>;

  /**
   * Opens a port, and drops the input that was waiting.
   *
   * @throws {TypeError} If an option is not valid.
   * @throws {Deno.errors.NotSupported} For 1.5 stop bits.
   * @throws {TermiosError} As `openSerial` does, if the port is missing, forbidden or busy.
   * Also if it cannot run within 5% of the rate, or with the data bits and the parity.
   *
   * @example
   * ```ts
   * import { binding } from "@tty/termios/serialport";
   *
   * const port = await binding.open({ path: "/dev/ttyUSB0", baudRate: 19200, parity: "even" });
   * ```
   */
  open(options: OpenOptions): Promise<BindingPort>;
}

/**
 * The binding, for the `binding` option of node-serialport's `SerialPort` or `SerialPortStream`.
 *
 * @example
 * ```ts
 * import { binding } from "@tty/termios/serialport";
 *
 * console.table(await binding.list());
 * ```
 */
export const binding: Binding = { list, open };
