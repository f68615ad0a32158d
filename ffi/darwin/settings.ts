// macOS holds rates as numbers, but its serial drivers take a custom one only by IOSSIOSPEED.

import type { DarwinTarget } from "../../platform/mod.ts";
import type { Termios } from "../codec.ts";
import { ioctl } from "../descriptors.ts";
import { retry } from "../libc.ts";
import { INT, Struct } from "../memory.ts";
import type { PlainCalls, SettingsBackend } from "../settings.ts";

/** The standard rate that stands in until IOSSIOSPEED has set the real one. */
const STAND_IN = 9600;

export function darwinSettings(target: DarwinTarget, plain: PlainCalls): SettingsBackend {
  const { EIO, ENOTTY, ENXIO } = target.errno;
  const { TCSANOW, TCSASOFT } = target.other;
  const speed = new Struct(target.structs.termios.c_ospeed);

  return {
    unstable: { cflag: 0, lflag: target.lflag.PENDIN | target.lflag.EXTPROC },
    strayRateBits: 0,

    get: plain.get,

    set(fd: number, when: number, t: Termios): number {
      const { cflag, ospeed } = t;
      const ispeed = t.ispeed || ospeed;
      const keepsHardware = (when & TCSASOFT) !== 0 || (cflag & target.cflag.CIGNORE) !== 0;
      // IOSSIOSPEED has one rate for both directions.
      if (ospeed in target.speedCodes || ispeed !== ospeed || keepsHardware) {
        return plain.set(fd, when, t, cflag, ispeed, ospeed);
      }
      const result = plain.set(fd, when, t, cflag, STAND_IN, STAND_IN) ||
        ioctl(fd, target.system.IOSSIOSPEED, speed.set(INT, ospeed).bytes);
      // A pty has no such request, and takes any number in the struct.
      return result === -ENOTTY ? plain.set(fd, TCSANOW, t, cflag, ispeed, ospeed) : result;
    },

    // `poll` does not work on every device here. A write of no bytes fails as a real one would.
    hasHungUp(fd: number): boolean {
      const result = retry((c) => c.write(fd, speed.bytes, 0n));
      return result === -EIO || result === -ENXIO;
    },
  };
}
