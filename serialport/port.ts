// An open port: node-serialport's calls and errors, over a `SerialPort`.

import type { Wait } from "../device/mod.ts";
import { DisconnectedError, TCSANOW, TermiosError, updateAttributes } from "../mod.ts";
import { openSerial, type SerialPort } from "../serial/mod.ts";
import { checkUsableLine } from "../serial/usable_line.ts";
import type { BindingPort, PortStatus, SetOptions } from "./interface.ts";
import {
  applyInputOptions,
  checkedOptions,
  checkObject,
  type OpenOptions,
  toInteger,
  toRate,
  toSerialOptions,
  wrongValue,
} from "./options.ts";

const NO_DRAIN = { drain: false };

export async function open(options: OpenOptions): Promise<BindingPort> {
  const action = "open the port";
  const openOptions = checkedOptions(action, options);
  const { baud, format, ...rest } = toSerialOptions(openOptions);
  const port = await openSerial(openOptions.path, { baud, format, ...rest });
  try {
    await checkUsableLine(action, port, { baud, format });
    updateAttributes(port, (t) => applyInputOptions(t, openOptions), { when: TCSANOW });
    port.discard("input");
  } catch (error) {
    await port.close();
    throw error;
  }
  return new Port(port, openOptions);
}

class Port implements BindingPort {
  readonly openOptions: Required<OpenOptions>;
  readonly #port: SerialPort;
  readonly #closing = new AbortController();
  /** Lets `close` cancel writes and drains. `SerialPort.close` alone would wait for them. */
  readonly #untilClosed: Wait = { signal: this.#closing.signal };
  #isOpen = true;
  #isBreaking = false;
  /** What the driver last agreed to, if it was ever asked. */
  #lowLatency: boolean | undefined;

  constructor(port: SerialPort, openOptions: Required<OpenOptions>) {
    this.#port = port;
    this.openOptions = openOptions;
  }

  get isOpen(): boolean {
    return this.#isOpen;
  }

  get fd(): number | null {
    return this.#isOpen ? this.#port.fd : null;
  }

  async read<T extends Uint8Array>(
    buffer: T,
    offset: number,
    length: number,
  ): Promise<{ buffer: T; bytesRead: number }> {
    checkBuffer("read", buffer);
    const start = toInteger("read", "offset", offset, 0, buffer.length);
    const room = toInteger("read", "length", length, 0, buffer.length - start);
    this.#checkOpen();
    // A Buffer's own `subarray` is slower.
    const view = new Uint8Array(buffer.buffer, buffer.byteOffset + start, room);
    try {
      return { buffer, bytesRead: await this.#port.read(view) ?? 0 };
    } catch (error) {
      throw this.#failure(error);
    }
  }

  async write(buffer: Uint8Array): Promise<void> {
    checkBuffer("write", buffer);
    this.#checkOpen();
    try {
      await this.#port.write(buffer, this.#untilClosed);
    } catch (error) {
      // A failed write destroys serialport's stream, and a flush must not do that.
      const wasFlushed = this.#isOpen && error instanceof DOMException &&
        error.name === "AbortError";
      if (!wasFlushed) throw this.#failure(error);
    }
  }

  async update(options: { baudRate: number }): Promise<void> {
    const action = "update the port";
    checkObject(action, options);
    const baud = toRate(action, options.baudRate, 0);
    await this.#call(async (port) => {
      const before = port.settings.baud;
      await port.configure({ baud }, NO_DRAIN);
      try {
        await checkUsableLine(action, port, { baud });
      } catch (error) {
        await port.configure({ baud: before }, NO_DRAIN);
        throw error;
      }
    });
  }

  async set(options: SetOptions): Promise<void> {
    checkObject("set the port's flags", options);
    const brk = Boolean(options.brk);
    await this.#call((port) => {
      // Only when it changes, because some drivers have no break at all.
      if (brk !== this.#isBreaking) port.setBreak(brk);
      this.#isBreaking = brk;
      port.setSignals({ dtr: Boolean(options.dtr), rts: Boolean(options.rts) });
      if (options.lowLatency === undefined && !this.#lowLatency) return;
      return this.#askForLowLatency(Boolean(options.lowLatency));
    });
  }

  get(): Promise<PortStatus> {
    return this.#call((port) => {
      const { cts, dsr, dcd } = port.getSignals();
      return { cts, dsr, dcd, lowLatency: this.#lowLatency ?? false };
    });
  }

  getBaudRate(): Promise<{ baudRate: number }> {
    return this.#call((port) => ({ baudRate: port.settings.baud }));
  }

  flush(): Promise<void> {
    return this.#call((port) => port.discard("both"));
  }

  drain(): Promise<void> {
    return this.#call((port) => port.drain(this.#untilClosed));
  }

  async close(): Promise<void> {
    this.#checkOpen();
    this.#isOpen = false;
    this.#closing.abort();
    // After an aborted write, `close` would drop what the system has taken. The addon sends that, so
    // a new drain asks for it. If that fails, `close` tells why.
    this.#port.drain().catch(() => {});
    await this.#port.close();
  }

  /** Most drivers refuse this, and programs count on node-serialport's not failing then. */
  async #askForLowLatency(lowLatency: boolean): Promise<void> {
    try {
      await this.#port.configure({ lowLatency }, NO_DRAIN);
      this.#lowLatency = lowLatency;
    } catch (error) {
      if (!(error instanceof TermiosError) || error instanceof DisconnectedError) throw error;
    }
  }

  async #call<T>(use: (port: SerialPort) => T | Promise<T>): Promise<T> {
    this.#checkOpen();
    try {
      return await use(this.#port);
    } catch (error) {
      throw this.#failure(error);
    }
  }

  /** Programs compare this message, so it is node-serialport's own. */
  #checkOpen(): void {
    if (!this.#isOpen) throw new Error("Port is not open");
  }

  /** serialport's stream takes any failure that is not `canceled` for an unplug. */
  #failure(error: unknown): unknown {
    if (error instanceof DisconnectedError) return Object.assign(error, { disconnect: true });
    return this.#isOpen ? error : Object.assign(new Error("Canceled"), { canceled: true });
  }
}

function checkBuffer(action: string, buffer: unknown): void {
  if (!(buffer instanceof Uint8Array)) throw wrongValue(action, "buffer", "a Buffer", buffer);
}
