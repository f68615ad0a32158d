// Finds Linux's serial ports: those in sysfs now, and those that come and go.

import { type LinuxTarget, target } from "../../platform/mod.ts";
import type { PortInfo } from "../../platform/port_info.ts";
import type { PortWatch, Scan } from "../backend/serial.ts";
import { close, read } from "../descriptors.ts";
import { inNaturalOrder, listFolder, readSmallFile, realPath } from "../files.ts";
import { retry } from "../libc.ts";
import { fromCString, Struct, toCString } from "../memory.ts";
import type { LinuxLibc } from "./symbols.ts";

/** Ports with no hardware of their own: Bluetooth, and the gadget side of USB. */
const VIRTUAL_PORT = /^(rfcomm|ttyGS)\d+$/;

const parentOf = (path: string): string => path.slice(0, path.lastIndexOf("/"));

/** Reads `/sys/class/tty`. Opening a port to ask about it would raise its DTR. */
export function portsInSysfs(root: string): PortInfo[] | number {
  const names = listFolder(`${root}/sys/class/tty`);
  // A sandbox may have no sysfs.
  if (typeof names === "number") return names === -target.errno.ENOENT ? [] : names;
  const stablePaths = stablePathsUnder(root);
  const ports: PortInfo[] = [];
  for (const name of inNaturalOrder(names)) {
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

function linkName(path: string): string | undefined {
  return realPath(path)?.split("/").at(-1);
}

/** How long a new port waits for a udev that may have stopped. */
const UDEV_MS = 5000;
/** How long it waits where there is no udev: its node comes a moment before it can be opened. */
const SETTLE_MS = 100;

/** A port from one plugging in until it is removed. */
interface Plug {
  readonly id: number;
  /** When it counts as set up, at the latest. */
  readyAt: number;
}

export function watchNodes(linux: LinuxTarget, root: string): PortWatch | number {
  const { IN_CREATE, IN_DELETE, IN_MOVED_FROM, IN_MOVED_TO, O_CLOEXEC, O_NONBLOCK } = linux.system;
  const fd = retry((c: LinuxLibc) => c.inotify_init1(O_CLOEXEC | O_NONBLOCK));
  if (fd < 0) return fd;
  const nodes = addWatch(fd, `${root}/dev`, IN_CREATE | IN_DELETE | IN_MOVED_FROM | IN_MOVED_TO);
  if (nodes >= 0) return new NodeWatch(linux, root, fd, nodes);
  close(fd);
  return nodes;
}

function addWatch(fd: number, folder: string, events: number): number {
  const path = toCString(folder);
  return retry((c: LinuxLibc) => c.inotify_add_watch(fd, path, events));
}

/**
 * Follows `/dev` with inotify. The kernel makes a port's node, then udev gives it a group and its
 * links, and last renames a record of it into `/run/udev/data`.
 */
class NodeWatch implements PortWatch {
  readonly fd: number;
  readonly #linux: LinuxTarget;
  readonly #root: string;
  /** inotify's number for `/dev`. */
  readonly #nodes: number;
  #plugs = new Map<string, Plug>();
  #lastId = 0;
  /** The paths of nodes and the names of records that have changed lately, oldest first. */
  readonly #changed = new Set<string>();

  constructor(linux: LinuxTarget, root: string, fd: number, nodes: number) {
    this.fd = fd;
    this.#linux = linux;
    this.#root = root;
    this.#nodes = nodes;
  }

  scan(): Scan | number {
    const root = this.#root;
    const hasUdev = realPath(`${root}/run/udev/control`) !== undefined &&
      addWatch(this.fd, `${root}/run/udev/data`, this.#linux.system.IN_MOVED_TO) >= 0;
    this.#takeNotices();
    let found = portsInSysfs(root);
    if (typeof found === "number") return found;
    const now = performance.now();
    const readyAt = now + (hasUdev ? UDEV_MS : SETTLE_MS);
    const plugs = this.#plugs = new Map(
      found.map(({ path }) => [path, this.#plugs.get(path) ?? { id: ++this.#lastId, readyAt }]),
    );
    // A node that came during the listing must be known to be new.
    const isStale = this.#takeNotices();

    const finished = [...plugs].filter(([path, plug]) => plug.readyAt > now && this.#isSetUp(path));
    for (const [, plug] of finished) plug.readyAt = now;
    // udev may have made its links only after they were looked for.
    if (finished.length > 0) found = portsInSysfs(root);
    if (typeof found === "number") return found;

    const due = isStale ? [now] : [...plugs.values()].map((p) => p.readyAt).filter((t) => t > now);
    if (due.length === 0) this.#changed.clear();
    return {
      ports: found.flatMap((port) => {
        const plug = plugs.get(port.path);
        return plug && plug.readyAt <= now ? [{ port, plugId: plug.id }] : [];
      }),
      againAt: due.length > 0 ? Math.min(...due) : undefined,
    };
  }

  close(): void {
    close(this.fd);
  }

  /** Says whether there were any. */
  #takeNotices(): boolean {
    const { structs: { inotifyEvent: { wd, mask, len, size } }, system } = this.#linux;
    const buffer = new Struct({ size: 4096 });
    let hadAny = false;
    for (let end; (end = read(this.fd, buffer.bytes)) > 0; hadAny = true) {
      for (let at = 0; at < end;) {
        const [folder, kind, length] = [wd, mask, len]
          .map((field) => buffer.get({ ...field, offset: at + field.offset }));
        const name = fromCString(buffer.bytes.subarray(at + size, at += size + length));
        const key = folder === this.#nodes ? `${this.#root}/dev/${name}` : name;
        this.#changed.delete(key);
        this.#changed.add(key);
        // With notices lost, any port may have been replaced.
        if (kind & system.IN_Q_OVERFLOW) this.#plugs.clear();
        else if (kind !== system.IN_CREATE) this.#plugs.delete(key);
      }
    }
    return hadAny;
  }

  #isSetUp(path: string): boolean {
    const root = this.#root;
    const entry = path.slice(`${root}/dev/`.length).replaceAll("/", "!");
    const record = `c${readSmallFile(`${root}/sys/class/tty/${entry}/dev`)}`.trim();
    const changed = [...this.#changed];
    // After a quick replug, the record may still be that of the port before.
    if (changed.indexOf(path) > changed.indexOf(record)) return false;
    const text = readSmallFile(`${root}/run/udev/data/${record}`);
    // A newer udev also writes the record while it is still at work.
    if (typeof text === "string") return !text.includes("E:ID_PROCESSING=1");
    // udev has a queue only while it has work.
    return !changed.includes(path) && realPath(`${root}/run/udev/queue`) === undefined;
  }
}
