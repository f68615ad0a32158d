// Lists Linux's serial ports.

import { type LinuxTarget, target } from "../../platform/mod.ts";
import type { PortInfo } from "../../platform/port_info.ts";
import { inNaturalOrder, listFolder, readSmallFile, realPath } from "../files.ts";
import { toCString } from "../memory.ts";
import { statusOf } from "./file_status.ts";

/** Ports with no hardware of their own: Bluetooth, and the gadget side of USB. */
const VIRTUAL_PORT = /^(rfcomm|ttyGS)\d+$/;

const parentOf = (path: string): string => path.slice(0, path.lastIndexOf("/"));

/** Reads `/sys/class/tty`. Opening a port to ask about it would raise its DTR. */
export function portsInSysfs(linux: LinuxTarget, root: string): PortInfo[] | number {
  const names = listFolder(`${root}/sys/class/tty`);
  // A sandbox may have no sysfs.
  if (typeof names === "number") return names === -target.errno.ENOENT ? [] : names;
  const stablePaths = stablePathsUnder(root);
  const drivers = serialDrivers(root);
  let extraNodes: Map<string, string> | undefined;
  const ports: PortInfo[] = [];
  for (const name of inNaturalOrder(names)) {
    const entry = `${root}/sys/class/tty/${name}`;
    let path = `${root}/dev/${name.replaceAll("!", "/")}`;
    const isVirtual = VIRTUAL_PORT.test(name);
    const device = isVirtual ? undefined : hardwareOf(entry);
    if (device === undefined && !isVirtual) {
      // tty0tty's ports and a port server's have no hardware. Nor has a console, so ask the driver.
      const number = String(readSmallFile(`${entry}/dev`)).trim();
      const [major, minor] = number.split(":").map(Number);
      if (!isOfSerialDriver(drivers, major, minor)) continue;
      extraNodes ??= nodesNotInSysfs(linux, root, names, drivers);
      path = extraNodes.get(number) ?? path;
    }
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

/** A driver's device numbers, and how the names of its nodes begin. */
interface Driver {
  readonly prefix: string;
  readonly major: number;
  readonly first: number;
  readonly last: number;
}

/** The drivers of type "serial", from lines such as `tty0tty  /dev/tnt  240 0-7 serial`. */
export function serialDrivers(root: string): Driver[] {
  const table = String(readSmallFile(`${root}/proc/tty/drivers`));
  return [...table.matchAll(/ \/dev\/(\S+) +(\d+) +(\d+)(?:-(\d+))? serial$/gm)].map(
    ([, prefix, major, first, last = first]) => ({
      prefix,
      major: +major,
      first: +first,
      last: +last,
    }),
  );
}

export function isOfSerialDriver(
  drivers: readonly Driver[],
  major: number,
  minor: number,
): boolean {
  return drivers.some((d) => d.major === major && minor >= d.first && minor <= d.last);
}

/**
 * The drivers' nodes that sysfs does not name, links aside, by "major:minor". Moxa's tools make
 * `ttyr00` for the port that the kernel calls `ttyr0`, and may delete the kernel's node.
 */
function nodesNotInSysfs(
  linux: LinuxTarget,
  root: string,
  inSysfs: readonly string[],
  drivers: readonly Driver[],
): Map<string, string> {
  const { stx_rdev_major: major, stx_rdev_minor: minor } = linux.structs.statx;
  const names = listFolder(`${root}/dev`);
  const nodes = new Map<string, string>();
  for (const name of typeof names === "number" ? [] : names) {
    if (inSysfs.includes(name) || !drivers.some(({ prefix }) => name.startsWith(prefix))) continue;
    const path = `${root}/dev/${name}`, status = statusOf(linux, toCString(path));
    if (typeof status === "number" || realPath(path) !== path) continue;
    nodes.set(`${status.get(major)}:${status.get(minor)}`, path);
  }
  return nodes;
}

/** The device behind a tty. From Linux 6.5, two "serial-base" devices stand before a UART. */
export function hardwareOf(entry: string): string | undefined {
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
  let interfaceNumber: number | undefined;
  for (let at = device ?? ""; at.includes("/devices/"); at = parentOf(at)) {
    const attribute = (name: string): string | undefined => {
      const text = readSmallFile(`${at}/${name}`);
      return typeof text === "string" ? text.trim() || undefined : undefined;
    };
    const number = attribute("bInterfaceNumber");
    if (number !== undefined) interfaceNumber = parseInt(number, 16);
    const vendor = attribute("idVendor"), product = attribute("idProduct");
    if (vendor === undefined || product === undefined) continue;
    return {
      vendorId: parseInt(vendor, 16),
      productId: parseInt(product, 16),
      serialNumber: attribute("serial"),
      manufacturer: attribute("manufacturer"),
      product: attribute("product"),
      interfaceNumber,
      location: at.slice(at.lastIndexOf("/") + 1),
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

export function linkName(path: string): string | undefined {
  return realPath(path)?.split("/").at(-1);
}
