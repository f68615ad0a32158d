// The specification's `SerialPort`: its states, and what each call does in them.

import type { PortInfo } from "../serial/mod.ts";
import { Connection } from "./connection.ts";
import {
  type SerialInputSignals,
  type SerialOptions,
  type SerialOutputSignals,
  type SerialPortInfo,
  toOpenSettings,
  toOutputSignals,
} from "./dictionaries.ts";
import { checkConstructorKey, toDOMException } from "./errors.ts";
import { PlugEventTarget } from "./events.ts";
import type * as spec from "./interfaces.ts";
import { Receiver } from "./readable.ts";
import { Transmitter } from "./writable.ts";

/** What a port needs of the `Serial` that granted it. */
export interface PortHost {
  readonly info: PortInfo;
  readonly connected: boolean;
  /** Opens the device under the path that it has now, and keeps track of the connection. */
  connect(open: (path: string, onUnplug: () => void) => Promise<Connection>): Promise<Connection>;
  countListeners(count: number): void;
  revoke(): void;
}

interface Opened {
  readonly connection: Connection;
  readonly receiver: Receiver;
  readonly transmitter: Transmitter;
}

const STATE_MESSAGES = {
  closed: "it is closed",
  opening: "it is still being opened",
  opened: "it is already open",
  closing: "it is being closed",
  forgotten: "it has been forgotten",
};
const FORGOTTEN = "the port was forgotten";

export class SerialPort extends PlugEventTarget implements spec.SerialPort {
  readonly #host: PortHost;
  #state: keyof typeof STATE_MESSAGES = "closed";
  #opened: Opened | undefined;

  constructor(key: symbol, host: PortHost) {
    checkConstructorKey(key, "get a port from requestPort or getPorts");
    super((count) => host.countListeners(count));
    this.#host = host;
  }

  get connected(): boolean {
    return this.#host.connected;
  }

  get readable(): spec.SerialPort["readable"] {
    return this.#opened?.receiver[this.#state === "opened" ? "stream" : "current"] ?? null;
  }

  get writable(): spec.SerialPort["writable"] {
    return this.#opened?.transmitter[this.#state === "opened" ? "stream" : "current"] ?? null;
  }

  getInfo(): SerialPortInfo {
    const { vendorId, productId } = this.#host.info;
    return vendorId === undefined ? {} : { usbVendorId: vendorId, usbProductId: productId };
  }

  async open(options: SerialOptions): Promise<void> {
    const action = "open the port";
    const settings = toOpenSettings(action, options);
    // Chromium makes a new object for a device that has come back, so programs need not close the
    // old one before they open it.
    const isBack = this.#state === "opened" && this.#opened!.connection.isLost && this.connected;
    if (!isBack) this.#require(action, "closed");
    this.#state = "opening";
    this.#opened = undefined;
    let connection: Connection;
    try {
      connection = await this.#host.connect((path, onUnplug) =>
        Connection.open(path, settings, onUnplug)
      );
    } catch (error) {
      this.#enter("closed");
      throw toDOMException("NetworkError", error);
    }
    if (!this.#enter("opened")) {
      await connection.lose(FORGOTTEN);
      throw connection.failure(action, undefined, "NetworkError");
    }
    this.#opened = {
      connection,
      receiver: new Receiver(connection, settings.bufferSize),
      transmitter: new Transmitter(connection, settings.bufferSize),
    };
  }

  // deno-lint-ignore require-await
  async setSignals(signals?: SerialOutputSignals): Promise<void> {
    const action = "set the port's signals";
    const levels = toOutputSignals(action, signals);
    this.#require(action, "opened");
    if (Object.values(levels).every((level) => level === undefined)) {
      throw new TypeError(`Cannot ${action}: give dataTerminalReady, requestToSend or break`);
    }
    this.#opened!.connection.setSignals(action, levels);
  }

  // deno-lint-ignore require-await
  async getSignals(): Promise<SerialInputSignals> {
    const action = "get the port's signals";
    this.#require(action, "opened");
    return this.#opened!.connection.getSignals(action);
  }

  async close(): Promise<void> {
    const action = "close the port";
    this.#require(action, "opened");
    const { connection, receiver, transmitter } = this.#opened!;
    const [readable, writable] = [receiver.current, transmitter.current];
    if (readable?.locked || writable?.locked) {
      const [name, holder] = readable?.locked ? ["readable", "reader"] : ["writable", "writer"];
      throw new TypeError(`Cannot ${action}: ${name} is locked; release its ${holder} first`);
    }
    this.#state = "closing";
    const reason = new DOMException("Cannot write: the port was closed", "InvalidStateError");
    // An abort that cuts short the stream's own close rejects, but has ended it all the same.
    await Promise.allSettled([readable?.cancel(), writable?.abort(reason)]);
    // Input is also read ahead between a line error and the next stream.
    if (!readable) receiver.discard();
    await connection.close();
    this.#opened = undefined;
    this.#enter("closed");
  }

  async forget(): Promise<void> {
    this.#state = "forgotten";
    this.#host.revoke();
    await this.#opened?.connection.lose(FORGOTTEN);
  }

  #require(action: string, state: keyof typeof STATE_MESSAGES): void {
    if (this.#state === state) return;
    throw new DOMException(`Cannot ${action}: ${STATE_MESSAGES[this.#state]}`, "InvalidStateError");
  }

  /** Sets the state and returns true, unless the port was forgotten meanwhile. */
  #enter(state: "opened" | "closed"): boolean {
    if (this.#state === "forgotten") return false;
    this.#state = state;
    return true;
  }
}
