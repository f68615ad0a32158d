// The libc calls of the watchdog's thread, which cannot import this library.

import { target } from "../platform/mod.ts";
import type { SetCall } from "./backend/mod.ts";
import { TERMINAL_FLAGS } from "./descriptors.ts";
import { allSymbols, hostLibc } from "./libc.ts";
import { toCString } from "./memory.ts";

export interface ThreadCalls {
  /** `iflag` and `lflag`, or `undefined` if this is no terminal any more. */
  flagsOf(fd: number): readonly [number, number] | undefined;
  /** Whose job has the terminal: "none" if it is not our controlling terminal. */
  ownerOf(fd: number): "us" | "other" | "none";
  /** A new descriptor of the controlling terminal, or -1. */
  openControlling(): number;
  restartOutput(fd: number): void;
  dropInput(fd: number): void;
  /** Writes on yet another thread, since it can wait for ever behind a write of the main one. */
  write(fd: number, bytes: Uint8Array): Promise<number>;
  /** Changes the settings, even from the background. */
  set(fd: number, calls: readonly SetCall[]): void;
  ignoreBackgroundStops(): void;
  /** Ends the process by a signal's default action. */
  die(signal: number): void;
}

/** What `bindThreadCalls` needs to know of the host, in a form that can be posted. */
export function describeHost() {
  const { c_iflag, c_lflag, size } = target.structs.termios;
  return {
    ...target.other,
    ...target.system,
    path: hostLibc.path,
    ioctl: allSymbols().ioctl as Deno.ForeignFunction,
    fillers: hostLibc.abi.padsVariadics ? [0, 0, 0, 0, 0, 0] : [],
    controllingPath: toCString("/dev/tty"),
    TERMINAL_FLAGS,
    SIGTTOU: target.signals.SIGTTOU,
    termios: { size, iflag: c_iflag.offset / 4, lflag: c_lflag.offset / 4 },
  } as const;
}

/**
 * The thread runs this from its source text, so it may use nothing from outside itself. It has no
 * named inner function either, since a bundler may wrap one in a helper that keeps its name.
 */
export function bindThreadCalls(host: ReturnType<typeof describeHost>): ThreadCalls {
  const c = Deno.dlopen(host.path, {
    signal: { parameters: ["i32", "usize"], result: "void" },
    raise: { parameters: ["i32"], result: "i32" },
    open: { parameters: ["buffer", "i32"], result: "i32" },
    write: { parameters: ["i32", "buffer", "usize"], result: "i32", nonblocking: true },
    getpgrp: { parameters: [], result: "i32" },
    ioctl: host.ioctl,
    tcgetpgrp: { parameters: ["i32"], result: "i32" },
    tcflow: { parameters: ["i32", "i32"], result: "i32" },
    tcflush: { parameters: ["i32", "i32"], result: "i32" },
    tcgetattr: { parameters: ["i32", "buffer"], result: "i32" },
    tcsetattr: { parameters: ["i32", "i32", "buffer"], result: "i32" },
  }).symbols;
  return {
    flagsOf(fd: number): readonly [number, number] | undefined {
      const words = new Uint32Array(host.termios.size / 4);
      if (c.tcgetattr(fd, words) < 0) return undefined;
      return [words[host.termios.iflag], words[host.termios.lflag]];
    },
    ownerOf(fd: number): "us" | "other" | "none" {
      const group = c.tcgetpgrp(fd);
      return group <= 0 ? "none" : group === c.getpgrp() ? "us" : "other";
    },
    openControlling(): number {
      return c.open(host.controllingPath, host.TERMINAL_FLAGS);
    },
    restartOutput(fd: number): void {
      // On Linux, TCOON undoes Ctrl-S only after a TCOOFF.
      c.tcflow(fd, host.TCOOFF);
      c.tcflow(fd, host.TCOON);
    },
    dropInput(fd: number): void {
      c.tcflush(fd, host.TCIFLUSH);
    },
    write(fd: number, bytes: Uint8Array<ArrayBuffer>): Promise<number> {
      return c.write(fd, bytes, BigInt(bytes.length));
    },
    set(fd: number, calls: readonly SetCall[]): void {
      for (const { request, bytes } of calls) {
        if (request === undefined) c.tcsetattr(fd, host.TCSANOW, bytes as Uint8Array<ArrayBuffer>);
        else Reflect.apply(c.ioctl, undefined, [fd, request, ...host.fillers, bytes]);
      }
    },
    ignoreBackgroundStops(): void {
      c.signal(host.SIGTTOU, BigInt(host.SIG_IGN));
    },
    die(signal: number): void {
      c.signal(signal, BigInt(host.SIG_DFL));
      c.raise(signal);
    },
  };
}
