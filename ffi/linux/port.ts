// Linux's requests to a serial driver.

import type { LinuxTarget } from "../../platform/mod.ts";
import { ioctl } from "../descriptors.ts";
import { retry } from "../libc.ts";
import { INT, Struct } from "../memory.ts";
import type { Change, PortBackend, Rs485 } from "../port.ts";
import { settings } from "../settings.ts";

export function linuxPort({ cflag, errno, iflag, structs, system }: LinuxTarget): PortBackend {
  const int = new Struct(INT);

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
    hasSentAll(fd: number): boolean | undefined {
      if (ioctl(fd, system.TIOCSERGETLSR, int.bytes) < 0) return undefined;
      // ftdi_sio answers from the last packet that came in, which may be older than the write.
      // `tcdrain` asks the chip, but under flow control it could keep its thread for ever.
      if (!isUart(fd) && !hasFlowControl(fd)) return undefined;
      return (int.get(INT) & system.TIOCSER_TEMT) !== 0;
    },

    isExclusive(fd: number): boolean {
      return ioctl(fd, system.TIOCGEXCL, int.bytes) === 0 && int.get(INT) !== 0;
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
      const result = retry((c) => c.statx?.(AT_FDCWD, path, 0, STATX_GID, status.bytes) ?? 1);
      return result === 0 ? status.get(structs.statx.stx_gid) : result < 0 ? result : -errno.ENOSYS;
    },

    joinCommand: (group: string): string => `sudo usermod -aG ${group} $USER`,
  };
}
