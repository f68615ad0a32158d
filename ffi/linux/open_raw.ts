// Opens a port and makes it raw in one step.
//
// Linux raises DTR in `open`, and the port echoes until it gets new settings. A board that greets
// at once would get its greeting back, as a command. The first call of any function has to bind or
// compile it, which makes the usual helpers ten times too slow here. So everything is prepared
// before the open, and only libc is called until the port is raw.

import { keyOf, type LinuxTarget } from "../../platform/mod.ts";
import type { Termios } from "../../platform/termios.ts";
import type { RawOpen } from "../backend/serial.ts";
import { open, TERMINAL_FLAGS } from "../descriptors.ts";
import { libc } from "../libc.ts";
import { createCodec } from "../termios.ts";

export function openRaw(
  { cflag: { CBAUD, CIBAUD, HUPCL }, other, speedCodes, structs, system }: LinuxTarget,
  path: string,
  { raw, exclusive }: RawOpen,
): { fd: number; replaced?: Termios } {
  const { flock, ioctl } = libc();
  const codes: Readonly<Record<number, number>> = speedCodes;
  const [before, after] = [createCodec(structs.termios2), createCodec(structs.termios2)];
  after.encode(raw, raw.cflag | (codes[raw.ospeed] ?? system.BOTHER), raw.ospeed, raw.ospeed);
  const [oldCflag, newCflag] = [before, after]
    .map(({ bytes }) => new Uint32Array(bytes.buffer, structs.termios2.c_cflag.offset, 1));
  const [isExcluded, discipline] = [new Uint8Array(4), new Uint8Array(4)];

  const fd = open(path, TERMINAL_FLAGS);
  if (fd < 0 || ioctl(fd, system.TCGETS2, before.bytes) < 0) return { fd };
  ioctl(fd, system.TIOCGEXCL, isExcluded);
  ioctl(fd, system.TIOCGETD, discipline);
  if (isExcluded[0] || discipline[0] !== system.N_TTY) return { fd };
  if (exclusive && flock(fd, system.LOCK_EX | system.LOCK_NB) < 0) return { fd };
  newCflag[0] |= oldCflag[0] & HUPCL;
  ioctl(fd, system.TCSETS2, after.bytes);

  // A standard rate is known by its code: the speed fields hold what the chip rounded it to.
  const replaced = before.decode();
  const rateOf = (code: number, field: number): number => Number(keyOf(codes, code) ?? field);
  const inputCode = (replaced.cflag & CIBAUD) >>> other.IBSHIFT;
  replaced.ospeed = rateOf(replaced.cflag & CBAUD, replaced.ospeed);
  replaced.ispeed = inputCode === 0 ? replaced.ospeed : rateOf(inputCode, replaced.ispeed);
  return { fd, replaced };
}
