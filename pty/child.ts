// A child process, from its start until it is reaped.

import { release, whenReady } from "../device/poller.ts";
import { close } from "../ffi/descriptors.ts";
import { nap } from "../ffi/libc.ts";
import { reap } from "../ffi/process.ts";
import { processes } from "../ffi/process.ts";
import { sendSignal, SIGNALS } from "../ffi/signals.ts";
import { keyOf, target } from "../platform/mod.ts";
import { callError } from "../posix/errors.ts";
import { onRuntimeEnd } from "../runtime/endings.ts";
import { sleep } from "../runtime/event_loop.ts";

/** How often to look for the end of a child, where the system has no descriptor for it. */
const POLL_MS = 10;

/** How long the end of the runtime waits for a killed child, which a stuck driver can hold up. */
const KILL_MS = 1000;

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

  get hasEnded(): boolean {
    return this.#isReaped;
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
    const forget = onRuntimeEnd({ release: () => this.#abandon(exit) });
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
    forget();
    if (typeof ended === "number") throw callError(action, "waitpid", ended, {});
    const { code, signal } = ended;
    if (signal === 0) return { success: code === 0, code, signal: null };
    const name = keyOf(target.signals, signal);
    return { success: false, code: 128 + signal, signal: (name ?? null) as Deno.Signal | null };
  }

  /** Does at a restart what Deno does to its own children. The event loop will not turn again. */
  #abandon(exit: number): void {
    this.signal(SIGNALS.SIGKILL, "group");
    const end = performance.now() + KILL_MS;
    while (!this.#isReaped && reap(this.pid) === undefined && performance.now() < end) nap();
    this.#isReaped = true;
    if (exit >= 0) close(exit);
  }
}
