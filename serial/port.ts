// An open serial port.

import { Device } from "../device/device.ts";
import { checkNoHolder, isSearchable, withHolder } from "../device/holders.ts";
import { openPath } from "../device/open.ts";
import { type CallQueue, PARKED, rejectingOnThrow, type Steps } from "../device/queue.ts";
import { checkWait, type Wait } from "../device/wait.ts";
import { checkKeys, checkOptional, checkType, wrongNumber } from "../posix/check.ts";
import { driverOf, type Port } from "./driver.ts";
import { rawSettings, type SerialSettings } from "./framing.ts";
import { getLine } from "./line.ts";
import {
  checkedChanges,
  checkedOptions,
  type SerialChanges,
  type SerialOptions,
} from "./options.ts";
import {
  countErrors,
  countSignals,
  type ErrorCounts,
  getSignals,
  type ModemSignals,
  setSignals,
  type SignalCounts,
} from "./requests.ts";
import { PortState } from "./state.ts";

/** When a change of settings takes hold, and how long it may wait for that. */
export interface ConfigureWait extends Wait {
  /**
   * Whether to wait until earlier writes have been sent. The default is `true`. With `false` the
   * change is made at once, and unsent bytes go out under the new settings.
   */
  drain?: boolean;
}

const OUTPUTS = ["dtr", "rts"];
const LINES = [...OUTPUTS, "cts", "dsr", "dcd", "ri"];

/**
 * Opens a serial port, locks it and makes it fully raw, so that all 256 byte values pass both ways.
 * It does not wait for carrier, and never makes the port the controlling terminal. After a failure
 * the port is as it was.
 *
 * @param options `baud`, and any of the rest. The defaults are 8N1 with no flow control, locked and
 * strict.
 * @throws {SettingsRejectedError} If the driver keeps another setting. See `strict`.
 * @throws {PortBusyError} If a program, maybe this one, has the port. The message names it. See `exclusive`.
 * @throws {NotATerminalError} If the path is a file or another kind of device.
 * @throws {TermiosError} If it is missing or not ours to use, or lacks what an option asks for.
 * @throws {Deno.errors.NotCapable} If `--deny-read` or `--deny-write` covers the path.
 * @throws {TypeError | RangeError} For a bad path or option, before anything is opened.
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
  const checked = checkedOptions(action, options);
  const state = await openPath(
    action,
    path,
    (fd, found) => new PortState(action, { fd, path, driver: driverOf(path) }, found, checked),
    { raw: rawSettings(checked), exclusive: checked.exclusive === true },
  );
  return new SerialPort(state);
}

/**
 * A `Device` with a rate and modem lines. Every call throws `DisconnectedError` once the port is
 * unplugged, and `Deno.errors.BadResource` once it is closed.
 */
export class SerialPort extends Device {
  readonly #state: PortState;

  /** For the library's own use. Get a port from {@linkcode openSerial}. */
  constructor(channel: unknown) {
    super(channel instanceof PortState ? channel.channel : undefined);
    this.#state = channel as PortState;
  }

  /**
   * What the port is running at: the driver's report, corrected where that is known to be wrong. The
   * rate may be rounded.
   *
   * @throws {DisconnectedError} If the port is gone.
   *
   * @example
   * ```ts
   * import { openSerial } from "@tty/termios/serial";
   *
   * await using port = await openSerial("/dev/ttyUSB0", { baud: 74880, strict: false });
   * const { baud, format, flow } = port.settings;
   * ```
   */
  get settings(): SerialSettings {
    const action = "get the port's settings";
    return getLine(action, this.#use(action));
  }

  /**
   * Changes the options that are given, all or nothing, and keeps the others, `strict` included.
   *
   * @param wait By default it waits, with no limit, until earlier writes have been sent.
   * @throws {SettingsRejectedError} If the driver keeps another setting.
   * @throws {PortBusyError} If `exclusive` is turned on while another program has the port.
   * @throws {TermiosError} If the port lacks what an option asks for.
   * @throws {DOMException} A `TimeoutError`, or else the signal's reason.
   * @throws {TypeError | RangeError} For a bad option.
   *
   * @example
   * ```ts
   * import { openSerial } from "@tty/termios/serial";
   *
   * await using port = await openSerial("/dev/ttyUSB0", { baud: 9600 });
   * await port.write("AT+IPR=115200\r");
   * await port.configure({ baud: 115200 }, { timeout: 1000 });
   * ```
   */
  configure(options: SerialChanges, wait?: ConfigureWait): Promise<void> {
    const action = "configure the port";
    return this.#start(action, (queue) => {
      const state = this.#state;
      const changes = checkedChanges(action, options);
      checkWait(action, wait, ["drain"]);
      checkOptional(action, "drain", wait?.drain, "boolean");
      const mustSearch = changes.exclusive && !state.isLocked && isSearchable(this.path);
      const search = (): Promise<void> => checkNoHolder(action, this.path);
      const atOnce = async (): Promise<void> => {
        if (mustSearch) await search();
        wait?.signal?.throwIfAborted();
        this.#use(action);
        state.configure(action, changes);
      };
      function* inTurn(): Steps<void> {
        yield* state.break.drain(action);
        if (mustSearch) yield* awaiting(search(), queue);
        state.configure(action, changes);
      }
      const configured = wait?.drain === false ? atOnce() : queue.run(action, inTurn(), wait);
      if (!changes.exclusive || mustSearch) return configured;
      return configured.catch(async (error) => Promise.reject(await withHolder(action, error)));
    });
  }

  /**
   * Waits until every earlier write has left the port. A `setBreak` then takes hold at once.
   *
   * @param wait By default there is no limit, and flow control can hold output for ever.
   * @throws {DOMException} A `TimeoutError`, or else the signal's reason.
   *
   * @example
   * ```ts
   * import { openSerial } from "@tty/termios/serial";
   *
   * await using port = await openSerial("/dev/ttyUSB0", { baud: 9600 });
   * await port.write("last words");
   * await port.drain({ timeout: 1000 });
   * port.setSignals({ rts: false });
   * ```
   */
  override drain(wait?: Wait): Promise<void> {
    const action = "drain";
    return this.#start(action, (queue) => {
      checkWait(action, wait);
      return queue.run(action, this.#state.break.drain(action), wait);
    });
  }

  /**
   * Reads the modem lines.
   *
   * @throws {TermiosError} If the port has none, like a pty. With `strict: false` they read as
   * `false` instead.
   *
   * @example
   * ```ts
   * import { openSerial } from "@tty/termios/serial";
   *
   * await using port = await openSerial("/dev/ttyUSB0", { baud: 9600 });
   * const hasCarrier = port.getSignals().dcd;
   * ```
   */
  getSignals(): ModemSignals {
    const action = "get the signals";
    return getSignals(action, this.#use(action), this.#state.strict);
  }

  /**
   * Sets DTR, RTS or both in one call to the driver, without waiting for pending output. One that is
   * omitted stays as it is. It takes what `getSignals` gave, and passes over the four inputs.
   *
   * @throws {TermiosError} If the port has no modem lines. With `strict: false` it does nothing
   * instead.
   * @throws {SettingsRejectedError} On a UART in RS-485 mode. With `strict: false` it does nothing.
   * @throws {TypeError} For a level that is no boolean, or for inputs alone.
   *
   * @example
   * ```ts
   * import { openSerial } from "@tty/termios/serial";
   *
   * await using port = await openSerial("/dev/ttyUSB0", { baud: 115200 });
   * const before = port.getSignals();
   * port.setSignals({ dtr: false, rts: true });
   * port.setSignals(before);
   * ```
   */
  setSignals(signals: { dtr?: boolean; rts?: boolean }): void {
    const action = "set the signals";
    const port = this.#use(action);
    const hasOutput = OUTPUTS.some((name) => name in Object(signals));
    checkKeys(action, "signals", signals, hasOutput ? LINES : OUTPUTS);
    checkOptional(action, "dtr", signals.dtr, "boolean");
    checkOptional(action, "rts", signals.rts, "boolean");
    setSignals(action, port, signals, this.#state.strict);
  }

  /**
   * Sends a break, after earlier writes and before later ones. A close cuts it short if it has over
   * two seconds to go, and it then rejects.
   *
   * @param milliseconds Its least length. The default is 250.
   * @param wait Limits the whole call, and cuts short a break that has begun. By default, nothing.
   * @throws {TermiosError} If the driver says that it has no breaks.
   * @throws {DOMException} A `TimeoutError`, or else the signal's reason.
   * @throws {TypeError | RangeError} For a bad length or limit.
   *
   * @example
   * ```ts
   * import { openSerial } from "@tty/termios/serial";
   *
   * await using port = await openSerial("/dev/ttyUSB0", { baud: 115200 });
   * await port.sendBreak(100, { timeout: 1000 });
   * ```
   */
  sendBreak(milliseconds: number = 250, wait?: Wait): Promise<void> {
    const action = "send a break";
    return this.#start(action, (queue) => {
      if (!Number.isFinite(milliseconds) || milliseconds < 0) {
        throw wrongNumber(action, "milliseconds", "a finite number, 0 or more", milliseconds);
      }
      checkWait(action, wait);
      return queue.run(action, this.#state.break.send(action, milliseconds), wait);
    });
  }

  /**
   * Starts a break, which lasts until `setBreak(false)` or the close, or ends one. It never waits.
   * No system starts a break ahead of unsent output, so behind any it begins once that is sent.
   *
   * @throws {TermiosError} If the driver says that it has no breaks.
   * @throws {TypeError} If `on` is no boolean.
   *
   * @example
   * ```ts
   * import { openSerial } from "@tty/termios/serial";
   *
   * await using port = await openSerial("/dev/ttyUSB0", { baud: 115200 });
   * port.setBreak(true);
   * await port.readUntil("boot>", { timeout: 5000 });
   * port.setBreak(false);
   * ```
   */
  setBreak(on: boolean): void {
    const action = "set the break";
    this.#use(action);
    checkType(action, "on", on, "boolean");
    this.#state.break.hold(action, on);
  }

  /**
   * The breaks and the errors that the port has received since it was opened.
   *
   * @throws {TermiosError} If the driver does not count them. A pty's does not, nor any on macOS.
   *
   * @example
   * ```ts
   * import { openSerial } from "@tty/termios/serial";
   *
   * await using port = await openSerial("/dev/ttyUSB0", { baud: 115200 });
   * await port.readUntilIdle(100);
   * if (port.getErrorCounts().framing > 0) console.log("Is the rate right?");
   * ```
   */
  getErrorCounts(): ErrorCounts {
    const action = "get the error counts";
    return countErrors(action, this.#use(action), this.#state.countersAtOpen);
  }

  /**
   * How often each modem input has changed since the port was opened. The driver counts, so this
   * includes pulses that polling `getSignals` would miss.
   *
   * @throws {TermiosError} If the driver does not count them. A pty's does not, nor any on macOS.
   *
   * @example
   * ```ts
   * import { openSerial } from "@tty/termios/serial";
   *
   * await using port = await openSerial("/dev/ttyUSB0", { baud: 9600 });
   * await port.readUntil("\n");
   * if (port.getSignalCounts().dcd > 0) console.log("The carrier has come or gone");
   * ```
   */
  getSignalCounts(): SignalCounts {
    const action = "get the signal counts";
    return countSignals(action, this.#use(action), this.#state.countersAtOpen);
  }

  #start(action: string, call: (queue: CallQueue) => Promise<void>): Promise<void> {
    return rejectingOnThrow(() => {
      this.#use(action);
      return call(this.#state.channel.output.queue);
    });
  }

  #use(action: string): Port {
    this.#state.channel.checkOpen(action);
    return this.#state.port;
  }
}

/** Holds a call's place in its queue until a promise settles, and throws if that rejects. */
function* awaiting(promise: Promise<void>, queue: CallQueue): Steps<void> {
  let outcome: PromiseSettledResult<void> | undefined;
  Promise.allSettled([promise]).then(([result]) => {
    outcome = result;
    queue.retry();
  });
  while (!outcome) yield PARKED;
  if (outcome.status === "rejected") throw outcome.reason;
}
