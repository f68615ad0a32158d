/**
 * Reading and writing terminals without blocking. Calls can time out or be aborted, and lose no
 * byte when they do.
 *
 * @example
 * ```ts
 * import { openDevice } from "@tty/termios/device";
 *
 * await using device = await openDevice("/dev/ttyUSB0");
 * await device.write("AT\r");
 * const reply = await device.readUntil("OK\r\n", { timeout: 1000 });
 * ```
 *
 * @module
 */

export type { Delimiter } from "./delimiter.ts";
export { Device, type FrameWait } from "./device.ts";
export { openDevice } from "./open.ts";
export type { Wait } from "./wait.ts";
