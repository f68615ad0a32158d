// The controls of the stand-in libc, which `deno task test:darwin` builds from tools/rigs/darwin/.
import { ioctl } from "../../ffi/descriptors.ts";
import { toCString } from "../../ffi/memory.ts";
import * as host from "../../platform/host.ts";
import { target } from "../../platform/mod.ts";
import { openPty } from "../../pty/mod.ts";

if (!("STAND_IN" in host)) throw new Error("Cannot test the macOS path: use deno task test:darwin");

const { symbols } = Deno.dlopen(String(host.STAND_IN), {
  rig_plug: { parameters: ["i32", "buffer", "buffer", "buffer", "i32"], result: "pointer" },
  rig_registry: { parameters: [], result: "pointer" },
  rig_lose_races: { parameters: ["i32"], result: "void" },
  rig_revoke: { parameters: ["i32"], result: "void" },
});

/** The fields of `struct driver`, in order. */
const FIELDS = [
  "rate",
  "topRate",
  "lines",
  "latency",
  "breaks",
  "inBreak",
  "stalled",
  "unplugged",
  "denied",
  "group",
  "openDelay",
  "isOpening",
  "unreachable",
  "unregistered",
  "unnamed",
  "isLocked",
  "lockWaits",
] as const;

/** From Apple's sys/ioccom.h and sys/ttycom.h. */
export const LINES = { dtr: 0x2, rts: 0x4, cts: 0x20, dcd: 0x40, ri: 0x80, dsr: 0x100 };

/** A C struct of ints, as an object. */
function intsAt<const F extends string>(pointer: Deno.PointerValue, fields: readonly F[]) {
  const cells = new Int32Array(Deno.UnsafePointerView.getArrayBuffer(pointer!, fields.length * 4));
  const struct = {} as Record<F, number>;
  fields.forEach((field, i) => {
    Object.defineProperty(struct, field, { get: () => cells[i], set: (n) => cells[i] = n });
  });
  return struct;
}

/** `struct registry`. */
export const registry = intsAt(symbols.rig_registry(), [
  "live",
  "faults",
  "searches",
  "refuses",
  "interruptions",
]);

/** A USB device in the registry. A property that is `null` is raw data. */
export interface Usb {
  properties: Record<string, string | number | null>;
  class?: string;
  interfaceNumber?: number;
}

let count = 0;

/** A serial port: its `path`, the hardware's state in `driver`, and the `far` end of its cable. */
export async function plugIn(name = `usbserial-${Deno.pid}-${count++}`, usb?: Usb) {
  const pty = openPty();
  await pty.slave.close();
  const properties = Object.entries(usb?.properties ?? {}).map(([key, value]) =>
    `${key}=${value === null ? "D" : typeof value === "number" ? "N" : "S"}${value}\n`
  );
  const [port, kind, lines] = [name, usb ? usb.class ?? "IOUSBHostDevice" : "", properties.join("")]
    .map(toCString);
  const pointer = symbols.rig_plug(pty.master.fd, port, kind, lines, usb?.interfaceNumber ?? 0);
  const driver = intsAt(pointer, FIELDS);
  return { path: `/dev/cu.${name}`, driver, far: pty.master, [Symbol.asyncDispose]: pty.close };
}

/** Does to a pty's slave what the exit of its session's leader does. */
export function revoke(slave: { fd: number }): void {
  symbols.rig_revoke(slave.fd);
}

/** Makes the next opens of a pty master fail as if another process had been quicker. */
export const loseRaces = symbols.rig_lose_races;

/** Holds a port as a program that uses only TIOCEXCL does. */
export function excludeOthers(port: { fd: number }): void {
  if (ioctl(port.fd, target.system.TIOCEXCL) < 0) throw new Error("Cannot set TIOCEXCL");
}

export const text = (bytes: Uint8Array) => new TextDecoder().decode(bytes);
