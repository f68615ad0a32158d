// Signals: what the process does at each, and who else in its job gets them.

import { target } from "../platform/mod.ts";
import { libc, retry } from "./libc.ts";
import { Struct } from "./memory.ts";

const { sigaction, sigset } = target.structs;
const { SIG_BLOCK, SIG_DFL, SIG_IGN, SIG_SETMASK } = target.system;

/** The number of each signal that the host has, by name. */
export const SIGNALS: Readonly<Record<string, number>> = target.signals;

export function isIgnored(signal: number): boolean {
  return handlerOf(signal) === SIG_IGN;
}

export function hasDefaultAction(signal: number): boolean {
  return handlerOf(signal) === SIG_DFL;
}

function handlerOf(signal: number): number {
  const current = new Struct(sigaction);
  libc().sigaction(signal, null, current.bytes);
  return current.get(sigaction.sa_handler);
}

/** Gives a signal its default action or ignores it. Returns a function that undoes that. */
export function setAction(signal: number, action: "default" | "ignore"): () => void {
  const c = libc();
  const before = new Struct(sigaction);
  const handler = action === "ignore" ? SIG_IGN : SIG_DFL;
  c.sigaction(signal, new Struct(sigaction).set(sigaction.sa_handler, handler).bytes, before.bytes);
  return (): void => void c.sigaction(signal, before.bytes, null);
}

/** `send` returns only if the signal lets the process live: after a stop, when it is continued. */
export function withDefaultAction(signal: number, send: () => void): void {
  const putBack = setAction(signal, "default");
  send();
  putBack();
}

/** `kill`: signals a process, the group `-pid`, or with 0 our own. Returns 0 or minus errno. */
export function sendSignal(pid: number, signal: number): number {
  return retry((c) => c.kill(pid, signal));
}

/** Sends a signal to this very thread, so that it has had its effect when this returns. */
export function raiseSignal(signal: number): void {
  libc().raise(signal);
}

/** Blocks a signal in this thread. Call the returned function before any child can inherit that. */
export function blockSignal(signal: number): () => void {
  const c = libc();
  const set = new Struct(sigset).bytes, before = new Struct(sigset).bytes;
  set[signal - 1 >> 3] = bitOf(signal);
  c.pthread_sigmask(SIG_BLOCK, set, before);
  return (): void => void c.pthread_sigmask(SIG_SETMASK, before, null);
}

/** Whether a blocked signal is waiting for this thread. */
export function isPending(signal: number): boolean {
  const set = new Struct(sigset).bytes;
  libc().sigpending(set);
  return (set[signal - 1 >> 3] & bitOf(signal)) !== 0;
}

const bitOf = (signal: number): number => 1 << (signal - 1 & 7);

/** The id of our process group, which is our job. */
export function ownGroup(): number {
  return libc().getpgrp();
}

/** Whether a shell that could continue the job is waiting for our parent, and not for us. */
export function hasParentInJob(): boolean {
  const c = libc();
  const group = c.getpgrp();
  if (group === c.getsid(0)) return false;
  // A shell with job control leads a group of its own.
  return group === Deno.ppid || c.kill(-Deno.ppid, 0) < 0;
}

/** Whether we have a child in our own job, which the terminal's keys signal along with us. */
export function hasChildInJob(): boolean {
  const { P_PGID, WEXITED, WNOHANG, WNOWAIT } = target.system;
  const found = new Struct(target.structs.siginfo).bytes;
  return retry((c) => c.waitid(P_PGID, c.getpgrp(), found, WEXITED | WNOHANG | WNOWAIT)) === 0;
}

/** A value that changes whenever a child is reaped, by whomever in this process. */
export function reapedChildren(): string {
  const usage = new Struct(target.structs.rusage).bytes;
  libc().getrusage(target.system.RUSAGE_CHILDREN, usage);
  return usage.join();
}
