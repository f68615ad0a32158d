// Running cleanups when this runtime ends.
//
// It relies on these behaviours of Deno:
// - A normal end and `Deno.exit` fire `unload`. Node's "exit" event follows it at a normal end.
// - An uncaught error fires `error` or `unhandledrejection`. Unless a listener or a Node handler
//   takes it, it is then printed, perhaps with no microtask in between, and no `unload` follows.
// - Listeners run in the order in which they were added, so only the last knows the outcome.
// - When a Worker ends or `--watch` restarts, the process lives on. Deno then closes its own files
//   and kills its own children, but knows nothing of what FFI has opened.

import { builtinModule, nodeProcess } from "./node.ts";
import { type Cleanup, entries, type Leaving, share, shared } from "./shared.ts";
import { attempt } from "./steps.ts";
import { isWatched } from "./watch.ts";

/** A runtime that is dying of an error may still run the timers that are due, but not this late. */
const SURVIVAL_MS = 100;

const LAST_LISTENERS = Object.entries({
  error: onFailure,
  unhandledrejection: onFailure,
  unload: onLastUnload,
});

let hasListeners = false;
let isMoveQueued = false;

/** Registers a cleanup, and returns a function that withdraws it. The newest runs first. */
export function onRuntimeEnd({ undo, release }: Cleanup): () => void {
  if (!hasListeners) {
    hasListeners = true;
    // Early, so that the terminal is back before a later listener prints, throws or exits.
    addEventListener("unload", () => void undoAll({}));
    addLastListeners();
  }
  moveListenersLast();
  return share({ kind: "cleanup", undo, release });
}

export function isWorker(): boolean {
  return "WorkerGlobalScope" in globalThis;
}

function addLastListeners(): void {
  isMoveQueued = false;
  for (const [type, listener] of LAST_LISTENERS) {
    removeEventListener(type, listener);
    addEventListener(type, listener);
  }
}

/** Moves ours behind the listeners that the program has, or is adding. */
function moveListenersLast(): void {
  // Never at once: a listener that is moved while its event is being dispatched misses it.
  if (!isMoveQueued) Promise.resolve().then(addLastListeners);
  isMoveQueued = true;
}

function onLastUnload(): void {
  // The program's listeners may have changed the terminal again.
  undoAll({});
  if (!outlivesRuntime()) return;
  if (isLast("unload", onLastUnload)) releaseAll();
  else nodeProcess().once("exit", releaseAll);
}

function onFailure(event: Event): void {
  if (!event.cancelable || event.defaultPrevented || entries("cleanup").length === 0) return;
  if (hasNodeHandler(event.type)) return;
  const isFatal = isLast(event.type, onFailure);
  const redo = undoAll({ isTentative: !isFatal });
  if (isFatal && outlivesRuntime()) return releaseAll();
  moveListenersLast();
  queueMicrotask(() => {
    if (event.defaultPrevented) redo();
    // The REPL lives through an error that nobody handles.
    else setTimeout(redo, SURVIVAL_MS);
  });
}

/** Returns a function that redoes it all. */
function undoAll(how: Leaving): () => void {
  const redos = entries("cleanup").reverse()
    .map((cleanup) => ({ cleanup, redo: attempt(() => cleanup.undo?.(how)) }));
  return (): void => {
    for (const { cleanup, redo } of redos.reverse()) if (shared().has(cleanup)) redo?.();
  };
}

function releaseAll(): void {
  for (const cleanup of entries("cleanup").reverse()) {
    if (shared().delete(cleanup)) attempt(() => cleanup.release?.());
  }
}

/** Whether anything is left to release, in a process that will go on. */
function outlivesRuntime(): boolean {
  if (!entries("cleanup").some((cleanup) => cleanup.release)) return false;
  return isWorker() || attempt(isWatched) === true;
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
