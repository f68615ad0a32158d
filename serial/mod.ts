/**
 * Serial ports: any rate, every framing, flow control, modem lines, breaks, RS-485, locking and
 * hot-plug. A setting that the driver does not take is an error.
 *
 * @example
 * ```ts
 * import { listPorts, openSerial } from "@tty/termios/serial";
 *
 * const [{ path }] = await listPorts();
 * await using port = await openSerial(path, { baud: 115200 });
 * await port.write("AT\r");
 * const reply = await port.readUntil("OK\r\n", { timeout: 1000 });
 * ```
 *
 * @module
 */

export type { ErrorCounts, ModemSignals, SignalCounts } from "./requests.ts";
export type { SerialSettings } from "./framing.ts";
export type { PortInfo } from "../platform/port_info.ts";
export { listPorts } from "./list.ts";
export type { Rs485Options, SerialChanges, SerialOptions } from "./options.ts";
export { type ConfigureWait, openSerial, SerialPort } from "./port.ts";
export { waitForPort } from "./wait_for_port.ts";
export { type PortEvent, watchPorts, type WatchPortsOptions } from "./watch.ts";
