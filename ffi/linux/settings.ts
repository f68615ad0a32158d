// Linux spells a standard rate as a code in cflag, and any other as BOTHER in a `termios2`.
//
// libc's speed fields and helpers are never trusted: `speed_t` is a code up to glibc 2.41 and a
// rate from 2.42. The codes in cflag mean the same to every version.

import type { LinuxTarget } from "../../platform/mod.ts";
import { createCodec, type Termios } from "../codec.ts";
import { ioctl } from "../descriptors.ts";
import { retry } from "../libc.ts";
import { Struct } from "../memory.ts";
import type { PlainCalls, SettingsBackend } from "../settings.ts";

export function linuxSettings(target: LinuxTarget, plain: PlainCalls): SettingsBackend {
  const { CBAUD, CIBAUD } = target.cflag;
  const { IBSHIFT, TCSADRAIN, TCSAFLUSH } = target.other;
  const { BOTHER, POLLHUP, TCGETS2, TCSETS2, TCSETSF2, TCSETSW2 } = target.system;
  const codes: Readonly<Record<number, number>> = target.speedCodes;
  const rates: (number | undefined)[] = new Array(CBAUD + 1);
  for (const rate in codes) rates[codes[rate]] = Number(rate);
  const kernel = createCodec(target.structs.termios2);
  const { pollfd } = target.structs;
  const polled = new Struct(pollfd);

  return {
    unstable: { cflag: CBAUD | CIBAUD, lflag: 0 },
    strayRateBits: 0xe000,
    masterActsOnSlave: false,

    get(fd: number): Termios | number {
      const t = plain.get(fd);
      if (typeof t === "number") return t;
      const inputCode = (t.cflag & CIBAUD) >>> IBSHIFT;
      let ospeed = rates[t.cflag & CBAUD];
      let ispeed = inputCode === 0 ? ospeed : rates[inputCode];
      if (ospeed === undefined || ispeed === undefined) {
        const result = ioctl(fd, TCGETS2, kernel.bytes);
        if (result < 0) return result;
        ({ ispeed, ospeed } = kernel.decode());
      }
      t.ispeed = ispeed;
      t.ospeed = ospeed;
      return t;
    },

    set(fd: number, when: number, t: Termios): number {
      const { ospeed } = t;
      const ispeed = t.ispeed || ospeed;
      const output = codes[ospeed] ?? BOTHER;
      // With equal rates the input code is 0, or a later `stty 4800` would leave it behind.
      const input = ispeed === ospeed ? 0 : codes[ispeed] ?? BOTHER;
      const cflag = t.cflag & ~(CBAUD | CIBAUD) | output | input << IBSHIFT;
      // Older glibc keeps the top bit of iflag for itself, and would drop it.
      if (output !== BOTHER && input !== BOTHER && (t.iflag | 0) >= 0) {
        return plain.set(fd, when, t, cflag, ispeed, ospeed);
      }
      kernel.encode(t, cflag, ispeed, ospeed);
      const request = when === TCSAFLUSH ? TCSETSF2 : when === TCSADRAIN ? TCSETSW2 : TCSETS2;
      return ioctl(fd, request, kernel.bytes);
    },

    hasHungUp(fd: number): boolean {
      polled.set(pollfd.fd, fd);
      if (retry((c) => c.poll(polled.bytes, 1n, 0)) <= 0) return false;
      if ((polled.get(pollfd.revents) & POLLHUP) === 0) return false;
      // A pipe polls the same when its other end is closed.
      const t = plain.get(fd);
      return typeof t !== "number" || t === -target.errno.EIO;
    },
  };
}
