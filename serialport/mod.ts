/**
 * A binding for node-serialport, which makes npm's `serialport`, and the packages that are built on
 * it, work under Deno. It imports nothing from npm: pass it as the `binding` option of a
 * `SerialPort` or a `SerialPortStream`.
 *
 * @example
 * ```ts
 * import { binding } from "@tty/termios/serialport";
 *
 * const [{ path }] = await binding.list();
 * const port = await binding.open({ path, baudRate: 115200 });
 * await port.write(new TextEncoder().encode("AT\r"));
 * await port.close();
 * ```
 *
 * @module
 */

export { type Binding, binding } from "./binding.ts";
export type { BindingPort, PortStatus, SetOptions } from "./interface.ts";
export type { PortInfo } from "./list.ts";
export type { OpenOptions } from "./options.ts";
