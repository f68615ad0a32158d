/**
 * A serial port with no hardware, for tests. The test plays the board: it reads and writes bytes,
 * sees each edge, break and change of settings, drives the modem inputs, and unplugs.
 *
 * @example
 * ```ts
 * import { openSerial } from "@tty/termios/serial";
 * import { simulatePort } from "@tty/termios/testing";
 *
 * await using board = simulatePort({ onEvent: console.log });
 * await using port = await openSerial(board.path, { baud: 19200, format: "8E1" });
 * await port.write("ping\n");
 * const line = await board.device.readLine({ timeout: 1000 });
 * ```
 *
 * @module
 */

export type { PortEvent } from "./driver.ts";
export { type SimulatedPort, simulatePort } from "./port.ts";
