// Finds Linux's serial ports: those in sysfs now, and those that come and go.

import { type LinuxTarget, target } from "../../platform/mod.ts";
import type { PortInfo } from "../../platform/port_info.ts";
import type { PortWatch, Scan } from "../backend/serial.ts";
import { close, read } from "../descriptors.ts";
import { inNaturalOrder, listFolder, readSmallFile, realPath } from "../files.ts";
import { retry } from "../libc.ts";
import { fromCString, Struct, toCString } from "../memory.ts";
import { int, type Libc } from "../symbols.ts";

export const WATCH_SYMBOLS = {
  inotify_init1: int("i32"),
  inotify_add_watch: int("i32", "buffer", "u32"),
} as const;

type C = Libc<typeof WATCH_SYMBOLS>;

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

/** One stay of a port, from its plug to its unplug. */
interface Stay {
  readonly id: number;
  /** When it counts as set up, at the latest. */
  readyAt: number;
}

/**
 * Watches `/dev` with inotify. The kernel makes a port's node, then udev gives it a group and its
 * links, and last renames a record of it into `/run/udev/data`.
 */
export function watchNodes({ structs, system }: LinuxTarget, root: string): PortWatch | number {
  const { IN_CREATE, IN_DELETE, IN_MOVED_FROM, IN_MOVED_TO, IN_Q_OVERFLOW } = system;
  const fd = retry((c: C) => c.inotify_init1(system.O_CLOEXEC | system.O_NONBLOCK));
  if (fd < 0) return fd;
  const watch = (folder: string, events: number): number => {
    const path = toCString(root + folder);
    return retry((c: C) => c.inotify_add_watch(fd, path, events));
  };
  const nodes = watch("/dev", IN_CREATE | IN_DELETE | IN_MOVED_FROM | IN_MOVED_TO);
  if (nodes < 0) {
    close(fd);
    return nodes;
  }
  const udevHas = (name: string): boolean => realPath(`${root}/run/udev/${name}`) !== undefined;
  let stays = new Map<string, Stay>();
  let lastId = 0;
  /** The nodes that were made or removed, and the records that were written, with their order. */
  const noticed = new Map<string, number>();
  let noticeCount = 0;

  function takeNotices(): void {
    const { wd, mask, len, size } = structs.inotifyEvent;
    const buffer = new Struct({ size: 4096 });
    for (let end; (end = read(fd, buffer.bytes)) > 0;) {
      for (let at = 0; at < end;) {
        const field = ({ offset }: typeof wd): number =>
          buffer.get({ offset: at + offset, size: 4 });
        const next = at + size + field(len);
        const name = fromCString(buffer.bytes.subarray(at + size, next));
        const key = field(wd) === nodes ? `${root}/dev/${name}` : name;
        noticed.set(key, ++noticeCount);
        // With notices lost, any port may have been replaced.
        if (field(mask) & IN_Q_OVERFLOW) stays.clear();
        stays.delete(key);
        at = next;
      }
    }
  }

  function isSetUp(path: string): boolean {
    const entry = path.slice(`${root}/dev/`.length).replaceAll("/", "!");
    const record = `c${readSmallFile(`${root}/sys/class/tty/${entry}/dev`)}`.trim();
    const madeAt = noticed.get(path);
    // After a quick replug, the record may still be that of the port before.
    if (madeAt !== undefined && madeAt > (noticed.get(record) ?? 0)) return false;
    const text = readSmallFile(`${root}/run/udev/data/${record}`);
    // From version 256, udev writes a first record before it starts.
    if (typeof text === "string") return !text.includes("E:ID_PROCESSING=1");
    return madeAt === undefined && !udevHas("queue");
  }

  return {
    fd,
    scan(): Scan | number {
      const hasUdev = udevHas("control") && watch("/run/udev/data", IN_MOVED_TO) >= 0;
      takeNotices();
      const now = performance.now();
      const found = portsInSysfs(root);
      if (typeof found === "number") return found;
      const readyAt = now + (hasUdev ? UDEV_MS : SETTLE_MS);
      stays = new Map(
        found.map(({ path }) => [path, stays.get(path) ?? { id: ++lastId, readyAt }]),
      );
      const finished = [...stays].filter(([path, stay]) => stay.readyAt > now && isSetUp(path));
      // udev may have made its links only after they were looked for.
      const listed = finished.length > 0 ? portsInSysfs(root) : found;
      if (typeof listed === "number") return listed;
      for (const [, stay] of finished) stay.readyAt = now;
      const later = [...stays.values()].map(({ readyAt }) => readyAt).filter((time) => time > now);
      return {
        ports: listed.flatMap((port) => {
          const stay = stays.get(port.path);
          return stay && stay.readyAt <= now ? [{ port, plugId: stay.id }] : [];
        }),
        againAt: later.length > 0 ? Math.min(...later) : undefined,
      };
    },
    close: (): void => close(fd),
  };
}
