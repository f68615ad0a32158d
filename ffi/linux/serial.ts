// Linux's serial ports: the requests to their drivers, and who may open them.

import type { LinuxTarget } from "../../platform/mod.ts";
import type { Termios } from "../../platform/termios.ts";
import type { SettingsBackend } from "../backend/mod.ts";
import type {
  Change,
  Counters,
  Permissions,
  RawOpen,
  Rs485,
  SerialBackend,
} from "../backend/serial.ts";
import { ioctl, terminalPathOf } from "../descriptors.ts";
import { libc } from "../libc.ts";
import { INT, Struct } from "../memory.ts";
import { statusOf } from "./file_status.ts";
import { deviceNumberOf, identify } from "./hardware.ts";
import { linuxHolders } from "./holders.ts";
import { watchFolders } from "./inotify.ts";
import { openRaw } from "./open_raw.ts";
import { portsInSysfs } from "./ports.ts";
import type { LinuxLibc } from "./symbols.ts";

const MAX_GROUPS = 65536;

export function linuxSerial(target: LinuxTarget, settings: SettingsBackend): SerialBackend {
  const { other, structs, system } = target;
  const int = new Struct(INT);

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

  /** The groups that the user will be in after the next login. */
  function listedGroups(): Uint32Array {
    const c = libc<LinuxLibc>();
    const entry = c.getpwuid(c.geteuid() >>> 0);
    if (entry === null) return new Uint32Array();
    const user = new Deno.UnsafePointerView(entry);
    const { pw_gid, pw_name } = structs.passwd;
    const [groups, count] = [new Uint32Array(MAX_GROUPS), Int32Array.of(MAX_GROUPS)];
    c.getgrouplist(user.getPointer(pw_name.offset), user.getUint32(pw_gid.offset), groups, count);
    return groups.subarray(0, count[0]);
  }

  return {
    openRaw: (path: string, how: RawOpen) => openRaw(target, path, how),
    listPorts: (root: string) => portsInSysfs(target, root),
    watchPorts: () => watchFolders(target),
    holders: linuxHolders(target),
    identify: (fd: number) => identify(target, fd),

    isPty(fd: number): boolean {
      const major = deviceNumberOf(target, fd)?.major;
      // In a container a pty may have no name, so that is only asked for if there is no number.
      if (major === undefined) return terminalPathOf(fd)?.startsWith("/dev/pts/") === true;
      return major === system.UNIX98_PTY_SLAVE_MAJOR || major === system.PTY_SLAVE_MAJOR;
    },

    // For a driver with no `set_termios`, the kernel undoes every change of cflag, even of unused
    // bits. Those are tried first, because they cannot disturb a line, and a UART with a fixed rate
    // accepts them. A few drivers undo them but do take a rate, so a rate is tried next.
    takesNoSettings(fd: number): boolean {
      const before = settings.get(fd);
      if (typeof before === "number") return false;
      const isIgnored = (trial: Partial<Termios>): boolean => {
        const after = settings.set(fd, other.TCSANOW, { ...before, ...trial }) || settings.get(fd);
        if (typeof after === "number") return false;
        if (after.cflag === before.cflag && after.ospeed === before.ospeed) return true;
        settings.set(fd, other.TCSANOW, before);
        return false;
      };
      const rate = before.ospeed === 9600 ? 19200 : 9600;
      return isIgnored({ cflag: before.cflag ^ settings.strayRateBits }) &&
        isIgnored({ ispeed: rate, ospeed: rate });
    },

    countersOf(fd: number): Counters | number {
      const counters = new Struct(structs.counters);
      const { brk, frame, parity, overrun, buf_overrun, cts, dsr, dcd, rng } = structs.counters;
      return ioctl(fd, system.TIOCGICOUNT, counters.bytes) || {
        break: counters.get(brk),
        framing: counters.get(frame),
        parity: counters.get(parity),
        overrun: counters.get(overrun) + counters.get(buf_overrun),
        cts: counters.get(cts),
        dsr: counters.get(dsr),
        dcd: counters.get(dcd),
        ri: counters.get(rng),
      };
    },

    isExclusive(fd: number): boolean {
      return ioctl(fd, system.TIOCGEXCL, int.bytes) === 0 && int.get(INT) !== 0;
    },

    isInRs485(fd: number): boolean {
      const mode = new Struct(structs.rs485);
      return ioctl(fd, system.TIOCGRS485, mode.bytes) === 0 &&
        (mode.get(structs.rs485.flags) & system.SER_RS485_ENABLED) !== 0;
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

    groupOf(path: Uint8Array): number {
      const status = statusOf(target, path);
      return typeof status === "number" ? status : status.get(structs.statx.stx_gid);
    },

    permissionsOf(path: Uint8Array): Permissions | number {
      const status = statusOf(target, path);
      if (typeof status === "number") return status;
      const { stx_gid, stx_mode, stx_uid } = structs.statx;
      const c = libc<LinuxLibc>();
      const groups = new Uint32Array(c.getgroups(0, null));
      c.getgroups(groups.length, groups);
      return {
        mode: status.get(stx_mode),
        isOwner: status.get(stx_uid) === c.geteuid() >>> 0,
        isInGroup: [c.getegid() >>> 0, ...groups].includes(status.get(stx_gid)),
        hasJoined: listedGroups().includes(status.get(stx_gid)),
      };
    },

    joinCommand: (group: string): string => `sudo usermod -aG ${group} $USER`,
  };
}
