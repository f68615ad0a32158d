// The specification's two interfaces. Each is a structural type, so that a browser's object or a
// program's mock fits it, and a value of the same name.

import type {
  SerialInputSignals,
  SerialOptions,
  SerialOutputSignals,
  SerialPortInfo,
  SerialPortRequestOptions,
} from "./dictionaries.ts";
import { SerialPort as SerialPortClass } from "./port.ts";
import { Serial as SerialClass } from "./serial.ts";

/**
 * The class of a `Serial`, for `instanceof` and feature tests. As in a browser, `new` on it throws a
 * `TypeError`: call `createSerial`.
 *
 * @example
 * ```ts
 * import { createSerial, Serial } from "@tty/termios/web-serial";
 *
 * console.log(createSerial() instanceof Serial);
 * ```
 */
export const Serial: { readonly prototype: Serial } & (abstract new (...args: never) => Serial) =
  SerialClass;

/**
 * The class of a `SerialPort`, for `instanceof` and feature tests. As in a browser, `new` on it
 * throws a `TypeError`: call `requestPort` or `getPorts`.
 *
 * @example
 * ```ts
 * import { SerialPort } from "@tty/termios/web-serial";
 *
 * console.log("forget" in SerialPort.prototype);
 * ```
 */
export const SerialPort:
  & { readonly prototype: SerialPort }
  & (abstract new (...args: never) => SerialPort) = SerialPortClass;

/**
 * What a browser has as `navigator.serial`. The `connect` and `disconnect` events of its ports
 * bubble to it, with the port as their `target`. A listener for either keeps the process alive.
 */
export interface Serial extends EventTarget {
  /** Called when a port that was granted is plugged in. */
  onconnect: ((event: Event) => void) | null;
  /** Called when a port that was granted is unplugged. */
  ondisconnect: ((event: Event) => void) | null;

  /**
   * The ports that were granted, by `requestPort` or by the `paths` option, and are plugged in.
   *
   * @throws {TermiosError} If the system's ports cannot be listed.
   *
   * @example
   * ```ts
   * import { createSerial } from "@tty/termios/web-serial";
   *
   * const [port] = await createSerial({ paths: ["/dev/ttyUSB0"] }).getPorts();
   * ```
   */
  getPorts(): Promise<SerialPort[]>;

  /**
   * Grants one of the ports that match the filters: the only one, or the one that `choose` picks.
   *
   * @throws {TypeError} If a filter has no `usbVendorId`.
   * @throws {DOMException} `NotFoundError`, if no port matches or none is chosen.
   *
   * @example
   * ```ts
   * import { createSerial } from "@tty/termios/web-serial";
   *
   * const port = await createSerial().requestPort({ filters: [{ usbVendorId: 0x0403 }] });
   * ```
   */
  requestPort(options?: SerialPortRequestOptions): Promise<SerialPort>;
}

/** A port of the Web Serial API. It stays the same object when its device is plugged in again. */
export interface SerialPort extends EventTarget {
  /** Called when the port is plugged in again. */
  onconnect: ((event: Event) => void) | null;
  /** Called when the port is unplugged. */
  ondisconnect: ((event: Event) => void) | null;

  /** Whether the port is plugged in, as of the last event, `getPorts`, `open` or failed call. */
  readonly connected: boolean;

  /**
   * The input as a byte stream, or `null` while the port is not open. A `BreakError`,
   * `ParityError`, `FramingError` or `BufferOverrunError` ends it, and the next access gives a
   * stream that goes on from there. After an unplug's `NetworkError` it is `null`. Cancelling it
   * drops unread input.
   */
  readonly readable: ReadableStream<Uint8Array<ArrayBuffer>> | null;

  /**
   * The output, or `null` while the port is not open and after an unplug's `NetworkError`. Closing
   * it waits until all is sent, and aborting it drops what is not. The next access gives a new one.
   */
  readonly writable: WritableStream<ArrayBufferView | ArrayBuffer> | null;

  /**
   * The ids of the USB device that the port is part of, if any.
   *
   * @example
   * ```ts
   * import { createSerial } from "@tty/termios/web-serial";
   *
   * const { usbVendorId, usbProductId } = (await createSerial().requestPort()).getInfo();
   * ```
   */
  getInfo(): SerialPortInfo;

  /**
   * Opens and locks the port, by default with 8 data bits, no parity, 1 stop bit and no flow
   * control.
   *
   * @throws {TypeError} If an option is not valid.
   * @throws {DOMException} `InvalidStateError`, unless the port is closed. `NetworkError`, with
   * the system's error as its `cause`, if it cannot be opened or cannot run near those settings.
   *
   * @example
   * ```ts
   * import { createSerial } from "@tty/termios/web-serial";
   *
   * const port = await createSerial().requestPort();
   * await port.open({ baudRate: 19200, parity: "even" });
   * ```
   */
  open(options: SerialOptions): Promise<void>;

  /**
   * Sets DTR and RTS in one step, and then the break. It does not wait for pending output. Lines
   * that the port does not have are left out.
   *
   * @throws {TypeError} If no signal is given.
   * @throws {DOMException} `InvalidStateError`, unless the port is open. `NetworkError`, if the
   * driver fails.
   *
   * @example
   * ```ts
   * import type { SerialPort } from "@tty/termios/web-serial";
   *
   * declare const port: SerialPort;
   * await port.setSignals({ dataTerminalReady: false, requestToSend: true });
   * ```
   */
  setSignals(signals?: SerialOutputSignals): Promise<void>;

  /**
   * Reads the lines that the device drives. On a port that has none, all are `false`.
   *
   * @throws {DOMException} `InvalidStateError`, unless the port is open. `NetworkError`, if the
   * driver fails.
   *
   * @example
   * ```ts
   * import type { SerialPort } from "@tty/termios/web-serial";
   *
   * declare const port: SerialPort;
   * const { clearToSend } = await port.getSignals();
   * ```
   */
  getSignals(): Promise<SerialInputSignals>;

  /**
   * Cancels `readable`, aborts `writable` and closes the port. Output that has not been sent is
   * dropped, so close `writable` first to deliver it.
   *
   * @throws {TypeError} If a stream is locked. The port then stays open.
   * @throws {DOMException} `InvalidStateError`, unless the port is open.
   *
   * @example
   * ```ts
   * import type { SerialPort } from "@tty/termios/web-serial";
   *
   * declare const port: SerialPort;
   * await port.writable?.close();
   * await port.close();
   * ```
   */
  close(): Promise<void>;

  /**
   * Gives the port up for good. If it is open, its streams end as at an unplug. `requestPort` can
   * grant the device again, as a new object.
   *
   * @example
   * ```ts
   * import { createSerial } from "@tty/termios/web-serial";
   *
   * const port = await createSerial().requestPort();
   * await port.forget();
   * ```
   */
  forget(): Promise<void>;
}
