// libc's termios functions, and the codec between their struct and a plain object. A failure is
// minus errno.

import { type Field, target } from "../platform/mod.ts";
import type { Termios } from "../platform/termios.ts";
import type { JobsBackend } from "./backend/mod.ts";
import { ioctl } from "./descriptors.ts";
import { isBusy } from "./drain_lock.ts";
import { libc, orErrno, retry } from "./libc.ts";

type Word = "c_iflag" | "c_oflag" | "c_cflag" | "c_lflag" | "c_ispeed" | "c_ospeed";
type Layout = Readonly<Record<Word | "c_cc", Field>> & { size: number; c_line?: Field };

/** A scratch struct, with functions that fill it and read it. */
export interface Codec {
  readonly bytes: Uint8Array;
  decode(): Termios;
  /** Fills the struct from checked settings, with `cflag` and the speeds as the system encodes them. */
  encode(t: Termios, cflag: number, ispeed: number, ospeed: number): void;
}

/** The codec for one layout. Where a word has 64 bits, only its low half is ever in use. */
export function createCodec(layout: Layout): Codec {
  const bytes = new Uint8Array(new ArrayBuffer(layout.size));
  const words = new Uint32Array(bytes.buffer);
  const index = (word: Word): number => layout[word].offset / 4;
  const iflag = index("c_iflag"), oflag = index("c_oflag");
  const cflag = index("c_cflag"), lflag = index("c_lflag");
  const ispeed = index("c_ispeed"), ospeed = index("c_ospeed");
  const { offset: first, size: count } = layout.c_cc;
  const cc = bytes.subarray(first, first + count);
  const line = layout.c_line?.offset;

  return {
    bytes,
    decode(): Termios {
      return {
        iflag: words[iflag],
        oflag: words[oflag],
        cflag: words[cflag],
        lflag: words[lflag],
        cc: count === 32 ? arrayOf32(cc) : padded(cc),
        ispeed: words[ispeed],
        ospeed: words[ospeed],
        line: line === undefined ? 0 : bytes[line],
      };
    },
    encode(t: Termios, control: number, input: number, output: number): void {
      words[iflag] = t.iflag;
      words[oflag] = t.oflag;
      words[cflag] = control;
      words[lflag] = t.lflag;
      for (let i = 0; i < count; i++) cc[i] = t.cc[i];
      words[ispeed] = input;
      words[ospeed] = output;
      if (line !== undefined) bytes[line] = t.line;
    },
  };
}

function padded(bytes: Uint8Array): number[] {
  const array: number[] = [];
  for (let i = 0; i < target.other.NCCS; i++) array.push(i < bytes.length ? bytes[i] : 0);
  return array;
}

/** A literal is built in one step, which takes about 5% off the whole of `tcgetattr`. */
function arrayOf32(b: Uint8Array): number[] {
  // deno-fmt-ignore
  return [
    b[0], b[1], b[2], b[3], b[4], b[5], b[6], b[7], b[8], b[9], b[10], b[11], b[12], b[13], b[14],
    b[15], b[16], b[17], b[18], b[19], b[20], b[21], b[22], b[23], b[24], b[25], b[26], b[27],
    b[28], b[29], b[30], b[31],
  ];
}

const { EINTR } = target.errno;
const codec = createCodec(target.structs.termios);

/** libc's own `tcgetattr` and `tcsetattr`. They are the hot path, so they retry with no closure. */
export const plain = {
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

/** What libc's `cfmakeraw` makes of checked settings. */
export function madeRaw(t: Termios): Termios {
  const c = libc();
  codec.encode(t, t.cflag, t.ispeed, t.ospeed);
  c.cfmakeraw(codec.bytes);
  return codec.decode();
}

/** A copy of the struct that libc's `tcsetattr` would take for settings that were read. */
export function structOf(t: Termios): Uint8Array<ArrayBuffer> {
  codec.encode(t, t.cflag, t.ispeed, t.ospeed);
  return new Uint8Array(codec.bytes);
}

/** The man page's functions that take a descriptor and at most one number. */
type SimpleCall = "tcdrain" | "tcflow" | "tcflush" | "tcsendbreak" | "tcgetpgrp" | "tcsetpgrp";

export function control(call: SimpleCall, fd: number, argument: number = 0): number {
  if (isBusy(fd)) return -target.errno.EBUSY;
  if (call === "tcdrain" || call === "tcgetpgrp") return retry((c) => c[call](fd));
  return retry((c) => c[call](fd, argument));
}

/** Reads or writes a `struct winsize`. Of the supported libcs none has functions for it. */
export function windowSize(fd: number, direction: "get" | "set", size: Uint8Array): number {
  return ioctl(fd, direction === "get" ? target.system.TIOCGWINSZ : target.system.TIOCSWINSZ, size);
}

/** Job control, given a function that finds a terminal's session. */
export function jobControl(sessionOf: (fd: number) => number): JobsBackend {
  function isControlling(fd: number): boolean {
    const session = sessionOf(fd);
    return session >= 0 && session === libc().getsid(0);
  }
  function isBackground(fd: number): boolean {
    const c = libc();
    const group = isBusy(fd) ? -1 : c.tcgetpgrp(fd);
    return group > 0 && group !== c.getpgrp() && isControlling(fd);
  }
  return { sessionOf, isControlling, isBackground };
}
