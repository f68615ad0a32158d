// A serial port that is opened again when it returns from being unplugged.

import { DisconnectedError, NotATerminalError, SettingsRejectedError } from "../../mod.ts";
import {
  openSerial,
  type SerialOptions,
  type SerialPort,
  type SerialSettings,
} from "../../serial/mod.ts";
import { pause } from "../output.ts";
import { isListed, mayPass, RETRY_MILLISECONDS, waitForPort } from "./wait_for_port.ts";

export type PortOptions = SerialSettings & Pick<SerialOptions, "dtr" | "rts" | "exclusive">;

type Notify = (text: string) => Promise<void>;

export class Link implements AsyncDisposable {
  readonly #path: string;
  readonly #notify: Notify;
  readonly #closing = new AbortController();
  readonly #isInteractive: boolean;
  #wanted: PortOptions;
  #port: SerialPort | undefined;
  #isListed = false;
  #returning: Promise<void> | undefined;

  constructor(path: string, wanted: PortOptions, isInteractive: boolean, notify: Notify) {
    this.#path = path;
    this.#wanted = wanted;
    this.#isInteractive = isInteractive;
    this.#notify = notify;
  }

  /** With `waits`, a port that cannot be opened yet is no error: reads and writes wait for it. */
  async open(waits: boolean): Promise<void> {
    try {
      await this.#adopt(await openSerial(this.#path, this.#options));
    } catch (error) {
      const isNoPort = error instanceof NotATerminalError || this.#path.includes("://");
      if (!waits || !mayPass(error) || isNoPort) throw error;
      this.#expect(this.#connect(() => this.summary));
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
    const { baud, format, flow } = this.port.settings;
    return `${this.#path}: ${baud} ${format}, ${flowControl(flow)}${this.#differences}`;
  }

  /** Changes the rate at once, and for each time that the port returns. */
  async setBaud(baud: number): Promise<void> {
    await this.port.configure({ baud }, { drain: false });
    this.#wanted = { ...this.#wanted, baud };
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

  /** Gives false if an unplug cut the write short. With `drains`, it waits until all is sent. */
  async write(bytes: Uint8Array, drains: boolean = false): Promise<boolean> {
    return await this.#use(async (port) => {
      await port.write(bytes);
      if (drains) await port.drain();
      return true;
    }) ?? false;
  }

  async [Symbol.asyncDispose](): Promise<void> {
    this.#closing.abort();
    await this.#port?.close();
  }

  get #options(): SerialOptions {
    return { ...this.#wanted, strict: false };
  }

  get #differences(): string {
    const actual = this.port.settings;
    const keys = (["baud", "format", "flow"] as const)
      .filter((key) =>
        String(actual[key]).toUpperCase() !== String(this.#wanted[key]).toUpperCase()
      );
    const list = (settings: SerialSettings): string =>
      keys.map((key) => key === "flow" ? flowControl(settings.flow) : settings[key]).join(" ");
    if (keys.length === 0) return "";
    return ` (asked for ${list(this.#wanted)}, but the driver gave ${list(actual)})`;
  }

  /** Waits for the port, and gives `undefined` if it goes away during the call. */
  async #use<T>(call: (port: SerialPort) => Promise<T>): Promise<T | undefined> {
    while (!this.#port) await this.#returning;
    const port = this.#port;
    try {
      return await call(port);
    } catch (error) {
      // A read and a write can both be waiting: the first to fail closes the port under the other.
      if (port !== this.#port) return undefined;
      if (!(error instanceof DisconnectedError)) throw error;
      this.#port = undefined;
      this.#expect(this.#reconnect(port));
      return undefined;
    }
  }

  #expect(returning: Promise<void>): void {
    this.#returning = returning;
    // The next call waits for it, and gets its failure.
    returning.catch(() => {});
  }

  async #reconnect(lost: SerialPort): Promise<void> {
    await lost.close();
    await this.#notify(`${this.#path} is disconnected; waiting for it to return`);
    // A port that opens and hangs up at once must not make a busy loop.
    await pause(RETRY_MILLISECONDS);
    await this.#connect(() => `${this.#path} is back${this.#differences}`);
  }

  async #connect(news: () => string): Promise<void> {
    const waiting = {
      isListed: this.#isListed,
      notify: this.#notify,
      signal: this.#closing.signal,
    };
    await this.#adopt(await waitForPort(this.#path, this.#options, waiting));
    try {
      await this.#notify(news());
    } catch (error) {
      // It has gone again already, which the next read finds.
      if (!(error instanceof DisconnectedError)) throw error;
    }
  }

  async #adopt(port: SerialPort): Promise<void> {
    this.#isListed = await isListed(this.#path);
    this.#port = port;
    if (!this.#isInteractive) await this.#requireFormatAndFlow(port);
  }

  /**
   * In a script nobody reads the notice, and the wrong format garbles every byte. Asking again with
   * `strict` tells a driver's refusal from a port on which they mean nothing, such as a pty.
   */
  async #requireFormatAndFlow(port: SerialPort): Promise<void> {
    const { format, flow } = this.#wanted;
    if (port.settings.format === format.toUpperCase() && port.settings.flow === flow) return;
    try {
      await port.configure({ format, flow, strict: true }, { drain: false });
    } catch (error) {
      if (!(error instanceof SettingsRejectedError)) throw error;
      throw new Error(`Cannot monitor ${this.#path}: a setting was refused${this.#differences}`);
    }
  }
}

function flowControl(flow: SerialSettings["flow"]): string {
  return `${flow === "none" ? "no" : flow} flow control`;
}
