// A serial port that is opened again when it returns from being unplugged.

import { DisconnectedError, SettingsRejectedError, TermiosError } from "../mod.ts";
import { openSerial, type SerialOptions, type SerialPort } from "../serial/mod.ts";
import { pause } from "./output.ts";

const RETRY_MILLISECONDS = 250;
// What opening a path gives while nothing is plugged in there.
const ABSENT = ["ENOENT", "ENODEV", "ENXIO", "EIO"];

type Notify = (text: string) => Promise<void>;

export class Link implements AsyncDisposable {
  readonly #path: string;
  readonly #options: SerialOptions;
  readonly #notify: Notify;
  #port: SerialPort;
  #returning: Promise<void> | undefined;
  #isClosed = false;

  static async open(path: string, options: SerialOptions, notify: Notify): Promise<Link> {
    return new Link(path, options, notify, await openSerial(path, options));
  }

  private constructor(path: string, options: SerialOptions, notify: Notify, port: SerialPort) {
    this.#path = path;
    this.#options = options;
    this.#notify = notify;
    this.#port = port;
  }

  get isConnected(): boolean {
    return this.#returning === undefined;
  }

  /** The port and the settings that its driver took. */
  get summary(): string {
    const { baud, format, flow } = this.#port.settings;
    return `${this.#path}: ${baud} ${format}, ${flow === "none" ? "no" : flow} flow control`;
  }

  /** Gives the count of bytes, which is 0 after a timeout or an unplug. */
  async read(buffer: Uint8Array, timeout: number | undefined): Promise<number> {
    try {
      return await this.#use((port) => port.read(buffer, { timeout })) ?? 0;
    } catch (error) {
      if (error instanceof DOMException && error.name === "TimeoutError") return 0;
      throw error;
    }
  }

  /** Gives false if an unplug cut the write short. */
  async write(bytes: Uint8Array): Promise<boolean> {
    return await this.#use((port) => port.write(bytes)) !== undefined;
  }

  async [Symbol.asyncDispose](): Promise<void> {
    this.#isClosed = true;
    await this.#port.close();
  }

  /** Waits for the port, and gives `undefined` if it goes away during the call. */
  async #use<T>(call: (port: SerialPort) => Promise<T>): Promise<T | undefined> {
    while (this.#returning) await this.#returning;
    const port = this.#port;
    try {
      return await call(port);
    } catch (error) {
      // A read and a write can both be waiting: the first to fail closes the port under the other.
      if (this.#returning || port !== this.#port) return undefined;
      if (!(error instanceof DisconnectedError)) throw error;
      this.#returning = this.#reopen();
      // The next call waits for it, and gets its failure.
      this.#returning.catch(() => {});
      return undefined;
    }
  }

  async #reopen(): Promise<void> {
    await this.#port.close();
    await this.#notify(`${this.#path} is disconnected; waiting for it to return`);
    let obstacle: string | undefined;
    let reported: string | undefined;
    while (true) {
      await pause(RETRY_MILLISECONDS);
      if (this.#isClosed) throw new Deno.errors.BadResource("The port is closed");
      try {
        this.#port = await openSerial(this.#path, this.#options);
        break;
      } catch (error) {
        if (!(error instanceof TermiosError) || error instanceof SettingsRejectedError) throw error;
        // A new port is denied or busy for a moment, while udev and ModemManager see to it.
        const lasts = error.message === obstacle;
        obstacle = ABSENT.includes(error.code) ? undefined : error.message;
        if (lasts && obstacle !== reported) await this.#notify(reported = error.message);
      }
    }
    this.#returning = undefined;
    await this.#notify(`${this.#path} is back`);
  }
}
