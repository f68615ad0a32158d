// The libc side of runtime/: an exit hook and a signal trap.
//
// They rely on these behaviours of libc:
// - Exit functions run newest first, and each gets the one argument that it was registered with.
// - `siginterrupt(signal, nonzero)` only clears SA_RESTART in that signal's action.

import { target } from "../platform/mod.ts";
import { bindNow, libc } from "./libc.ts";
import { Struct } from "./memory.ts";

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
  /** Whether the signal has come since this was last asked. Renews a trap that was replaced. */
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
  // A first listener installs Deno's handler over ours, and that is the one to leave at the end.
  const isInPlace = (): boolean => {
    c.sigaction(signal, null, current.bytes);
    return current.get(sa_handler) === ours.get(sa_handler);
  };
  return {
    take(): boolean {
      if (!isInPlace()) {
        c.sigaction(signal, ours.bytes, before.bytes);
        return false;
      }
      const hasCome = (current.get(sa_flags) & SA_RESTART) === 0;
      if (hasCome) c.sigaction(signal, ours.bytes, null);
      return hasCome;
    },
    end(): void {
      if (isInPlace()) c.sigaction(signal, before.bytes, null);
    },
  };
}
