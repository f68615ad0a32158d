// The events with which Deno ends a program.

const FAILURES = ["error", "unhandledrejection"];

/** A process that is dying of an error may still run the timers that are due, but not this late. */
const SURVIVAL_MS = 100;

/**
 * Calls `stepOut` as the process ends, and before an uncaught error is printed. Whether a later
 * listener will handle the error cannot be known, so if the process lives, it steps back in.
 */
export function exitWatcher(stepOut: () => () => void): { start(): void; stop(): void } {
  const timers = new Set<ReturnType<typeof setTimeout>>();
  const after = (ms: number, then: () => void): void => {
    const timer = setTimeout(() => {
      timers.delete(timer);
      then();
    }, ms);
    timers.add(timer);
  };
  const onUnload = (): void => void stepOut();
  const onFailure = (event: Event): void => {
    if (event.defaultPrevented) return;
    const comeBack = stepOut();
    after(0, () => event.defaultPrevented ? comeBack() : after(SURVIVAL_MS, comeBack));
  };
  return {
    start(): void {
      addEventListener("unload", onUnload);
      for (const type of FAILURES) addEventListener(type, onFailure);
    },
    stop(): void {
      removeEventListener("unload", onUnload);
      for (const type of FAILURES) removeEventListener(type, onFailure);
      timers.forEach((timer) => clearTimeout(timer));
      timers.clear();
    },
  };
}
