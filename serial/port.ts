// An open serial port.

import { Channel } from "../device/channel.ts";
import { Device } from "../device/device.ts";
import { openPath } from "../device/open.ts";
import type { Steps } from "../device/queue.ts";
import { checkWait, type Wait } from "../device/wait.ts";
import { isBackground } from "../ffi/system.ts";
import { control } from "../ffi/termios.ts";
import { target } from "../platform/mod.ts";
import { getAttributes } from "../posix/attributes.ts";
import { checkKeys, checkOptional, wrongNumber } from "../posix/check.ts";
import { applyOptions } from "./configure.ts";
import { getSignals, holdBreak, type ModemSignals, setSignals } from "./driver.ts";
import { makeTransparent, type SerialSettings, settingsOf } from "./framing.ts";
import { claim } from "./lock.ts";
import {
  checkedChanges,
  checkedOptions,
  type SerialChanges,
  type SerialOptions,
} from "./options.ts";

/**
 * Opens a serial port, locks it and makes it fully raw, so that all 256 byte values pass both ways.
 * It does not wait for carrier, and never makes the port the controlling terminal. If the driver
 * does not take a setting, it throws and the port is as it was.
 *
 * @example
 * ```ts
 * import { openSerial } from "@tty/termios/serial";
 *
 * await using port = await openSerial("/dev/ttyUSB0", { baud: 19200, format: "8E1" });
 * await port.write("*IDN?\n");
 * const reply = await port.readUntil("\n", { timeout: 1000 });
 * ```
 */
export async function openSerial(path: string, options: SerialOptions): Promise<SerialPort> {
  const action = "open the port";
  const { exclusive, ...changes } = checkedOptions(action, options);
  const fd = openPath(action, path);
  let unlock: (() => void) | undefined;
  const channel = new Channel(fd, path, "port", () => unlock?.());
  try {
    unlock = claim(action, fd, path, exclusive);
    applyOptions(action, { fd, path }, changes, makeTransparent);
  } catch (error) {
    await channel.close();
    throw error;
  }
  // An earlier user may have stopped the output.
  if (!isBackground(fd)) control("tcflow", fd, target.other.TCOON);
  return new SerialPort(channel);
}

/** A `Device` with a rate and modem lines. Once it is unplugged, it throws `DisconnectedError`. */
export class SerialPort extends Device {
  readonly #channel: Channel;

  /** For the library's own use. Get a port from {@linkcode openSerial}. */
  constructor(channel: unknown) {
    super(channel);
    this.#channel = channel as Channel;
  }

  /** What the port is running at, read from the driver, which may have rounded the rate. */
  get settings(): SerialSettings {
    const action = "get the port's settings";
    const { fd, path } = this.#use(action);
    return settingsOf(getAttributes(action, fd, path));
  }

  /**
   * Changes the options that are given, once earlier writes have been sent. If the driver does not
   * take one, it throws and the port is as it was.
   */
  async configure(options: SerialChanges, wait?: Wait): Promise<void> {
    const action = "configure the port";
    const channel = this.#use(action);
    const changes = checkedChanges(action, options);
    checkWait(action, wait);
    function* steps(): Steps<void> {
      yield* channel.output.drain(action);
      applyOptions(action, channel, changes);
    }
    await channel.output.queue.run(action, steps(), wait);
  }

  /** Reads the modem lines. */
  getSignals(): ModemSignals {
    const action = "get the signals";
    return getSignals(action, this.#use(action));
  }

  /** Sets DTR, RTS or both in one call to the driver, without waiting for pending output. */
  setSignals(signals: { dtr?: boolean; rts?: boolean }): void {
    const action = "set the signals";
    const channel = this.#use(action);
    checkKeys(action, "signals", signals, ["dtr", "rts"]);
    checkOptional(action, "dtr", signals.dtr, "boolean");
    checkOptional(action, "rts", signals.rts, "boolean");
    setSignals(action, channel, signals);
  }

  /** Sends a break of at least this length, after earlier writes and before later ones. */
  async sendBreak(milliseconds: number = 250): Promise<void> {
    const action = "send a break";
    const channel = this.#use(action);
    if (!Number.isFinite(milliseconds) || milliseconds < 0) {
      throw wrongNumber(action, "milliseconds", "a finite number, 0 or more", milliseconds);
    }
    function* steps(): Steps<void> {
      yield* channel.output.drain(action);
      yield* holdBreak(action, channel, milliseconds);
    }
    await channel.output.queue.run(action, steps());
  }

  #use(action: string): Channel {
    this.#channel.checkOpen(action);
    return this.#channel;
  }
}
