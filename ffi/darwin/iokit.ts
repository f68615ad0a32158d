// Asks the I/O Registry which USB device each serial port belongs to.

import type { PortInfo } from "../../platform/port_info.ts";
import { fromCString, toCString } from "../memory.ts";

export type UsbDetails = Omit<PortInfo, "path">;

// IOKit's objects are 32-bit handles. CoreFoundation's are kept as plain numbers, since a small one
// is packed into its "pointer". Whatever a Create, Get...Services, Next or Parent gives is ours to
// release.
const IOKIT = {
  IOServiceMatching: { parameters: ["buffer"], result: "u64" },
  IOServiceGetMatchingServices: { parameters: ["u32", "u64", "buffer"], result: "i32" },
  IOIteratorNext: { parameters: ["u32"], result: "u32" },
  IOIteratorIsValid: { parameters: ["u32"], result: "i32" },
  IOIteratorReset: { parameters: ["u32"], result: "void" },
  IOObjectConformsTo: { parameters: ["u32", "buffer"], result: "i32" },
  IOObjectRelease: { parameters: ["u32"], result: "i32" },
  IORegistryEntryGetParentEntry: { parameters: ["u32", "buffer", "buffer"], result: "i32" },
  IORegistryEntryCreateCFProperty: { parameters: ["u32", "u64", "pointer", "u32"], result: "u64" },
} as const;

const CORE_FOUNDATION = {
  CFGetTypeID: { parameters: ["u64"], result: "u64" },
  CFNumberGetTypeID: { parameters: [], result: "u64" },
  CFNumberGetValue: { parameters: ["u64", "i64", "buffer"], result: "u8" },
  CFStringGetTypeID: { parameters: [], result: "u64" },
  CFStringCreateWithCString: { parameters: ["pointer", "buffer", "u32"], result: "u64" },
  CFStringGetCString: { parameters: ["u64", "buffer", "i64", "u32"], result: "u8" },
  CFRelease: { parameters: ["u64"], result: "void" },
} as const;

const kCFNumberSInt64Type = 4n;
const kCFStringEncodingUTF8 = 0x08000100;

/** More than a path, or a USB string of 126 characters, can take. */
const MAX_TEXT_BYTES = 1024;
/** How often a listing starts again because the registry changed under it. */
const MAX_PASSES = 10;

/**
 * Each registered port's details by its call-out path, which are empty if it is not on USB. It is
 * `undefined` if the registry cannot be asked, as in a sandbox. The parameters let a test read other
 * entries, on a Mac that has no port.
 */
export function registeredPorts(
  className: string = "IOSerialBSDClient",
  key: string = "IOCalloutDevice",
): Map<string, UsbDetails> | undefined {
  const io = openFramework("IOKit", IOKIT), cf = openFramework("CoreFoundation", CORE_FOUNDATION);
  try {
    return io && cf && new Registry(io.symbols, cf.symbols).ports(className, key);
  } finally {
    io?.close();
    cf?.close();
  }
}

function openFramework<S extends Deno.ForeignLibraryInterface>(
  name: string,
  symbols: S,
): Deno.DynamicLibrary<S> | undefined {
  try {
    return Deno.dlopen(`/System/Library/Frameworks/${name}.framework/${name}`, symbols);
  } catch {
    return undefined;
  }
}

type IOKit = Deno.DynamicLibrary<typeof IOKIT>["symbols"];
type CoreFoundation = Deno.DynamicLibrary<typeof CORE_FOUNDATION>["symbols"];

class Registry {
  readonly #io: IOKit;
  readonly #cf: CoreFoundation;

  constructor(io: IOKit, cf: CoreFoundation) {
    this.#io = io;
    this.#cf = cf;
  }

  ports(className: string, key: string): Map<string, UsbDetails> | undefined {
    const io = this.#io, found = new Uint32Array(new ArrayBuffer(4));
    // The search releases the dictionary. Port 0 is the default one, on every version of macOS.
    const matching = io.IOServiceMatching(toCString(className));
    if (io.IOServiceGetMatchingServices(0, matching, found) !== 0) return undefined;
    const [iterator] = found, ports = new Map<string, UsbDetails>();
    if (iterator === 0) return ports;
    for (let pass = 0; pass < MAX_PASSES; pass++) {
      for (let port; (port = io.IOIteratorNext(iterator)) !== 0; io.IOObjectRelease(port)) {
        const path = this.#text(port, key);
        if (path !== undefined) ports.set(path, this.#usbAbove(port));
      }
      if (io.IOIteratorIsValid(iterator)) break;
      io.IOIteratorReset(iterator);
    }
    io.IOObjectRelease(iterator);
    return ports;
  }

  /** Climbs to the nearest USB device. A search of all ancestors could give a hub's values. */
  #usbAbove(entry: number, interfaceNumber?: number): UsbDetails {
    const io = this.#io, found = new Uint32Array(new ArrayBuffer(4));
    const isA = (name: string): boolean => io.IOObjectConformsTo(entry, toCString(name)) !== 0;
    if (isA("IOUSBHostDevice") || isA("IOUSBDevice")) {
      return this.#detailsOf(entry, interfaceNumber);
    }
    if (io.IORegistryEntryGetParentEntry(entry, toCString("IOService"), found) !== 0) return {};
    const details = this.#usbAbove(
      found[0],
      interfaceNumber ?? this.#number(entry, "bInterfaceNumber"),
    );
    io.IOObjectRelease(found[0]);
    return details;
  }

  #detailsOf(device: number, interfaceNumber: number | undefined): UsbDetails {
    const location = this.#number(device, "locationID");
    const details = {
      vendorId: this.#number(device, "idVendor"),
      productId: this.#number(device, "idProduct"),
      serialNumber: this.#text(device, "USB Serial Number")?.trim() || undefined,
      manufacturer: this.#text(device, "USB Vendor Name")?.trim() || undefined,
      product: this.#text(device, "USB Product Name")?.trim() || undefined,
      interfaceNumber,
      location: location === undefined ? undefined : formatLocation(location),
    };
    return Object.fromEntries(Object.entries(details).filter(([, value]) => value !== undefined));
  }

  /** Unsigned, and of up to 32 bits. */
  #number(entry: number, key: string): number | undefined {
    const cf = this.#cf, halves = new Uint32Array(new ArrayBuffer(8));
    const copy = (value: bigint): number => cf.CFNumberGetValue(value, kCFNumberSInt64Type, halves);
    return this.#read(entry, key, cf.CFNumberGetTypeID(), copy) ? halves[0] : undefined;
  }

  #text(entry: number, key: string): string | undefined {
    const cf = this.#cf, bytes = new Uint8Array(MAX_TEXT_BYTES);
    const copy = (value: bigint): number =>
      cf.CFStringGetCString(value, bytes, BigInt(MAX_TEXT_BYTES), kCFStringEncodingUTF8);
    return this.#read(entry, key, cf.CFStringGetTypeID(), copy) ? fromCString(bytes) : undefined;
  }

  /** Whether the entry has a property of this type, and `copy` could take its value. */
  #read(entry: number, key: string, type: bigint, copy: (value: bigint) => number): boolean {
    const cf = this.#cf;
    const name = cf.CFStringCreateWithCString(null, toCString(key), kCFStringEncodingUTF8);
    if (!name) return false;
    const value = this.#io.IORegistryEntryCreateCFProperty(entry, name, null, 0);
    cf.CFRelease(name);
    if (!value) return false;
    const isCopied = cf.CFGetTypeID(value) === type && copy(value) !== 0;
    cf.CFRelease(value);
    return isCopied;
  }
}

/** 0x14420000 is "20-4.2": the bus in the top byte, then a port in each digit up to a zero. */
function formatLocation(location: number): string {
  const digits = (location & 0xffffff).toString(16).padStart(6, "0").split("0")[0];
  return `${location >>> 24}-${Array.from(digits, (digit) => parseInt(digit, 16)).join(".")}`;
}
