// Finds Linux's serial ports in sysfs. Opening one to ask would raise its DTR.

import { listFolder, readSmallFile, realPath } from "../ffi/files.ts";
import { target } from "../platform/mod.ts";
import type { PortInfo } from "./list.ts";

/** Ports with no hardware of their own: Bluetooth, and the gadget side of USB. */
const VIRTUAL_PORT = /^(rfcomm|ttyGS)\d+$/;

const parentOf = (path: string): string => path.slice(0, path.lastIndexOf("/"));

/** The ports among these entries of `/sys/class/tty`. Tests give a `root` of their own. */
export function portsInSysfs(root: string, names: readonly string[]): PortInfo[] {
  const stablePaths = stablePathsUnder(root);
  const ports: PortInfo[] = [];
  for (const name of names) {
    const entry = `${root}/sys/class/tty/${name}`;
    const path = `${root}/dev/${name.replaceAll("!", "/")}`;
    const isVirtual = VIRTUAL_PORT.test(name);
    const device = isVirtual ? undefined : hardwareOf(entry);
    if (device === undefined && !isVirtual) continue;
    const driver = device && linkName(`${device}/driver`);
    // A container sees the host's sysfs, but not its device nodes.
    const node = realPath(path);
    if (node === undefined || isPhantom(entry, driver)) continue;
    const info = { path, ...usbDetails(device), driver, stablePath: stablePaths.get(node) };
    const known = Object.entries(info).filter(([, value]) => value !== undefined);
    ports.push({ path, ...Object.fromEntries(known) });
  }
  return ports;
}

/** The device behind a tty. From Linux 6.5, two "serial-base" devices stand before a UART. */
function hardwareOf(entry: string): string | undefined {
  let device = realPath(`${entry}/device`);
  while (device && linkName(`${device}/subsystem`) === "serial-base") device = parentOf(device);
  return device;
}

/** The 8250 driver registers spare ports, of type 0. Older kernels show the type only to root. */
function isPhantom(entry: string, driver: string | undefined): boolean {
  const type = readSmallFile(`${entry}/type`);
  if (typeof type === "string") return type.trim() === "0";
  return type === -target.errno.EACCES && driver === "serial8250";
}

function usbDetails(device: string | undefined): Partial<PortInfo> {
  for (let at = device ?? ""; at.includes("/devices/"); at = parentOf(at)) {
    const attribute = (name: string): string | undefined => {
      const text = readSmallFile(`${at}/${name}`);
      return typeof text === "string" ? text.trim() || undefined : undefined;
    };
    const vendor = attribute("idVendor"), product = attribute("idProduct");
    if (vendor === undefined || product === undefined) continue;
    return {
      vendorId: parseInt(vendor, 16),
      productId: parseInt(product, 16),
      serialNumber: attribute("serial"),
      manufacturer: attribute("manufacturer"),
      product: attribute("product"),
    };
  }
  return {};
}

/** udev's links, by the node that each leads to. */
function stablePathsUnder(root: string): Map<string | undefined, string> {
  const folder = `${root}/dev/serial/by-id`;
  const names = listFolder(folder);
  const links = typeof names === "number" ? [] : names.sort().map((name) => `${folder}/${name}`);
  return new Map(links.map((link) => [realPath(link), link]));
}

function linkName(path: string): string | undefined {
  return realPath(path)?.split("/").at(-1);
}
