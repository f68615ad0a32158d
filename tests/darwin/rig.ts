// The controls of the stand-in libc, which `deno task test:darwin` builds from tools/rigs/darwin/.
import { ioctl } from "../../ffi/descriptors.ts";
import * as host from "../../platform/host.ts";
import { target } from "../../platform/mod.ts";
import { openPty } from "../../pty/mod.ts";

if (!("STAND_IN" in host)) throw new Error("Cannot test the macOS path: use deno task test:darwin");

const { symbols } = Deno.dlopen(String(host.STAND_IN), {
  rig_plug: { parameters: ["i32", "buffer"], result: "pointer" },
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
] as const;

export type Driver = Record<typeof FIELDS[number], number>;

/** From Apple's sys/ioccom.h and sys/ttycom.h. */
export const LINES = { dtr: 0x2, rts: 0x4, cts: 0x20, dcd: 0x40, ri: 0x80, dsr: 0x100 };

let count = 0;

/** A serial port: its `path`, the hardware's state in `driver`, and the `far` end of its cable. */
export async function plugIn(name = `usbserial-${Deno.pid}-${count++}`) {
  const pty = openPty();
  await pty.slave.close();
  const pointer = symbols.rig_plug(pty.master.fd, new TextEncoder().encode(`${name}\0`))!;
  const cells = new Int32Array(Deno.UnsafePointerView.getArrayBuffer(pointer, FIELDS.length * 4));
  const driver = {} as Driver;
  FIELDS.forEach((field, i) => {
    Object.defineProperty(driver, field, { get: () => cells[i], set: (n) => cells[i] = n });
  });
  return { path: `/dev/cu.${name}`, driver, far: pty.master, [Symbol.asyncDispose]: pty.close };
}

/** Does to a pty's slave what the exit of its session's leader does. */
export function revoke(slave: { fd: number }): void {
  symbols.rig_revoke(slave.fd);
}

/** Holds a port as a program that uses only TIOCEXCL does. */
export function excludeOthers(port: { fd: number }): void {
  if (ioctl(port.fd, target.system.TIOCEXCL) < 0) throw new Error("Cannot set TIOCEXCL");
}

export const text = (bytes: Uint8Array) => new TextDecoder().decode(bytes);
