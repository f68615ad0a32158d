// A serial port that is opened again when it returns from being unplugged.

import {
  DisconnectedError,
  NotATerminalError,
  SettingsRejectedError,
  TermiosError,
} from "../../mod.ts";
import {
  openSerial,
  type SerialOptions,
  type SerialPort,
  type SerialSettings,
  waitForPort,
} from "../../serial/mod.ts";
import { pause } from "../output.ts";

export type PortOptions = SerialSettings & Pick<SerialOptions, "dtr" | "rts" | "exclusive">;

type Notify = (text: string) => Promise<void>;

const NO_DRAIN = { drain: false };
const RETRY_MILLISECONDS = 250;
const FINAL_DRAIN_MILLISECONDS = 500;
/** How long a wait lasts before the user is told what is in the way: at first, and after that. */
const [FIRST_NOTICE_MILLISECONDS, LATER_NOTICE_MILLISECONDS] = [500, 5000];
/** What opening a path gives while nothing is plugged in there. That needs no notice. */
const ABSENT = ["ENOENT", "ENODEV", "ENXIO", "EIO"];

export class Link implements AsyncDisposable {
  readonly #path: string;
  readonly #isInteractive: boolean;
  readonly #notify: Notify;
  readonly #closing = new AbortController();
  #wanted: PortOptions;
  #port: SerialPort | undefined;
  #connecting: Promise<void> | undefined;
  /** The bytes of writes that wait for the port to be there. */
  #heldBytes = 0;

  constructor(path: string, wanted: PortOptions, isInteractive: boolean, notify: Notify) {
    this.#path = path;
    this.#wanted = wanted;
    this.#isInteractive = isInteractive;
    this.#notify = notify;
  }

  /** With `waits`, a port that cannot be opened yet is no error: reads and writes wait for it. */
  async open(waits: boolean): Promise<void> {
    try {
      await this.#adopt(await (waits ? this.#waitUpTo(0) : openSerial(this.#path, this.#options)));
    } catch (error) {
      if (!isTimeout(error)) throw error;
      this.#startConnecting(this.#connect(() => this.summary));
    }
  }

  get isConnected(): boolean {
    return this.#port !== undefined;
  }

  /** The port as it is now, for a call that should not wait for its return. */
  get port(): SerialPort {
    if (this.#port) return this.#port;
    throw new Error(`Cannot use ${this.#path}: it is not connected`);
  }

  /** The port, the settings that its driver took, and those that it did not. */
  get summary(): string {
    return `${this.#path}: ${describe(this.port.settings)}${this.#warnings}`;
  }

  /** Changes the rate at once, and for each time that the port returns. */
  async setBaud(baud: number): Promise<void> {
    const { port } = this;
    await port.configure({ baud, strict: false }, NO_DRAIN);
    await port.configure({ strict: true }, NO_DRAIN);
    this.#wanted = { ...this.#wanted, baud };
  }

  /** Returns the count of bytes, which is 0 after a timeout or an unplug. */
  async read(buffer: Uint8Array, timeout: number | undefined): Promise<number> {
    try {
      return await this.#use((port) => port.read(buffer, { timeout })) ?? 0;
    } catch (error) {
      if (isTimeout(error)) return 0;
      throw error;
    }
  }

  /** Returns false if an unplug cut the write short. With `drains`, it waits until all is sent. */
  async write(bytes: Uint8Array, drains: boolean = false): Promise<boolean> {
    this.#heldBytes += bytes.length;
    return await this.#use(async (port) => {
      this.#heldBytes -= bytes.length;
      await port.write(bytes);
      if (drains) await port.drain();
      return true;
    }) ?? false;
  }

  /**
   * Gives the output a moment to leave, and drops the rest, so that a stall does not hold up the
   * close. Returns how many bytes it dropped.
   */
  async finishSending(): Promise<number> {
    const port = this.#port;
    if (!port) return this.#heldBytes;
    try {
      await port.drain({ timeout: FINAL_DRAIN_MILLISECONDS });
      return 0;
    } catch (error) {
      if (error instanceof DisconnectedError) return 0;
      if (!isTimeout(error)) throw error;
      const { output } = port.queued();
      port.discard("output");
      return output;
    }
  }

  async [Symbol.asyncDispose](): Promise<void> {
    this.#closing.abort();
    await this.#port?.close();
  }

  get #options(): SerialOptions {
    return { ...this.#wanted, strict: false };
  }

  /** What was asked for and not given, in parentheses, or else "". */
  get #warnings(): string {
    const { port } = this;
    const [wanted, actual] = [this.#wanted, port.settings];
    const keys = (["baud", "format", "flow"] as const)
      .filter((key) => String(actual[key]).toUpperCase() !== String(wanted[key]).toUpperCase());
    const list = (settings: SerialSettings): string =>
      keys.map((key) => key === "flow" ? flowControl(settings.flow) : settings[key]).join(" ");
    let text = "";
    if (keys.length > 0) {
      text += ` (asked for ${list(wanted)}, but the driver gave ${list(actual)})`;
    }
    if ((wanted.dtr ?? wanted.rts) !== undefined && !ifSupported(() => port.getSignals())) {
      text += " (it has no modem lines to set)";
    }
    return text;
  }

  /** Waits for the port, and returns `undefined` if it goes away during the call. */
  async #use<T>(call: (port: SerialPort) => Promise<T>): Promise<T | undefined> {
    while (!this.#port) await this.#connecting;
    const port = this.#port;
    try {
      return await call(port);
    } catch (error) {
      // A read and a write can both be waiting: the first to fail closes the port under the other.
      if (port !== this.#port) return undefined;
      if (!(error instanceof DisconnectedError)) throw error;
      this.#port = undefined;
      this.#startConnecting(this.#reconnect(port));
      return undefined;
    }
  }

  #startConnecting(connecting: Promise<void>): void {
    this.#connecting = connecting;
    // The next read or write awaits it, and gets its error.
    connecting.catch(() => {});
  }

  async #reconnect(lost: SerialPort): Promise<void> {
    await lost.close();
    await this.#notify(`${this.#path} is disconnected; waiting for it to return`);
    // A port that opens and hangs up at once must not make a busy loop.
    await pause(RETRY_MILLISECONDS);
    await this.#connect(() => `${this.#path} is back${this.#warnings}`);
  }

  async #connect(message: () => string): Promise<void> {
    const port = await this.#waitAndSayWhy();
    try {
      await this.#adopt(port);
      await this.#notify(message());
    } catch (error) {
      // It has gone again already, which the next read finds.
      if (!(error instanceof DisconnectedError)) throw error;
      this.#port = port;
    }
  }

  /** Waits for the port with no limit, and reports each lasting obstacle once. */
  async #waitAndSayWhy(): Promise<SerialPort> {
    let reported: string | undefined;
    for (let timeout = FIRST_NOTICE_MILLISECONDS;; timeout = LATER_NOTICE_MILLISECONDS) {
      try {
        return await this.#waitUpTo(timeout);
      } catch (error) {
        // A file can take an absent port's place, as `echo > /dev/ttyUSB0` makes one.
        if (error instanceof NotATerminalError) await pause(RETRY_MILLISECONDS);
        else if (!isTimeout(error)) throw error;
        const obstacle = error instanceof TermiosError ? error : error.cause;
        if (!(obstacle instanceof TermiosError) || ABSENT.includes(obstacle.code)) continue;
        if (obstacle.message !== reported) await this.#notify(reported = obstacle.message);
      }
    }
  }

  #waitUpTo(timeout: number): Promise<SerialPort> {
    return waitForPort(this.#path, this.#options, { timeout, signal: this.#closing.signal });
  }

  /**
   * Takes a port that was opened with whatever its driver gave, and makes it strict, so that missing
   * modem lines are reported. A script also insists on its settings: nobody reads the warning there,
   * and every byte would be garbled. A port with no line, such as a pty, passes that.
   */
  async #adopt(port: SerialPort): Promise<void> {
    const { baud, format, flow } = this.#wanted;
    const required = this.#isInteractive ? {} : { baud, format, flow };
    try {
      await port.configure({ ...required, strict: true }, NO_DRAIN);
    } catch (error) {
      if (!(error instanceof SettingsRejectedError)) throw error;
      const given = port.settings;
      await port.close();
      throw new Error(
        `Cannot monitor ${this.#path}: asked for ${describe(this.#wanted)}, ` +
          `but the driver gave ${describe(given)}`,
      );
    }
    this.#port = port;
  }
}

/** Returns `undefined` if the port's driver lacks what `get` asks for. */
export function ifSupported<T>(get: () => T): T | undefined {
  try {
    return get();
  } catch (error) {
    if (error instanceof DisconnectedError || !(error instanceof TermiosError)) throw error;
    return undefined;
  }
}

function isTimeout(error: unknown): error is DOMException {
  return error instanceof DOMException && error.name === "TimeoutError";
}

function describe({ baud, format, flow }: SerialSettings): string {
  return `${baud} ${format}, ${flowControl(flow)}`;
}

function flowControl(flow: SerialSettings["flow"]): string {
  return `${flow === "none" ? "no" : flow} flow control`;
}
