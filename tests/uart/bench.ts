// The guest's side of the test bench in tools/rigs/uart/: the chips, the cables and the plug.
import { Buffer } from "node:buffer";
import { existsSync } from "node:fs";
import { until, within } from "../support/deadline.ts";
import { needs, onRig } from "../support/needs.ts";
import { run } from "../support/witness.ts";

export interface Hardware {
  name: string;
  id: "uart" | "ftdi";
  path: string;
}

export const UART: Hardware = { name: "the 16550", id: "uart", path: "/dev/ttyS0" };
export const FTDI: Hardware = { name: "the FTDI", id: "ftdi", path: "/dev/ttyUSB0" };
export const SERIAL_NUMBER = "TT123456";
export const STABLE_PATH = `/dev/serial/by-id/usb-QEMU_QEMU_USB_SERIAL_${SERIAL_NUMBER}-if00-port0`;

/** How long to wait for what must happen. */
export const PATIENCE = { timeout: 30_000 };

/**
 * A test that starts with the adapter plugged in, quiet cables and ports as Linux first sets them.
 * Outside the guest it is ignored: there, these paths are somebody's real ports.
 */
export function guestTest(name: string, test: () => Promise<void>): void {
  Deno.test(needs(name, onRig("uart")), async () => {
    if (!existsSync(STABLE_PATH)) await plug();
    for (const hardware of [UART, FTDI]) {
      shell(`stty -F ${hardware.path} 9600 sane cs8 -parenb -cstopb -crtscts hupcl clocal`);
      call("received", hardware.id);
      changes(hardware);
    }
    await within(test(), "the end of the test");
  });
}

/** What the driver has told the chip: see `Chip` in tools/rigs/uart/chips.ts. */
export function chip({ id }: Hardware) {
  return call("state", id);
}

/** The commands that changed one of `names` in the chip, since this was last asked. */
export function changes({ id }: Hardware, ...names: string[]) {
  return call("changes", id).filter(({ changed }) => names.some((name) => name in changed));
}

/** Sends from the far end of the cable. */
export function send({ id }: Hardware, data: Uint8Array | string): void {
  call("send", id, Buffer.from(data).toString("hex"));
}

export function sendBreak({ id }: Hardware): void {
  call("monitor", "chardev-send-break", { id });
}

/** All that has reached the far end since this was last asked, once that is `count` bytes. */
export async function receive({ id }: Hardware, count: number): Promise<Uint8Array> {
  let hex = "";
  const hasAll = () => (hex += call("received", id)).length >= 2 * count;
  await until(hasAll, `${count} bytes at the far end`);
  return new Uint8Array(Buffer.from(hex, "hex"));
}

export async function plug(): Promise<void> {
  const adapter = { driver: "usb-serial", id: "adapter", chardev: "ftdi", serial: SERIAL_NUMBER };
  // QEMU frees the last adapter's cable some time after the unplug.
  await until(() => {
    try {
      call("monitor", "device_add", { ...adapter, port: "1" });
      return true;
    } catch (error) {
      if (!String(error).includes("is already in use")) throw error;
      return false;
    }
  }, "QEMU to free the cable");
  await until(() => existsSync(STABLE_PATH), "udev to name the adapter");
  shell("udevadm settle");
}

export async function unplug(): Promise<void> {
  call("monitor", "device_del", { id: "adapter" });
  await until(() => !existsSync("/dev/serial/by-id"), "udev to forget the adapter");
}

/** Runs a line that must succeed, and returns what it printed. */
export function shell(line: string): string {
  return run("sh", "-c", line);
}

export function text(bytes: Uint8Array): string {
  return new TextDecoder().decode(bytes);
}

function call(method: string, ...args: unknown[]) {
  using port = Deno.openSync("/dev/virtio-ports/bench", { read: true, write: true });
  let request = new TextEncoder().encode(`${JSON.stringify([method, ...args])}\n`);
  while (request.length > 0) request = request.subarray(port.writeSync(request));
  const buffer = new Uint8Array(65536);
  let reply = "";
  while (!reply.endsWith("\n")) reply += text(buffer.subarray(0, port.readSync(buffer) ?? 0));
  const { result, error } = JSON.parse(reply);
  if (error) throw new Error(error);
  return result;
}
