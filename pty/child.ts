// A child process, from its start until it is reaped.

import { release, whenReady, withdraw } from "../device/poller.ts";
import { close } from "../ffi/descriptors.ts";
import { nap } from "../ffi/threads.ts";
import { processes, reap } from "../ffi/process.ts";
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
  /** A descriptor that is readable once the child has ended, or minus errno. */
  readonly #exit: number;
  /** Set once it is reaped, after which its pid may be another process's. */
  #ending: ReturnType<typeof reap>;
  #wake: (() => void) | undefined;

  constructor(pid: number) {
    this.pid = pid;
    this.#exit = processes.openExit(pid);
    this.status = this.#wait();
    // Nobody has to ask for the status.
    this.status.catch(() => {});
  }

  get hasEnded(): boolean {
    return this.#ending !== undefined;
  }

  /** Reaps the child if it has ended, without waiting to be told. Returns whether it has. */
  tryReap(): boolean {
    if (this.hasEnded) return true;
    this.#ending = reap(this.pid);
    if (!this.hasEnded) return false;
    withdraw(this.#exit, "read");
    this.#wake?.();
    return true;
  }

  /** Signals the child, or its whole process group. Returns 0 or minus errno. */
  signal(number: number, whom: "child" | "group"): number {
    if (this.hasEnded) return 0;
    const result = sendSignal(whom === "child" ? this.pid : -this.pid, number);
    return result === -target.errno.ESRCH ? 0 : result;
  }

  async #wait(): Promise<Deno.CommandStatus> {
    const action = "wait for the child", exit = this.#exit;
    const forget = onRuntimeEnd({ release: () => this.#abandon() });
    for (let wakeUps = 0; !this.tryReap(); wakeUps++) {
      // A wake-up can be a false alarm, and macOS reports an exit just before it can be reaped.
      if (exit < 0 || wakeUps > 0) await sleep(POLL_MS);
      if (exit < 0 || this.hasEnded) continue;
      // With no descriptors left for the shared wait, the timer alone still works.
      await new Promise<void>((resolve) => whenReady(action, exit, "read", this.#wake = resolve))
        .catch(() => {});
    }
    if (exit >= 0) {
      await release(exit);
      close(exit);
    }
    forget();
    const ended = this.#ending!;
    if (typeof ended === "number") throw callError(action, "waitpid", ended, {});
    const { code, signal } = ended;
    if (signal === 0) return { success: code === 0, code, signal: null };
    const name = keyOf(target.signals, signal);
    return { success: false, code: 128 + signal, signal: (name ?? null) as Deno.Signal | null };
  }

  /** Does at a restart what Deno does to its own children. The event loop will not turn again. */
  #abandon(): void {
    this.signal(SIGNALS.SIGKILL, "group");
    const end = performance.now() + KILL_MS;
    while ((this.#ending ??= reap(this.pid)) === undefined && performance.now() < end) nap();
    this.#ending ??= -target.errno.ECHILD;
    if (this.#exit >= 0) close(this.#exit);
  }
}
