// macOS's serial ports: the requests to their drivers, and their names in /dev.

import type { DarwinTarget } from "../../platform/mod.ts";
import type { PortInfo } from "../../platform/port_info.ts";
import type { Change, SerialBackend } from "../backend/serial.ts";
import { ioctl } from "../descriptors.ts";
import { inNaturalOrder, listFolder } from "../files.ts";
import { retry } from "../libc.ts";
import { INT, Struct } from "../memory.ts";
import { type Abi, int, type Libc } from "../symbols.ts";

export function serialSymbols({ inodeSuffix }: Abi) {
  return { stat: { ...int("buffer", "buffer"), name: `stat${inodeSuffix}` } } as const;
}

type C = Libc<ReturnType<typeof serialSymbols>>;

export function darwinSerial({ errno, structs, system }: DarwinTarget): SerialBackend {
  return {
    listPorts(root: string): PortInfo[] | number {
      const names = listFolder(`${root}/dev`);
      if (typeof names === "number") return names;
      return inNaturalOrder(names.filter((name) => name.startsWith("cu.")))
        .map((name) => ({ path: `${root}/dev/${name}` }));
    },

    // macOS has no request for these three. Its serial drivers enforce TIOCEXCL at open.
    hasSentAll: (): undefined => undefined,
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
      const status = new Struct(structs.stat);
      return retry((c: C) => c.stat(path, status.bytes)) || status.get(structs.stat.st_gid);
    },

    joinCommand: (group: string): string => `sudo dseditgroup -o edit -a $USER -t user ${group}`,
  };
}
