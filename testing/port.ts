// A simulated port: a pty for the bytes, and a driver for all that a pty lacks.

import type { Device } from "../device/mod.ts";
import { checkKeys, checkOptional, checkOptions, closedError } from "../posix/check.ts";
import { openPty } from "../pty/pair.ts";
import { simulatedDrivers } from "../serial/driver.ts";
import type { SerialSettings } from "../serial/framing.ts";
import { INPUTS, type PortEvent, SimulatedDriver } from "./driver.ts";

/** A serial port with no hardware, as the board at its far end sees it. */
export interface SimulatedPort extends AsyncDisposable {
  /** The path for the program to open. */
  readonly path: string;
  /** The board's end of the wire. Bytes pass at once and unchanged, at any rate and format. */
  readonly device: Device;
  /** What the program has set, parity included. It starts as 9600 8N1 with no flow control. */
  readonly settings: SerialSettings;
  /**
   * Drives the program's modem inputs. One that is omitted stays as it is. At first only CTS is on.
   * Under hardware flow control, the program's writes wait while it is off, and its close gives
   * them two seconds, as on any pty.
   *
   * @throws {TypeError} For an unknown line, or a level that is no boolean.
   * @throws {Deno.errors.BadResource} After `close`.
   *
   * @example
   * ```ts
   * import { simulatePort } from "@tty/termios/testing";
   *
   * await using modem = simulatePort();
   * modem.setSignals({ dsr: true, dcd: true });
   * ```
   */
  setSignals(signals: { cts?: boolean; dsr?: boolean; dcd?: boolean; ri?: boolean }): void;
  /**
   * Unplugs the board: the program's calls throw `DisconnectedError`, and input that it has not read
   * is lost, as on a real port. `await using` calls it.
   *
   * @example
   * ```ts
   * import { simulatePort } from "@tty/termios/testing";
   *
   * const board = simulatePort();
   * await board.close();
   * ```
   */
  close(): Promise<void>;
}

/**
 * Makes a serial port with no hardware. In this thread its path works for `openSerial`,
 * `waitForPort`, Web Serial's `paths` and serialport's binding, with every option and call, and under
 * `strict`. Other processes and Workers, and the root module's functions, see a plain pty.
 *
 * @param options `onEvent` is called with each change that the program makes, inside the call that
 * makes it. What it throws is reported as an uncaught error, which fails the test.
 * @throws {TypeError} For a bad option.
 * @throws {TermiosError} If the system has no pty or descriptor left.
 *
 * @example
 * ```ts
 * import { openSerial } from "@tty/termios/serial";
 * import { type PortEvent, simulatePort } from "@tty/termios/testing";
 *
 * const events: PortEvent[] = [];
 * await using board = simulatePort({ onEvent: (event) => events.push(event) });
 * await using port = await openSerial(board.path, { baud: 115200 });
 * port.setSignals({ dtr: false });
 * console.log(events.at(-1)); // { type: "signals", dtr: false, rts: true, offset: 0 }
 * ```
 */
export function simulatePort(options?: { onEvent?: (event: PortEvent) => void }): SimulatedPort {
  const action = "simulate a port";
  checkOptions(action, options, ["onEvent"]);
  checkOptional(action, "onEvent", options?.onEvent, "function");
  // The slave stays open, so the pty keeps its settings and its path between the program's opens.
  const pty = openPty();
  const driver = new SimulatedDriver(pty.slave.fd, options?.onEvent);
  simulatedDrivers.set(pty.path, driver);
  const close = (): Promise<void> => {
    if (driver.isPlugged) simulatedDrivers.delete(pty.path);
    driver.isPlugged = false;
    return pty.close();
  };
  return {
    path: pty.path,
    device: pty.master,
    get settings(): SerialSettings {
      return { ...driver.line };
    },
    setSignals(signals): void {
      const action = "set the signals";
      if (!driver.isPlugged) throw closedError(action);
      checkKeys(action, "signals", signals, INPUTS);
      for (const name of INPUTS) checkOptional(action, name, signals[name], "boolean");
      driver.setInputs(signals);
    },
    close,
    [Symbol.asyncDispose]: close,
  };
}
