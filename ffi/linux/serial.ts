// Linux's serial ports: the requests to their drivers, and their entries in sysfs.

import { type LinuxTarget, target } from "../../platform/mod.ts";
import type { PortInfo } from "../../platform/port_info.ts";
import type { SettingsBackend } from "../backend/mod.ts";
import type { Change, Rs485, SerialBackend } from "../backend/serial.ts";
import { ioctl } from "../descriptors.ts";
import { listFolder, readSmallFile, realPath } from "../files.ts";
import { retry } from "../libc.ts";
import { INT, Struct } from "../memory.ts";
import { int, type Libc } from "../symbols.ts";

export const SERIAL_SYMBOLS = {
  // From glibc 2.28.
  statx: { ...int("i32", "buffer", "i32", "u32", "buffer"), optional: true },
} as const;

type C = Libc<typeof SERIAL_SYMBOLS>;

export function linuxSerial(
  { cflag, errno, iflag, structs, system }: LinuxTarget,
  settings: SettingsBackend,
): SerialBackend {
  const answer = new Struct(INT);

  /** The UART core answers this request for each of its drivers, with RS-485 or without. */
  function isUart(fd: number): boolean {
    return ioctl(fd, system.TIOCGRS485, new Struct(structs.rs485).bytes) === 0;
  }

  function hasFlowControl(fd: number): boolean {
    const t = settings.get(fd);
    return typeof t !== "number" && (t.cflag & cflag.CRTSCTS || t.iflag & iflag.IXON) !== 0;
  }

  /** Reads a driver's struct, edits it, writes it and reads it back. */
  function change<T>(
    fd: number,
    [get, set, layout]: [number, number, { size: number }],
    edit: (struct: Struct) => void,
    decode: (struct: Struct) => T,
  ): Change<T> | number {
    const struct = new Struct(layout);
    const found = ioctl(fd, get, struct.bytes);
    if (found < 0) return found;
    const before = struct.bytes.slice();
    edit(struct);
    // A driver that lacks the mode may refuse even a write that changes nothing.
    if (struct.bytes.every((byte, i) => byte === before[i])) {
      return { actual: decode(struct), undo: (): void => {} };
    }
    const result = ioctl(fd, set, struct.bytes) || ioctl(fd, get, struct.bytes);
    return result || { actual: decode(struct), undo: (): void => void ioctl(fd, set, before) };
  }

  return {
    portFolder: "/sys/class/tty",
    portsAmong: portsInSysfs,

    hasSentAll(fd: number): boolean | undefined {
      if (ioctl(fd, system.TIOCSERGETLSR, answer.bytes) < 0) return undefined;
      // ftdi_sio answers from the last packet that came in, which may be older than the write.
      // `tcdrain` asks the chip, but under flow control it could keep its thread for ever.
      if (!isUart(fd) && !hasFlowControl(fd)) return undefined;
      return (answer.get(INT) & system.TIOCSER_TEMT) !== 0;
    },

    isExclusive(fd: number): boolean {
      return ioctl(fd, system.TIOCGEXCL, answer.bytes) === 0 && answer.get(INT) !== 0;
    },

    setRs485(fd: number, wanted: Rs485): Change<Rs485> | number {
      const { SER_RS485_ENABLED: ON, SER_RS485_RTS_AFTER_SEND: AFTER } = system;
      const { SER_RS485_RTS_ON_SEND: DURING } = system;
      const { flags, delay_rts_before_send: before, delay_rts_after_send: after } = structs.rs485;
      return change(fd, [system.TIOCGRS485, system.TIOCSRS485, structs.rs485], (struct) => {
        const others = struct.get(flags) & ~ON;
        if (!wanted.enabled) return struct.set(flags, others);
        struct.set(flags, others & ~(DURING | AFTER) | ON | (wanted.rtsOnSend ? DURING : AFTER));
        struct.set(before, wanted.delayBefore).set(after, wanted.delayAfter);
      }, (struct) => ({
        enabled: (struct.get(flags) & ON) !== 0,
        rtsOnSend: (struct.get(flags) & DURING) !== 0,
        delayBefore: struct.get(before),
        delayAfter: struct.get(after),
      }));
    },

    setLowLatency(fd: number, wanted: boolean): Change<boolean> | number {
      const { ASYNC_LOW_LATENCY: BIT } = system;
      const { flags } = structs.serial;
      return change(
        fd,
        [system.TIOCGSERIAL, system.TIOCSSERIAL, structs.serial],
        (struct) => struct.set(flags, struct.get(flags) & ~BIT | (wanted ? BIT : 0)),
        (struct) => (struct.get(flags) & BIT) !== 0,
      );
    },

    // glibc exports `stat` only from 2.33, and its layout differs between CPUs.
    groupOf(path: Uint8Array): number {
      const status = new Struct(structs.statx);
      const { AT_FDCWD, STATX_GID } = system;
      const result = retry((c: C) => c.statx?.(AT_FDCWD, path, 0, STATX_GID, status.bytes) ?? 1);
      return result === 0 ? status.get(structs.statx.stx_gid) : result < 0 ? result : -errno.ENOSYS;
    },

    joinCommand: (group: string): string => `sudo usermod -aG ${group} $USER`,
  };
}

/** Ports with no hardware of their own: Bluetooth, and the gadget side of USB. */
const VIRTUAL_PORT = /^(rfcomm|ttyGS)\d+$/;

const parentOf = (path: string): string => path.slice(0, path.lastIndexOf("/"));

/** The ports among these entries of `/sys/class/tty`. Opening one to ask would raise its DTR. */
function portsInSysfs(root: string, names: readonly string[]): PortInfo[] {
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
