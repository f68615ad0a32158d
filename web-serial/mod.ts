/**
 * The Web Serial API, for programs and packages that were written for a browser.
 *
 * @example
 * ```ts
 * import { createSerial } from "@tty/termios/web-serial";
 *
 * const serial = createSerial();
 * Object.assign(navigator, { serial }); // For packages that look for navigator.serial.
 *
 * const port = await serial.requestPort({ filters: [{ usbVendorId: 0x2341 }] });
 * await port.open({ baudRate: 115200 });
 * await port.readable?.pipeTo(Deno.stdout.writable);
 * ```
 *
 * @module
 */

export type {
  SerialInputSignals,
  SerialOptions,
  SerialOutputSignals,
  SerialPortFilter,
  SerialPortInfo,
  SerialPortRequestOptions,
} from "./dictionaries.ts";
export { Serial, SerialPort } from "./interfaces.ts";
export { createSerial, type CreateSerialOptions } from "./serial.ts";
