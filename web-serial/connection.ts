// A port from its open to its close: the device, its signals, and what its failures mean.

import { DisconnectedError, TermiosError } from "../mod.ts";
import { openSerial, type SerialPort } from "../serial/mod.ts";
import { checkUsableLine } from "../serial/usable_line.ts";
import type { OpenSettings, SerialInputSignals, SerialOutputSignals } from "./dictionaries.ts";
import { lostError, toDOMException } from "./errors.ts";
import { LineErrorDecoder } from "./line_errors.ts";

export const UNPLUGGED = "it has hung up or was unplugged";

/** How long a close lets a real port's hardware send what it holds, which no flush reaches. */
const CLOSE_MS = 2000;

export class Connection {
  readonly device: SerialPort;
  /** Absent where there is no line to have errors, as on a pty. */
  readonly decoder: LineErrorDecoder | undefined;
  readonly #onUnplug: () => void;
  #whyLost: string | undefined;
  #closing: Promise<void> | undefined;

  /** `onUnplug` is called if a call finds that the device is gone. */
  static async open(
    path: string,
    { baudRate, dataBits, parity, stopBits, flowControl }: OpenSettings,
    onUnplug: () => void,
  ): Promise<Connection> {
    const format = `${dataBits}${parity[0]}${stopBits}`;
    const options = { baud: baudRate, format, flow: flowControl, strict: false };
    const device = await openSerial(path, options);
    try {
      await checkUsableLine("open the port", device, { baud: baudRate, format });
      return new Connection(device, parity !== "none", onUnplug);
    } catch (error) {
      await device.close();
      throw error;
    }
  }

  private constructor(device: SerialPort, hasParity: boolean, onUnplug: () => void) {
    this.device = device;
    this.#onUnplug = onUnplug;
    // Opening a real port raises DTR and RTS. A pty has no lines, so all of them read as false.
    const hasLines = Object.values(device.getSignals()).includes(true);
    if (hasLines) this.decoder = new LineErrorDecoder(device, hasParity);
  }

  get isLost(): boolean {
    return this.#whyLost !== undefined;
  }

  getSignals(action: string): SerialInputSignals {
    try {
      const { dcd, cts, ri, dsr } = this.device.getSignals();
      return { dataCarrierDetect: dcd, clearToSend: cts, ringIndicator: ri, dataSetReady: dsr };
    } catch (error) {
      throw this.failure(action, error, "NetworkError");
    }
  }

  setSignals(action: string, signals: SerialOutputSignals): void {
    const { dataTerminalReady: dtr, requestToSend: rts } = signals;
    try {
      if (dtr !== undefined || rts !== undefined) this.device.setSignals({ dtr, rts });
      if (signals.break !== undefined) this.device.setBreak(signals.break);
    } catch (error) {
      throw this.failure(action, error, "NetworkError");
    }
  }

  discardInput(): void {
    ignoringFailure(() => this.device.discard("input"));
    this.decoder?.reset();
  }

  discardOutput(): void {
    // Linux's pty queues no output, so a flush would take back what has reached the other end.
    ignoringFailure(() => this.device.queued().output > 0 && this.device.discard("output"));
  }

  /** The specification's error for a failed call. If the device is gone, this also closes it. */
  failure(action: string, error: unknown, name: "NetworkError" | "UnknownError"): DOMException {
    if (error instanceof DisconnectedError && !this.isLost) {
      this.lose(UNPLUGGED);
      // The listeners run once the failed call has put its stream in order.
      queueMicrotask(this.#onUnplug);
    }
    if (this.#whyLost === undefined) return toDOMException(name, error);
    return lostError(action, this.#whyLost, error instanceof DisconnectedError ? error : undefined);
  }

  /**
   * Makes pending and later calls fail as lost. The descriptor is closed at once, because Linux
   * gives a device another name if it comes back while the old one is still open.
   */
  lose(why: string): Promise<void> {
    this.#whyLost ??= why;
    this.discardOutput();
    return this.close();
  }

  /** By the specification, a close drops the output that is left, and does not fail for that. */
  close(): Promise<void> {
    if (this.#closing) return this.#closing;
    ignoringFailure(() => this.decoder?.stop());
    const wait = this.decoder && { timeout: CLOSE_MS };
    return this.#closing = this.device.close(wait).catch((error) => {
      if (!(error instanceof DOMException || error instanceof TermiosError)) throw error;
    });
  }
}

/** Runs a clean-up step. The specification lets none of them fail. */
function ignoringFailure(cleanUp: () => unknown): void {
  try {
    cleanUp();
  } catch (error) {
    if (!(error instanceof TermiosError || error instanceof Deno.errors.BadResource)) throw error;
  }
}
