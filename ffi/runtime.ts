// The libc side of runtime/: an exit hook, a signal trap, and the watchdog thread's calls.
//
// They rely on these behaviours of libc:
// - Exit functions run newest first, and each gets the one argument that it was registered with.
// - `siginterrupt(signal, nonzero)` only clears SA_RESTART in that signal's action.

import { target } from "../platform/mod.ts";
import type { Termios } from "../platform/termios.ts";
import { TERMINAL_FLAGS } from "./descriptors.ts";
import { bindNow, hostLibc, libc } from "./libc.ts";
import { Struct, toCString } from "./memory.ts";
import { structOf } from "./termios.ts";

const { sigaction } = target.structs;
const { SA_RESTART, SA_SIGINFO } = target.system;

/** Makes `closeStdinAtExit` work even if the program gives up its permission. */
export function bindExitHook(): void {
  bindNow(["__cxa_atexit", "closeAddress"]);
}

/** Has `close(0)` called as the process exits, ahead of the exit functions registered so far. */
export function closeStdinAtExit(): void {
  const c = libc();
  c.__cxa_atexit(c.closeAddress, null, null);
}

/** A signal that is being caught. */
export interface Trap {
  /** Whether the signal has come since this was last asked. */
  take(): boolean;
  /** Puts back the action from before. */
  end(): void;
}

/**
 * Catches a signal without Deno's knowledge, and unlike SIG_IGN without passing that on to children.
 *
 * The handler has to be a C function. `siginterrupt` takes a handler's arguments, and the flag that
 * it clears shows that the signal has come.
 */
export function trapSignal(signal: number): Trap {
  const c = libc();
  const { sa_flags, sa_handler } = sigaction;
  const ours = new Struct(sigaction).set(sa_flags, SA_SIGINFO | SA_RESTART);
  const before = new Struct(sigaction), current = new Struct(sigaction);
  const handler = BigInt(Deno.UnsafePointer.value(c.siginterruptAddress));
  new DataView(ours.bytes.buffer).setBigUint64(sa_handler.offset, handler, true);
  c.sigaction(signal, ours.bytes, before.bytes);
  // The program's first listener installs Deno's handler over ours, and that must stay.
  const isInPlace = (): boolean => {
    c.sigaction(signal, null, current.bytes);
    return current.get(sa_handler) === ours.get(sa_handler);
  };
  return {
    take(): boolean {
      const hasCome = isInPlace() && (current.get(sa_flags) & SA_RESTART) === 0;
      if (hasCome) c.sigaction(signal, ours.bytes, null);
      return hasCome;
    },
    end(): void {
      if (isInPlace()) c.sigaction(signal, before.bytes, null);
    },
  };
}

type Bytes = Uint8Array<ArrayBuffer>;

/** One change to undo, in a form that can be posted to a thread. */
export interface RescueStep {
  readonly fd: number;
  /** Whether the change is known to be ours. If not, it is undone only if `found` matches. */
  readonly isOurs: boolean;
  /** Settings whose `iflag` and `lflag`, `ISIG` aside, show that the change is still there. */
  readonly found: Bytes;
  readonly sequence: Bytes;
  readonly restored: Bytes;
}

/** Undoes the steps in order, and then ends the process by a signal. */
export type Rescue = (steps: readonly RescueStep[], signal: number) => Promise<void>;

export function rescueStep(
  fd: number,
  isOurs: boolean,
  found: Termios,
  restored: Termios,
  sequence: string = "",
): RescueStep {
  const bytes = new TextEncoder().encode(sequence);
  return { fd, isOurs, found: structOf(found), sequence: bytes, restored: structOf(restored) };
}

/** What `openRescue` needs to know of the host. */
export function rescueConstants() {
  const { c_iflag, c_lflag } = target.structs.termios;
  return {
    ...target.other,
    ...target.system,
    path: hostLibc.path,
    controllingPath: toCString("/dev/tty"),
    TERMINAL_FLAGS,
    SIGTTOU: target.signals.SIGTTOU,
    ISIG: target.lflag.ISIG,
    flagOffsets: [c_iflag.offset, c_lflag.offset],
  } as const;
}

/** The thread runs this from its source text, so it may use nothing from outside itself. */
export function openRescue(host: ReturnType<typeof rescueConstants>): Rescue {
  const c = Deno.dlopen(host.path, {
    signal: { parameters: ["i32", "usize"], result: "void" },
    raise: { parameters: ["i32"], result: "i32" },
    open: { parameters: ["buffer", "i32"], result: "i32" },
    // On yet another thread, since it can wait for ever behind a write of the main one.
    write: { parameters: ["i32", "buffer", "usize"], result: "i32", nonblocking: true },
    getpgrp: { parameters: [], result: "i32" },
    tcgetpgrp: { parameters: ["i32"], result: "i32" },
    tcflow: { parameters: ["i32", "i32"], result: "i32" },
    tcflush: { parameters: ["i32", "i32"], result: "i32" },
    tcgetattr: { parameters: ["i32", "buffer"], result: "i32" },
    tcsetattr: { parameters: ["i32", "i32", "buffer"], result: "i32" },
  }).symbols;
  const WRITE_MS = 1000;
  const sleep = (ms: number): Promise<void> => new Promise((wake) => setTimeout(wake, ms));

  function flagsOf(struct: Bytes): string {
    const [iflag, lflag] = host.flagOffsets.map((at) => new Uint32Array(struct.buffer)[at / 4]);
    return `${iflag} ${lflag & ~host.ISIG}`;
  }

  async function send(fd: number, bytes: Bytes): Promise<void> {
    // On Linux, TCOON undoes Ctrl-S only after a TCOOFF.
    c.tcflow(fd, host.TCOOFF);
    c.tcflow(fd, host.TCOON);
    while (bytes.length > 0) {
      const count = await c.write(fd, bytes, BigInt(bytes.length));
      if (count > 0) bytes = bytes.subarray(count);
      else await sleep(1);
    }
  }

  async function undo({ fd, isOurs, found, sequence, restored }: RescueStep): Promise<void> {
    const current = new Uint8Array(found.length);
    if (c.tcgetattr(fd, current) < 0) return;
    const group = c.tcgetpgrp(fd), isForeground = group === c.getpgrp();
    if (sequence.length > 0) {
      // The mode's descriptor may be read-only.
      const own = isForeground ? c.open(host.controllingPath, host.TERMINAL_FLAGS) : -1;
      await Promise.race([send(own < 0 ? fd : own, sequence), sleep(WRITE_MS)]);
    }
    // In the background, a shell may have put its own settings there.
    if (!(isOurs && (isForeground || group <= 0)) && flagsOf(current) !== flagsOf(found)) return;
    // What was typed at a stuck program is not for the shell.
    if (isForeground) c.tcflush(fd, host.TCIFLUSH);
    c.tcsetattr(fd, host.TCSANOW, restored);
  }

  return async (steps, signal): Promise<void> => {
    c.signal(host.SIGTTOU, BigInt(host.SIG_IGN));
    for (const step of steps) await undo(step);
    c.signal(signal, BigInt(host.SIG_DFL));
    c.raise(signal);
  };
}
