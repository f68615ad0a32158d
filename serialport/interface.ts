// An open port, as node-serialport's stream sees it.

import type { OpenOptions } from "./options.ts";

/** The outputs of a port. `set` turns off each one that is absent. */
export interface SetOptions {
  /** Holds the transmit line in the break state. */
  brk?: boolean;
  /** Data Terminal Ready. */
  dtr?: boolean;
  /** Request To Send. */
  rts?: boolean;
  /** It has no effect: the device drives this line. */
  cts?: boolean;
  /** It has no effect, likewise. */
  dsr?: boolean;
  /** Asks the driver not to batch input. `get` tells whether it agreed. */
  lowLatency?: boolean;
}

/** The inputs of a port. */
export interface PortStatus {
  /** Clear To Send. */
  cts: boolean;
  /** Data Set Ready. */
  dsr: boolean;
  /** Data Carrier Detect. */
  dcd: boolean;
  /** Whether `set` has turned low latency on. */
  lowLatency: boolean;
}

/**
 * node-serialport's `BindingPortInterface`.
 *
 * A call that `close` cuts short fails with an error that has `canceled: true`. After an unplug,
 * calls fail with a `DisconnectedError` that has `disconnect: true`. On a closed port, every call
 * fails with "Port is not open".
 */
export interface BindingPort {
  /** The options that it was opened with, and the defaults of the others. */
  readonly openOptions: Required<OpenOptions>;
  /** `true` until `close` is called, also after an unplug. */
  readonly isOpen: boolean;
  /** The descriptor, which is non-blocking and stays the port's. `null` once it is closed. */
  readonly fd: number | null;

  /**
   * Reads from one to `length` bytes into `buffer`, at `offset`.
   *
   * @throws {TypeError} If that range is not inside the buffer.
   *
   * @example
   * ```ts
   * import type { BindingPort } from "@tty/termios/serialport";
   *
   * declare const port: BindingPort;
   * const { buffer, bytesRead } = await port.read(new Uint8Array(64), 0, 64);
   * ```
   */
  read<T extends Uint8Array>(
    buffer: T,
    offset: number,
    length: number,
  ): Promise<{ buffer: T; bytesRead: number }>;

  /**
   * Gives all of `buffer` to the system.
   *
   * @throws {TypeError} If it is neither a `Buffer` nor a `Uint8Array`.
   *
   * @example
   * ```ts
   * import type { BindingPort } from "@tty/termios/serialport";
   *
   * declare const port: BindingPort;
   * await port.write(Uint8Array.of(0x30, 0x20));
   * ```
   */
  write(buffer: Uint8Array): Promise<void>;

  /**
   * Changes the rate at once, without waiting for pending output.
   *
   * @throws {TypeError} If `baudRate` is not an integer.
   * @throws {TermiosError} If the port cannot run within 5% of it. The rate then stays as it was.
   *
   * @example
   * ```ts
   * import type { BindingPort } from "@tty/termios/serialport";
   *
   * declare const port: BindingPort;
   * await port.update({ baudRate: 921600 });
   * ```
   */
  update(options: { baudRate: number }): Promise<void>;

  /**
   * Sets every output. Lines that the port does not have are left out.
   *
   * @throws {TermiosError} If the driver fails, or cannot send a break.
   *
   * @example
   * ```ts
   * import type { BindingPort } from "@tty/termios/serialport";
   *
   * declare const port: BindingPort;
   * await port.set({ dtr: true, rts: true, brk: false });
   * ```
   */
  set(options: SetOptions): Promise<void>;

  /**
   * Reads the inputs. On a port with no modem lines, all are `false`.
   *
   * @throws {TermiosError} If the driver fails.
   *
   * @example
   * ```ts
   * import type { BindingPort } from "@tty/termios/serialport";
   *
   * declare const port: BindingPort;
   * const { cts } = await port.get();
   * ```
   */
  get(): Promise<PortStatus>;

  /**
   * The rate that the driver reports.
   *
   * @throws {DisconnectedError} After an unplug.
   *
   * @example
   * ```ts
   * import type { BindingPort } from "@tty/termios/serialport";
   *
   * declare const port: BindingPort;
   * const { baudRate } = await port.getBaudRate();
   * ```
   */
  getBaudRate(): Promise<{ baudRate: number }>;

  /**
   * Drops unread input and unsent output. A pending read goes on, and a pending write succeeds.
   *
   * @throws {DisconnectedError} After an unplug.
   *
   * @example
   * ```ts
   * import type { BindingPort } from "@tty/termios/serialport";
   *
   * declare const port: BindingPort;
   * await port.flush();
   * ```
   */
  flush(): Promise<void>;

  /**
   * Waits until every earlier write has been sent.
   *
   * @throws {DisconnectedError} After an unplug.
   *
   * @example
   * ```ts
   * import type { BindingPort } from "@tty/termios/serialport";
   *
   * declare const port: BindingPort;
   * await port.drain();
   * ```
   */
  drain(): Promise<void>;

  /**
   * Cancels pending calls, and closes the port. Bytes that the system has taken are still sent.
   *
   * @throws {Error} If it is closed already.
   * @throws {DOMException} A `TimeoutError` with the count of bytes not sent, if the port takes none
   * for 30 s. It is closed all the same.
   *
   * @example
   * ```ts
   * import type { BindingPort } from "@tty/termios/serialport";
   *
   * declare const port: BindingPort;
   * await port.close();
   * ```
   */
  close(): Promise<void>;
}
