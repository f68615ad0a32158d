// What the process does at a signal.

import { target } from "../platform/mod.ts";
import { libc, retry } from "./libc.ts";
import { Struct } from "./memory.ts";

const { sigaction } = target.structs;
const { SIG_DFL, SIG_IGN } = target.system;

/** The number of each signal that the host has, by name. */
export const SIGNALS: Readonly<Record<string, number>> = target.signals;

export function isIgnored(signal: number): boolean {
  const current = new Struct(sigaction);
  libc().sigaction(signal, null, current.bytes);
  return current.get(sigaction.sa_handler) === SIG_IGN;
}

/** Gives a signal its default action or ignores it. Returns the way to put back what was there. */
export function setAction(signal: number, action: "default" | "ignore"): () => void {
  const c = libc();
  const before = new Struct(sigaction);
  const handler = action === "ignore" ? SIG_IGN : SIG_DFL;
  c.sigaction(signal, new Struct(sigaction).set(sigaction.sa_handler, handler).bytes, before.bytes);
  return (): void => void c.sigaction(signal, before.bytes, null);
}

/** `kill`: signals a process, the group `-pid`, or with 0 our own. Returns 0 or minus errno. */
export function sendSignal(pid: number, signal: number): number {
  return retry((c) => c.kill(pid, signal));
}
