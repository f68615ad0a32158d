// macOS's serial ports: their nodes in /dev, and the requests to their drivers.

import type { DarwinTarget } from "../../platform/mod.ts";
import type { PortInfo } from "../../platform/port_info.ts";
import type { Change, PortWatch, Scan, SerialBackend } from "../backend/serial.ts";
import { close, ioctl, open, TERMINAL_FLAGS } from "../descriptors.ts";
import { inNaturalOrder, listFolder, realPath } from "../files.ts";
import { libc, retry } from "../libc.ts";
import { INT, Struct, toCString } from "../memory.ts";
import { getModemLines } from "../port.ts";
import { registeredPorts } from "./iokit.ts";
import { openKqueue } from "./kqueue.ts";
import type { DarwinLibc } from "./symbols.ts";

export function darwinSerial(target: DarwinTarget): SerialBackend {
  const { errno, structs, system } = target;
  return {
    openOffThread: (path: string): Promise<number> => openOffThread(target, path),
    listPorts(root: string): PortInfo[] | number {
      const nodes = callOutNodes(root);
      if (typeof nodes === "number") return nodes;
      const registered = nodes.length > 0 ? registeredPorts() : undefined;
      return nodes.map((node) => ({ path: root + node, ...registered?.get(node) })).sort(usbFirst);
    },
    watchPorts: (root: string): PortWatch | number => watchNodes(target, root),

    // Every serial driver answers this request, whatever lines it has.
    isPty: (fd: number): boolean => getModemLines(fd) === -errno.ENOTTY,

    // macOS has no request for these two. Its serial drivers enforce TIOCEXCL at open.
    isExclusive: (): boolean => false,
    setRs485: (): number => -errno.ENOTTY,

    // The latency is in microseconds, and 0 is the driver's default. It cannot be read back, so
    // callers change it last.
    setLowLatency(fd: number, wanted: boolean): Change<boolean> | number {
      const latency = new Struct({ size: 8 }).set(INT, wanted ? 1 : 0);
      return ioctl(fd, system.IOSSDATALAT, latency.bytes) ||
        { actual: wanted, undo: (): void => {} };
    },

    groupOf(path: Uint8Array): number {
      const status = statusOf(target, path);
      return typeof status === "number" ? status : status.get(structs.stat.st_gid);
    },

    joinCommand: (group: string): string => `sudo dseditgroup -o edit -a $USER -t user ${group}`,
  };
}

function statusOf({ structs }: DarwinTarget, path: Uint8Array): Struct | number {
  const status = new Struct(structs.stat);
  return retry((c: DarwinLibc) => c.stat(path, status.bytes)) || status;
}

/**
 * Opens a terminal. A port's driver sleeps in `open` until DTR has been low for two seconds, or
 * while it calls a Bluetooth peer, so a port is opened on another thread.
 */
async function openOffThread(
  { errno, system }: DarwinTarget,
  path: string,
): Promise<number> {
  if (!/^\/dev\/(cu|tty)\./.test(realPath(path) ?? "")) return open(path, TERMINAL_FLAGS);
  const name = toCString(path);
  const fd = await libc<DarwinLibc>().openOffThread(name, TERMINAL_FLAGS);
  if (fd >= 0) return fd;
  // errno stayed on that thread, and a second open could sleep again. But the driver fails only for
  // a port that is busy or whose node is gone, and the other causes can be tested for.
  const denied = retry((c) => c.access(name, system.R_OK | system.W_OK));
  if (denied < 0) return denied;
  const spare = open("/dev/null", system.O_RDONLY | system.O_CLOEXEC);
  if (spare < 0) return spare;
  close(spare);
  return -errno.EBUSY;
}

/** Each port also has a dial-in node, `tty.*`, which waits for a carrier. */
function callOutNodes(root: string): string[] | number {
  const names = listFolder(`${root}/dev`);
  if (typeof names === "number") return names;
  return inNaturalOrder(names.filter((name) => name.startsWith("cu."))).map((n) => `/dev/${n}`);
}

/** By name alone, `cu.Bluetooth-Incoming-Port` would be every Mac's first port. */
function usbFirst(a: PortInfo, b: PortInfo): number {
  const isUsb = ({ path, vendorId }: PortInfo): number =>
    Number(vendorId !== undefined || /usb[^/]*$/i.test(path));
  return isUsb(b) - isUsb(a);
}

/** A port's node comes before its entry in the registry. This is the longest wait for that. */
const REGISTER_MS = 1000;
const REGISTER_POLL_MS = 20;

/** A port from its plug to its unplug. devfs gives each new node a new inode. */
interface PluggedPort {
  readonly plugId: number;
  readonly deadline: number;
  /** Set once it is to be reported. */
  port?: PortInfo;
}

function watchNodes(target: DarwinTarget, root: string): PortWatch | number {
  const { structs, system } = target;
  const folder = open(`${root}/dev`, system.O_EVTONLY | system.O_CLOEXEC);
  if (folder < 0) return folder;
  const queue = openKqueue(target, system.EVFILT_VNODE, folder, system.NOTE_WRITE);
  if (typeof queue === "number") {
    close(folder);
    return queue;
  }
  let plugged = new Map<string, PluggedPort>();

  return {
    fd: queue.fd,
    scan(): Scan | number {
      queue.clear();
      const nodes = callOutNodes(root);
      if (typeof nodes === "number") return nodes;
      const now = performance.now(), before = plugged;
      plugged = new Map();
      for (const node of nodes) {
        const status = statusOf(target, toCString(root + node));
        if (typeof status === "number") continue;
        const plugId = status.get(structs.stat.st_ino), known = before.get(node);
        const deadline = now + REGISTER_MS;
        plugged.set(node, known?.plugId === plugId ? known : { plugId, deadline });
      }
      // A new pty in /dev wakes the watch too, so the registry is asked only about new ports.
      const waiting = [...plugged].filter(([, { port }]) => !port);
      const registered = waiting.length > 0 ? registeredPorts() : undefined;
      for (const [node, entry] of waiting) {
        if (registered && !registered.has(node) && now < entry.deadline) continue;
        entry.port = { path: root + node, ...registered?.get(node) };
      }
      const ports = [...plugged.values()]
        .flatMap(({ port, plugId }) => port ? { port, plugId } : [])
        .sort((a, b) => usbFirst(a.port, b.port));
      return { ports, againAt: ports.length < plugged.size ? now + REGISTER_POLL_MS : undefined };
    },
    close: (): void => [queue.fd, folder].forEach(close),
  };
}
