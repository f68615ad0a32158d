// On macOS a pty holds about 1 KB of output, which counts as unsent until the master reads it. A
// child waits for that when it changes mode or exits, and its last close of the slave discards it.

import type { Channel } from "../device/channel.ts";
import { close } from "../ffi/descriptors.ts";
import { isAlive } from "../ffi/process.ts";
import { onRuntimeEnd } from "../runtime/endings.ts";
import type { Child } from "./child.ts";

/** How far a child can run ahead of its reader, about as far as Linux lets it. */
const AHEAD = 64 * 1024;

/** Reads ahead from the master, and keeps the slave open, until the child is reaped. */
export function drainUntilExit(child: Child, master: Channel, slave: number): void {
  // A process that has begun to exit is no longer found, and what it left is little.
  const stop = master.input.readAhead((held) => held < AHEAD || !isAlive(child.pid));
  const forget = onRuntimeEnd({ release: () => close(slave) });
  const finish = (): void => {
    forget();
    stop();
    close(slave);
  };
  child.status.then(finish, finish);
}
