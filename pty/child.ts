// A child process, from its start until it is reaped.

import { release, whenReady } from "../device/poller.ts";
import { sleep } from "../device/wait.ts";
import { close } from "../ffi/descriptors.ts";
import { reap } from "../ffi/process.ts";
import { sendSignal } from "../ffi/signals.ts";
import { processes } from "../ffi/system.ts";
import { keyOf, target } from "../platform/mod.ts";
import { callError } from "../posix/errors.ts";

/** How often to look for the end of a child, where the system has no descriptor for it. */
const POLL_MS = 10;

export class Child {
  readonly pid: number;
  readonly status: Promise<Deno.CommandStatus>;
  /** Once it is reaped, its pid may be another process's. */
  #isReaped = false;

  constructor(pid: number) {
    this.pid = pid;
    this.status = this.#wait();
    // Nobody has to ask for the status.
    this.status.catch(() => {});
  }

  /** Signals the child, or its whole process group. Returns 0 or minus errno. */
  signal(number: number, whom: "child" | "group"): number {
    if (this.#isReaped) return 0;
    const result = sendSignal(whom === "child" ? this.pid : -this.pid, number);
    return result === -target.errno.ESRCH ? 0 : result;
  }

  async #wait(): Promise<Deno.CommandStatus> {
    const action = "wait for the child";
    const exit = processes.openExit(this.pid);
    let ended = reap(this.pid);
    for (let wakings = 0; ended === undefined; wakings++, ended = reap(this.pid)) {
      // A waking can be a false alarm, and macOS reports an exit a moment before it can be reaped.
      if (exit < 0 || wakings > 0) await sleep(POLL_MS);
      if (exit < 0) continue;
      // With no descriptors left for the shared wait, the timer alone still works.
      await new Promise<void>((resolve) => whenReady(action, exit, "read", resolve)).catch(
        () => {},
      );
    }
    this.#isReaped = true;
    if (exit >= 0) {
      await release(exit);
      close(exit);
    }
    if (typeof ended === "number") throw callError(action, "waitpid", ended, {});
    const { code, signal } = ended;
    if (signal === 0) return { success: code === 0, code, signal: null };
    const name = keyOf(target.signals, signal);
    return { success: false, code: 128 + signal, signal: (name ?? null) as Deno.Signal | null };
  }
}
