// Finds the processes that have a port, in /proc. It shows any user who holds a `flock`, and only
// root the descriptors of other users.

import type { LinuxTarget } from "../../platform/mod.ts";
import type { HolderSearch } from "../backend/serial.ts";
import { close, open } from "../descriptors.ts";
import { listFolder, readSmallFile, realPath } from "../files.ts";
import { libc, orErrno } from "../libc.ts";
import { toCString } from "../memory.ts";
import { statusOf } from "./file_status.ts";
import { isOfSerialDriver, serialDrivers } from "./ports.ts";
import type { LinuxLibc } from "./symbols.ts";

export function linuxHolders(linux: LinuxTarget): HolderSearch {
  const { structs: { statx }, system } = linux;
  const link = new Uint8Array(system.PATH_MAX);

  /** The major and minor number of a character device. */
  function deviceAt(path: string): [number, number] | undefined {
    const status = statusOf(linux, toCString(path));
    if (typeof status === "number") return undefined;
    if ((status.get(statx.stx_mode) & system.S_IFMT) !== system.S_IFCHR) return undefined;
    return [status.get(statx.stx_rdev_major), status.get(statx.stx_rdev_minor)];
  }

  /** Whether a process's descriptor is open for reading on the device at `node`. */
  function isReading(pid: string, fd: string, node: string, device: string): boolean {
    // The link's text comes first, because the status of a file on a dead server can block.
    const entry = `/proc/${pid}/fd/${fd}`;
    const length = libc<LinuxLibc>().readlink(toCString(entry), link, BigInt(link.length));
    const file = new TextDecoder().decode(link.subarray(0, Math.max(length, 0)));
    const isCandidate = file === node || (file.startsWith("/dev/") && !file.endsWith(" (deleted)"));
    // The number decides, because in a container the same name can be another device's.
    if (!isCandidate || String(deviceAt(entry)) !== device) return false;
    const flags = String(readSmallFile(`/proc/${pid}/fdinfo/${fd}`)).match(/^flags:\s(\d+)$/m);
    return flags !== null && (parseInt(flags[1], 8) & (system.O_WRONLY | system.O_PATH)) === 0;
  }

  return {
    isRealPort(node: string): boolean {
      const device = deviceAt(node);
      if (device === undefined || device[0] === system.UNIX98_PTY_SLAVE_MAJOR) return false;
      return isOfSerialDriver(serialDrivers(""), ...device);
    },

    *searchForReader(node: string): Generator<void, number | undefined> {
      const device = deviceAt(node);
      if (device === undefined) return undefined;
      const self = realPath("/proc/self");
      for (const pid of numbersIn("/proc")) {
        yield;
        if (`/proc/${pid}` === self) continue;
        for (const fd of numbersIn(`/proc/${pid}/fd`)) {
          yield;
          if (isReading(pid, fd, node, String(device))) return Number(pid);
        }
      }
      return undefined;
    },

    async findLocker(node: string): Promise<number | undefined> {
      const status = statusOf(linux, toCString(node));
      if (typeof status === "number") return undefined;
      const [major, minor] = [statx.stx_dev_major, statx.stx_dev_minor]
        .map((field) => status.get(field).toString(16).padStart(2, "0"));
      const file = `${major}:${minor}:${status.get(statx.stx_ino)}`;
      // As in `1: FLOCK  ADVISORY  WRITE 4242 00:05:87 0 EOF`. A waiter's line has an arrow.
      const line = RegExp(`^\\d+: FLOCK +\\w+ +\\w+ +(\\d+) ${file} `, "m");
      const pid = (await readLocks(linux)).match(line)?.[1];
      return pid === undefined ? undefined : Number(pid);
    },

    programOf(pid: number): string | undefined {
      const stat = String(readSmallFile(`/proc/${pid}/stat`)).match(/^\d+ \((.*)\) (\S)/s);
      // A zombie has closed its files.
      if (stat) return stat[2] === "Z" ? undefined : stat[1];
      // /proc may be mounted so as to hide other users' processes.
      return pid > 0 && isAlive(linux, pid) ? "a program" : undefined;
    },
  };
}

function numbersIn(folder: string): string[] {
  const names = listFolder(folder);
  return typeof names === "number" ? [] : names.filter((name) => /^\d+$/.test(name));
}

function isAlive({ errno }: LinuxTarget, pid: number): boolean {
  return orErrno(libc().kill(pid, 0)) !== -errno.ESRCH;
}

/** On another thread, because the kernel first sleeps for some 10 ms to stop all locking. */
async function readLocks({ system }: LinuxTarget): Promise<string> {
  const fd = open("/proc/locks", system.O_RDONLY | system.O_CLOEXEC);
  if (fd < 0) return "";
  const bytes = new Uint8Array(new ArrayBuffer(4096));
  let text = "";
  for (let count; (count = await libc<LinuxLibc>().readOffThread(fd, bytes, 4096n)) > 0;) {
    text += new TextDecoder().decode(bytes.subarray(0, count));
  }
  close(fd);
  return text;
}
