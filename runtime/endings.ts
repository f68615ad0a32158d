// Running cleanups when this runtime ends.
//
// It relies on these behaviours of Deno:
// - A normal end and `Deno.exit` fire `unload`. Node's "exit" event follows it at a normal end.
// - An uncaught error fires `error` or `unhandledrejection`. Unless a listener or a Node handler
//   takes it, it is then printed, perhaps with no microtask in between, and no `unload` follows.
// - Listeners run in the order in which they were added, so only the last knows the outcome.
// - When a Worker ends or `--watch` restarts, the process lives on. Deno then closes its own files
//   and kills its own children, but knows nothing of what FFI has opened.

import { type Cleanup, type Ending, shared, singleton } from "./shared.ts";
import { isWatched } from "./watch.ts";

/** What is needed of Node's `process`. Deno takes long to load it, so it is a last resort. */
interface NodeProcess {
  listenerCount(event: string): number;
  hasUncaughtExceptionCaptureCallback?(): boolean;
  once(event: string, listener: () => void): void;
  getBuiltinModule?(name: string): unknown;
}

/** A runtime that is dying of an error may still run the timers that are due, but not this late. */
const SURVIVAL_MS = 100;

const LAST_LISTENERS = Object.entries({
  error: onFailure,
  unhandledrejection: onFailure,
  unload: onLastUnload,
});

let moveListenersLast: (() => void) | undefined;

/** Registers a cleanup, and returns a function that withdraws it. The newest runs first. */
export function onRuntimeEnd(cleanup: Cleanup): () => void {
  const { cleanups } = shared();
  cleanups.add(cleanup);
  moveListenersLast ??= singleton("listeners", addListeners);
  moveListenersLast();
  return (): void => void cleanups.delete(cleanup);
}

export function isWorker(): boolean {
  return "WorkerGlobalScope" in globalThis;
}

/** One of Node's modules, with no `import`. It is `undefined` before Deno 2.1. */
export function builtinModule<T>(name: string): T | undefined {
  return nodeProcess().getBuiltinModule?.(name) as T | undefined;
}

/** Returns a function that moves ours behind the listeners that the program has, or is adding. */
function addListeners(): () => void {
  // Early, so that the terminal is back before a later listener prints, throws or exits.
  addEventListener("unload", () => void undoAll("exit"));
  let isQueued = false;
  const addAgain = (): void => {
    isQueued = false;
    for (const [type, listener] of LAST_LISTENERS) {
      removeEventListener(type, listener);
      addEventListener(type, listener);
    }
  };
  addAgain();
  return (): void => {
    // Never at once: a listener that is moved while its event is being dispatched misses it.
    if (!isQueued) Promise.resolve().then(addAgain);
    isQueued = true;
  };
}

function onLastUnload(): void {
  // The program's listeners may have changed the terminal again.
  undoAll("exit");
  if (!outlivesRuntime()) return;
  if (isLast("unload", onLastUnload)) releaseAll();
  else nodeProcess().once("exit", releaseAll);
}

function onFailure(event: Event): void {
  if (!event.cancelable || event.defaultPrevented || shared().cleanups.size === 0) return;
  if (hasNodeHandler(event.type)) return;
  const isFatal = isLast(event.type, onFailure);
  const redo = undoAll(isFatal ? "exit" : "error");
  if (isFatal && outlivesRuntime()) return releaseAll();
  moveListenersLast?.();
  queueMicrotask(() => {
    if (event.defaultPrevented) redo();
    // The REPL lives through an error that nobody handles.
    else setTimeout(redo, SURVIVAL_MS);
  });
}

/** Returns a function that redoes it all. */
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

/** Ignores a step's error, so that one failure does not keep the other steps from running. */
export function attempt<T>(step: () => T): T | undefined {
  try {
    return step();
  } catch {
    return undefined;
  }
}

/** Whether anything is left to release, in a process that will go on. */
function outlivesRuntime(): boolean {
  if (![...shared().cleanups].some((cleanup) => cleanup.release)) return false;
  return isWorker() || attempt(isWatched) === true;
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
  type Events = { getEventListeners(target: unknown, type: string): unknown[] };
  const events = builtinModule<Events>("node:events");
  return attempt(() => events?.getEventListeners(globalThis, type).at(-1)) === listener;
}
