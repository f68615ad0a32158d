// The specification's dictionaries, and their conversion by the rules of Web IDL: unknown keys are
// ignored, `undefined` means absent, and a value is coerced before it is checked.

/** How to open a port. */
export interface SerialOptions {
  /** The rate, in bits a second. */
  baudRate: number;
  /** The default is 8. */
  dataBits?: 7 | 8 | undefined;
  /** The default is 1. */
  stopBits?: 1 | 2 | undefined;
  /** The default is `"none"`. */
  parity?: "none" | "even" | "odd" | undefined;
  /** How many bytes each stream buffers. The default is 255. */
  bufferSize?: number | undefined;
  /** `"hardware"` is RTS/CTS. The default is `"none"`. */
  flowControl?: "none" | "hardware" | undefined;
}

/** The lines that a program drives: `true` is asserted, and one that is absent stays as it is. */
export interface SerialOutputSignals {
  /** DTR. */
  dataTerminalReady?: boolean | undefined;
  /** RTS. */
  requestToSend?: boolean | undefined;
  /** Holds the transmit line in the break state. */
  break?: boolean | undefined;
}

/** The lines that the device drives: `true` is asserted. */
export interface SerialInputSignals {
  /** DCD. */
  dataCarrierDetect: boolean;
  /** CTS. */
  clearToSend: boolean;
  /** RI. */
  ringIndicator: boolean;
  /** DSR. */
  dataSetReady: boolean;
}

/** What a port is part of. */
export interface SerialPortInfo {
  /** The USB vendor id. */
  usbVendorId?: number | undefined;
  /** The USB product id. */
  usbProductId?: number | undefined;
  /** Never set: a Bluetooth port is offered only as the device file that the system made for it. */
  bluetoothServiceClassId?: number | string | undefined;
}

/** One kind of port that a program accepts. */
export interface SerialPortFilter {
  /** The USB vendor id. */
  usbVendorId?: number | undefined;
  /** The USB product id. It needs `usbVendorId`. */
  usbProductId?: number | undefined;
  /** A Bluetooth service, in place of the USB ids. It matches no port. */
  bluetoothServiceClassId?: number | string | undefined;
}

/** Which ports `requestPort` offers. */
export interface SerialPortRequestOptions {
  /** A port must match one of these. Without any, every port is offered. */
  filters?: readonly SerialPortFilter[] | undefined;
  /** It has no effect, since no Bluetooth service is offered. */
  allowedBluetoothServiceClassIds?: readonly (number | string)[] | undefined;
}

/** Checked options, with their defaults. */
export type OpenSettings = { [Key in keyof SerialOptions]-?: NonNullable<SerialOptions[Key]> };

const MAX_UNSIGNED_LONG = 2 ** 32 - 1;

export function toOpenSettings(action: string, options: unknown): OpenSettings {
  const given = toDictionary(action, "options", options);
  const { baudRate, bufferSize = 255, dataBits = 8, stopBits = 1 } = given;
  const { flowControl = "none", parity = "none" } = given;
  return {
    baudRate: toCount(action, "baudRate", baudRate),
    bufferSize: toCount(action, "bufferSize", bufferSize),
    dataBits: toChoice(action, "dataBits", dataBits, [7, 8]),
    stopBits: toChoice(action, "stopBits", stopBits, [1, 2]),
    flowControl: toChoice(action, "flowControl", flowControl, ["none", "hardware"]),
    parity: toChoice(action, "parity", parity, ["none", "even", "odd"]),
  };
}

export function toOutputSignals(action: string, signals: unknown): SerialOutputSignals {
  const given = toDictionary(action, "signals", signals);
  const level = (value: unknown): boolean | undefined => value === undefined ? value : !!value;
  return {
    dataTerminalReady: level(given.dataTerminalReady),
    requestToSend: level(given.requestToSend),
    break: level(given.break),
  };
}

export function toFilters(action: string, options: unknown): SerialPortFilter[] {
  const { filters = [] } = toDictionary(action, "options", options);
  if (typeof filters !== "object" || filters === null || !(Symbol.iterator in filters)) {
    throw wrongValue(action, "filters", "an array", filters);
  }
  return Array.from(filters as Iterable<unknown>, (filter) => toFilter(action, filter));
}

export function wrongValue(action: string, name: string, wanted: string, got: unknown): TypeError {
  const shown = Deno.inspect(got, { depth: 0, iterableLimit: 4, strAbbreviateSize: 40 });
  return new TypeError(`Cannot ${action}: ${name} must be ${wanted}, got ${shown}`);
}

function toFilter(action: string, filter: unknown): SerialPortFilter {
  const { usbVendorId, usbProductId, bluetoothServiceClassId } = toDictionary(
    action,
    "a filter",
    filter,
  );
  if (bluetoothServiceClassId !== undefined) {
    if (usbVendorId === undefined && usbProductId === undefined) {
      return { bluetoothServiceClassId: String(bluetoothServiceClassId) };
    }
    throw new TypeError(`Cannot ${action}: a filter has both a Bluetooth service and a USB id`);
  }
  if (usbVendorId === undefined) {
    throw new TypeError(`Cannot ${action}: a filter has no usbVendorId`);
  }
  return {
    usbVendorId: Number(usbVendorId) & 0xffff,
    usbProductId: usbProductId === undefined ? undefined : Number(usbProductId) & 0xffff,
  };
}

function toDictionary(action: string, name: string, value: unknown): Record<string, unknown> {
  if (value === undefined || value === null) return {};
  if (Object(value) !== value) throw wrongValue(action, name, "an object", value);
  return value as Record<string, unknown>;
}

function toCount(action: string, name: string, value: unknown): number {
  const count = Math.trunc(Number(value));
  if (count >= 1 && count <= MAX_UNSIGNED_LONG) return count;
  throw wrongValue(action, name, `a number from 1 to ${MAX_UNSIGNED_LONG}`, value);
}

function toChoice<const T extends number | string>(
  action: string,
  name: string,
  value: unknown,
  choices: readonly T[],
): T {
  const coerced = typeof choices[0] === "number" ? Math.trunc(Number(value)) : String(value);
  const choice = choices.find((choice) => choice === coerced);
  if (choice !== undefined) return choice;
  throw wrongValue(action, name, choices.map((one) => JSON.stringify(one)).join(" or "), value);
}
