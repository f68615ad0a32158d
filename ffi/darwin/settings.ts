// macOS holds rates as numbers, but its serial drivers take a custom one only by IOSSIOSPEED.

import type { DarwinTarget } from "../../platform/mod.ts";
import type { Termios } from "../codec.ts";
import { ioctl } from "../descriptors.ts";
import { isBackground } from "../jobs.ts";
import { retry } from "../libc.ts";
import { INT, Struct } from "../memory.ts";
import type { PlainCalls, SettingsBackend } from "../settings.ts";

/** Stands in for a custom rate until IOSSIOSPEED has set it. */
const STAND_IN = 9600;

export function darwinSettings(target: DarwinTarget, plain: PlainCalls): SettingsBackend {
  const { EINVAL, EIO, ENOTTY, ENXIO } = target.errno;
  const { TCSANOW, TCSASOFT } = target.other;
  const speed = new Struct(target.structs.termios.c_ospeed);

  const setRate = (fd: number, rate: number): number =>
    ioctl(fd, target.system.IOSSIOSPEED, speed.set(INT, rate).bytes);

  /** Whether a read or a write of no bytes fails as it does when the other end is gone. */
  function fails(call: "read" | "write", fd: number): boolean {
    return retry((c) => c[call](fd, speed.bytes, 0n)) === -EIO;
  }

  return {
    unstable: { cflag: 0, lflag: target.lflag.PENDIN | target.lflag.EXTPROC },
    strayRateBits: 0,
    masterActsOnSlave: true,

    get: plain.get,

    set(fd: number, when: number, t: Termios): number {
      const { cflag, ospeed } = t;
      const ispeed = t.ispeed || ospeed;
      const keepsHardware = (when & TCSASOFT) !== 0 || (cflag & target.cflag.CIGNORE) !== 0;
      // IOSSIOSPEED has one rate for both directions.
      if (ospeed in target.speedCodes || ispeed !== ospeed || keepsHardware) {
        return plain.set(fd, when, t, cflag, ispeed, ospeed);
      }
      const before = plain.get(fd);
      if (typeof before === "number") return before;
      const standIn = before.ospeed in target.speedCodes && before.ospeed || STAND_IN;
      const staged = plain.set(fd, when, t, cflag, standIn, standIn);
      if (staged < 0) return staged;
      const result = setRate(fd, ospeed);
      // A pty has no such request, and takes any number in the struct.
      if (result === -ENOTTY) return plain.set(fd, TCSANOW, t, cflag, ispeed, ospeed);
      // A driver refuses a rate with EINVAL or EDEVERR. The port is not to stay at the stand-in.
      return result && (setRate(fd, before.ospeed) || -EINVAL);
    },

    // `poll` does not work on every device here, so this asks in the way of a real transfer.
    hasHungUp(fd: number): boolean {
      const t = plain.get(fd);
      // A revoked terminal answers as a file or a pipe does, and it may be open one way only.
      if (t === -ENOTTY) return fails("read", fd) || fails("write", fd);
      // Anything else is left alone: a socket would send an empty datagram.
      if (typeof t === "number") return t === -EIO || t === -ENXIO;
      // Even an empty write would stop this job, or give EIO for that reason.
      return !(t.lflag & target.lflag.TOSTOP && isBackground(fd)) && fails("write", fd);
    },
  };
}
