// macOS's requests to a serial driver.

import type { DarwinTarget } from "../../platform/mod.ts";
import { ioctl } from "../descriptors.ts";
import { retry } from "../libc.ts";
import { INT, Struct } from "../memory.ts";
import type { Change, PortBackend } from "../port.ts";

export function darwinPort({ errno, structs, system }: DarwinTarget): PortBackend {
  return {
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
      return retry((c) => c.stat(path, status.bytes)) || status.get(structs.stat.st_gid);
    },

    joinCommand: (group: string): string => `sudo dseditgroup -o edit -a $USER -t user ${group}`,
  };
}
