// The end of this runtime, which under `deno run --watch` is not the end of the process. Deno then
// closes its own files and kills its own children, but knows nothing of what FFI has opened.

import { isPermitted } from "../ffi/libc.ts";
import { commandLine } from "../ffi/system.ts";
import { shared, singleton } from "./shared.ts";

/** Why things are being undone: the runtime ends, or it will unless a listener handles an error. */
export type Ending = "exit" | "error";

/** What something needs done when the runtime ends. Both steps are synchronous. */
export interface Cleanup {
  /**
   * Undoes what others can see, such as a mode or a lock, and leaves the thing usable. It returns
   * the way to redo that, in case the runtime lives on.
   */
  undo?(why: Ending): () => void;
  /** Frees it for good, after the program's last listener, if the process outlives the runtime. */
  release?(): void;
}

/** What is needed of Node's `process`. Deno takes long to load it, so it is a last resort. */
interface NodeProcess {
  listenerCount(event: string): number;
  hasUncaughtExceptionCaptureCallback?(): boolean;
  once(event: string, listener: () => void): void;
  getBuiltinModule?(name: string): { getEventListeners(target: unknown, type: string): unknown[] };
}

/** A runtime that is dying of an error may still run the timers that are due, but not this late. */
const SURVIVAL_MS = 100;

const MOVE_INTERVAL_MS = 5;
/** Cleanups that come faster than this come from a loop, which is not worth slowing down. */
const TIGHT_LOOP_MS = 0.1;

const LATE_LISTENERS = Object.entries({
  error: onFailure,
  unhandledrejection: onFailure,
  unload: onLastUnload,
});

let moveLast: (() => void) | undefined;
let isMoveQueued = false;
let lastMove = -Infinity;

/** Registers a cleanup, and returns the way to withdraw it. The newest runs first. */
export function onRuntimeEnd(cleanup: Cleanup): () => void {
  const { cleanups } = shared();
  cleanups.add(cleanup);
  moveLast ??= singleton("listeners", addListeners);
  if (!isMoveQueued && performance.now() - lastMove >= TIGHT_LOOP_MS) {
    isMoveQueued = true;
    // The program may be about to add listeners of its own.
    Promise.resolve().then(listenLast);
  }
  return (): void => void cleanups.delete(cleanup);
}

/** For a busy caller. Nothing announces a new listener, so any activity is a chance to catch up. */
export function listenLastSometimes(): void {
  if (performance.now() - lastMove >= MOVE_INTERVAL_MS) listenLast();
}

/**
 * Moves our listeners behind the program's. Only the last listener knows whether an error will be
 * handled, and only after the last may devices be closed.
 */
function listenLast(): void {
  isMoveQueued = false;
  lastMove = performance.now();
  moveLast?.();
}

export function isWorker(): boolean {
  return "WorkerGlobalScope" in globalThis;
}

/** Whether Deno's file watcher may be running this program. No API says, so its flags are read. */
export function mayBeWatched(): boolean {
  // Reading them would bring up a prompt, if the program has given up its permission.
  if (!isPermitted()) return false;
  const words = commandLine().slice(1);
  // Setting `process.title` wipes the words out.
  if (words[0] === "") return true;
  const ownArguments = words.indexOf(Deno.args[0], words.length - Deno.args.length);
  const flags = ownArguments < 0 ? words : words.slice(0, ownArguments);
  return flags[0] === "watch" || flags.some((flag) => /^--(\w+-)?(watch|hmr)(=|$)/.test(flag));
}

function addListeners(): () => void {
  // Early, so that the terminal is back before a later listener prints, throws or exits.
  addEventListener("unload", () => void undoAll("exit"));
  const addAgain = (): void => {
    for (const [type, listener] of LATE_LISTENERS) {
      removeEventListener(type, listener);
      addEventListener(type, listener);
    }
  };
  addAgain();
  return addAgain;
}

function onLastUnload(): void {
  if (!outlivesRuntime()) return;
  // Node's exit event follows `unload`, except at `Deno.exit`.
  if (isLast("unload", onLastUnload)) releaseAll();
  else nodeProcess().once("exit", releaseAll);
}

/** An uncaught error is printed right after its event, and no `unload` follows. */
function onFailure(event: Event): void {
  if (!event.cancelable || event.defaultPrevented || shared().cleanups.size === 0) return;
  if (hasNodeHandler(event.type)) return;
  const isFatal = isLast(event.type, onFailure);
  const redo = undoAll(isFatal ? "exit" : "error");
  if (isFatal && outlivesRuntime()) return releaseAll();
  queueMicrotask(() => {
    listenLast();
    if (event.defaultPrevented) redo();
    // The REPL lives through an error that nobody handles.
    else setTimeout(redo, SURVIVAL_MS);
  });
}

/** Returns the way to redo it all. */
function undoAll(why: Ending): () => void {
  const redos = [...shared().cleanups].reverse()
    .map((cleanup) => ({ cleanup, redo: attempt(() => cleanup.undo?.(why)) }));
  return (): void => {
    for (const { cleanup, redo } of redos.reverse()) if (shared().cleanups.has(cleanup)) redo?.();
  };
}

function releaseAll(): void {
  const { cleanups } = shared();
  for (const cleanup of [...cleanups].reverse()) {
    if (cleanups.delete(cleanup)) attempt(() => cleanup.release?.());
  }
}

/** One cleanup that fails must not cost the others their turn. */
function attempt<T>(step: () => T): T | undefined {
  try {
    return step();
  } catch {
    return undefined;
  }
}

/** Whether anything is left to release, in a process that will go on. */
function outlivesRuntime(): boolean {
  if (![...shared().cleanups].some((cleanup) => cleanup.release)) return false;
  return isWorker() || attempt(mayBeWatched) === true;
}

function nodeProcess(): NodeProcess {
  return Reflect.get(globalThis, "process") as NodeProcess;
}

function hasNodeHandler(type: string): boolean {
  const node = nodeProcess();
  return node.listenerCount("uncaughtException") > 0 ||
    node.hasUncaughtExceptionCaptureCallback?.() === true ||
    (type === "unhandledrejection" && node.listenerCount("unhandledRejection") > 0);
}

/** False too where Deno is too old to list an event's listeners. */
function isLast(type: string, listener: unknown): boolean {
  const events = nodeProcess().getBuiltinModule?.("node:events");
  return attempt(() => events?.getEventListeners(globalThis, type).at(-1)) === listener;
}
