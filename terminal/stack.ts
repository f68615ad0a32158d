// Every mode of this thread, outermost first: how they nest, end, step out and come back.

import { exitWatcher } from "../device/exits.ts";
import { BACKGROUND_POLL_MS } from "../device/source.ts";
import { isBackground } from "../ffi/system.ts";
import type { Termios } from "../platform/termios.ts";
import { edited, getAttributes } from "../posix/attributes.ts";
import { DisconnectedError } from "../posix/errors.ts";
import { ENTER, identityOf, isSame, Layer, type Recipe } from "./layer.ts";

const layers: Layer[] = [];
const exits = exitWatcher(() => stepOut());
let foregroundTimer: ReturnType<typeof setTimeout> | undefined;

/** Starts a mode: now, or for a job in the background, when it comes to the foreground. */
export function push(fd: number, recipe: Recipe): { layer: Layer; found: Termios } {
  if (foregroundTimer !== undefined) takeHold();
  const found = getAttributes(ENTER, fd);
  const layer = new Layer(fd, recipe);
  try {
    // A bad edit is the caller's to hear about, even if the mode has to wait.
    if (isBackground(fd)) edited(ENTER, found, recipe.edit);
    else layer.enter(found, fd);
  } catch (error) {
    layer.close();
    throw error;
  }
  if (layers.push(layer) === 1) exits.start();
  if (!layer.isActive) awaitForeground();
  return { layer, found };
}

/** Ends a mode, if it has not ended. The modes inside it stay, as if it had never been entered. */
export function remove(layer: Layer): void {
  const index = layers.lastIndexOf(layer);
  if (index < 0) return;
  const inner = inside(layer)
    .filter(({ isActive, holds }) => isActive === layer.isActive && holds === layer.holds);
  layers.splice(index, 1);
  try {
    const next = layer.before && inner.reduce((base, other) => other.rebase(base), layer.before);
    if (layer.isActive) layer.leave(next!);
  } catch (error) {
    rethrowUnlessGone(error);
  } finally {
    layer.close();
    if (layers.length === 0) {
      exits.stop();
      stopAwaitingForeground();
    }
  }
}

/** Takes every mode out of force, innermost first. Returns the way to bring them back. */
export function stepOut(atSignal: boolean = false): () => void {
  const held = layers.slice();
  for (const layer of held) layer.holds++;
  stepOutOf(held, atSignal);
  return (): void => {
    for (const layer of held) layer.holds--;
    takeHold();
  };
}

/** Whether some mode is on this descriptor's terminal. */
export function hasMode(fd: number): boolean {
  const identity = layers.length > 0 ? identityOf(fd) : undefined;
  return identity !== undefined && layers.some((layer) => layer.identity === identity);
}

function stepOutOf(some: readonly Layer[], atSignal: boolean): void {
  for (const layer of some.toReversed()) {
    try {
      if (layer.isActive) layer.stepOut(atSignal);
    } catch {
      // The process may be ending. One terminal that fails must not cost the others theirs.
    }
  }
}

/** Puts in force each mode that nothing holds back, outermost first. */
function takeHold(): void {
  stopAwaitingForeground();
  const entered: Layer[] = [];
  for (const layer of layers.slice()) {
    if (layer.isActive || layer.holds > 0) continue;
    try {
      if (isBackground(layer.fd)) awaitForeground();
      else {
        reenter(layer);
        entered.push(layer);
      }
    } catch (error) {
      rethrowUnlessGone(error);
    }
  }
  for (const layer of entered) if (layer.isActive) layer.recipe.onResume?.();
}

function reenter(layer: Layer): void {
  // Modes that were entered while this one was out go on top of it.
  stepOutOf(inside(layer), false);
  const current = getAttributes(ENTER, layer.fd);
  // The outermost keeps the settings that it first found, whatever a crashed editor has left.
  const isNested = layers.some((other) => other.isActive && shareTerminal(layer, other));
  if (isNested && layer.before && !isSame(layer.before, current)) layer.rebase(current);
  layer.enter(current);
}

/** Polls, because `fg` sends no signal to a job that is running. */
function awaitForeground(): void {
  if (foregroundTimer !== undefined) return;
  foregroundTimer = setTimeout(takeHold, BACKGROUND_POLL_MS / 2);
  Deno.unrefTimer(foregroundTimer);
}

function stopAwaitingForeground(): void {
  if (foregroundTimer !== undefined) clearTimeout(foregroundTimer);
  foregroundTimer = undefined;
}

/** The later modes on the same terminal. */
function inside(layer: Layer): Layer[] {
  return layers.slice(layers.lastIndexOf(layer) + 1).filter((other) => shareTerminal(layer, other));
}

function shareTerminal(a: Layer, b: Layer): boolean {
  return a.fd === b.fd || (a.identity !== undefined && a.identity === b.identity);
}

/** A terminal that has hung up needs no restoring. */
function rethrowUnlessGone(error: unknown): void {
  if (!(error instanceof DisconnectedError)) throw error;
}
