// The events with which Deno ends a program.

const FAILURES = ["error", "unhandledrejection"];

/**
 * Calls `stepOut` as the process ends, and before an uncaught error is printed. Whether a later
 * listener will handle the error cannot be known, so if the process lives, it steps back in.
 */
export function exitWatcher(stepOut: () => () => void): { start(): void; stop(): void } {
  const onUnload = (): void => void stepOut();
  const onFailure = (event: Event): void => {
    if (!event.defaultPrevented) setTimeout(stepOut(), 0);
  };
  return {
    start(): void {
      addEventListener("unload", onUnload);
      for (const type of FAILURES) addEventListener(type, onFailure);
    },
    stop(): void {
      removeEventListener("unload", onUnload);
      for (const type of FAILURES) removeEventListener(type, onFailure);
    },
  };
}
