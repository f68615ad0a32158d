// The seam for waiting on many descriptors at once, off the main thread.

import { target } from "../platform/mod.ts";
import { darwinWaiter } from "./darwin/waiter.ts";
import { linuxWaiter } from "./linux/waiter.ts";

/** A set of descriptors to wait for. A failure is minus errno. */
export interface Waiter {
  /** Whether a wait in progress follows `watch` and `forget`. If not, it must be woken for them. */
  readonly isLive: boolean;
  /** Asks for one report, when the descriptor is ready in one of these ways or has hung up. */
  watch(fd: number, read: boolean, write: boolean): number;
  /** Takes a descriptor out of the set, before it is closed. */
  forget(fd: number): void;
  /** Waits, one call at a time. It gives the count of reports, or -1 with no known cause. */
  wait(): Promise<number>;
  /** The descriptors that the last wait reported. */
  collect(count: number): number[];
  close(): void;
}

export function openWaiter(): Waiter | number {
  return target.os === "linux" ? linuxWaiter(target) : darwinWaiter();
}
