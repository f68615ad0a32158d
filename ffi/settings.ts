// Reading and writing a terminal's settings: libc's calls, and the seam for rates that they lack.

import { target } from "../platform/mod.ts";
import { createCodec, type Termios } from "./codec.ts";
import { darwinSettings } from "./darwin/settings.ts";
import { libc, orErrno } from "./libc.ts";
import { linuxSettings } from "./linux/settings.ts";

/** libc's own `tcgetattr` and `tcsetattr`. A failure is minus errno. */
export interface PlainCalls {
  get(fd: number): Termios | number;
  set(fd: number, when: number, t: Termios, cflag: number, ispeed: number, ospeed: number): number;
}

/** What differs between systems about settings. A failure is minus errno. */
export interface SettingsBackend {
  /** The settings, with both rates in bits a second. */
  get(fd: number): Termios | number;
  /** Writes checked settings, at any rate. */
  set(fd: number, when: number, t: Termios): number;
  /** Whether the descriptor is a terminal whose other end is gone. */
  hasHungUp(fd: number): boolean;
  /** Bits that say nothing in a read-back: they spell the rate, or the kernel flips them. */
  readonly unstable: { readonly cflag: number; readonly lflag: number };
  /** Bits of `cflag` that no flag uses, and that a rate put there by mistake would set. */
  readonly strayRateBits: number;
  /** Whether a request to a pty master acts on the slave's queues, so that its input is output. */
  readonly masterActsOnSlave: boolean;
}

const { EINTR } = target.errno;
const codec = createCodec(target.structs.termios);

// These two are the hot path, so they retry in place, without the closure that `retry` takes.
const plain: PlainCalls = {
  get(fd: number): Termios | number {
    const c = libc();
    let result: number;
    do result = orErrno(c.tcgetattr(fd, codec.bytes)); while (result === -EINTR);
    return result < 0 ? result : codec.decode();
  },
  set(fd: number, when: number, t: Termios, cflag: number, ispeed: number, ospeed: number): number {
    const c = libc();
    codec.encode(t, cflag, ispeed, ospeed);
    let result: number;
    do result = orErrno(c.tcsetattr(fd, when, codec.bytes)); while (result === -EINTR);
    return result;
  },
};

/** The host's backend. */
export const settings: SettingsBackend = target.os === "linux"
  ? linuxSettings(target, plain)
  : darwinSettings(target, plain);

/** What libc's `cfmakeraw` makes of checked settings. */
export function madeRaw(t: Termios): Termios {
  const c = libc();
  codec.encode(t, t.cflag, t.ispeed, t.ospeed);
  c.cfmakeraw(codec.bytes);
  return codec.decode();
}
