// A serial driver of macOS holds one lock for each request, and `tcdrain` sleeps with it held. Any
// other request to that port then sleeps too, on any thread, and so does `close`. Nothing can cancel
// the drain, and flow control can keep it for ever. So the other requests check here first.

/** By descriptor. From `busyFrom`, a time of `performance.now()`, other requests are refused. */
const drains = new Map<number, { readonly done: Promise<number>; readonly busyFrom: number }>();

/** Records a `tcdrain` on another thread. Requests made within `graceMs` still wait for it. */
export function holdLock(fd: number, drain: Promise<number>, graceMs: number): Promise<number> {
  const done = drain.finally(() => drains.delete(fd));
  drains.set(fd, { done, busyFrom: performance.now() + graceMs });
  return done;
}

/** The drain that holds the port's lock, if there is one. */
export function lockingDrain(fd: number): Promise<number> | undefined {
  return drains.get(fd)?.done;
}

/** Whether a request must fail with EBUSY, because it could sleep for ever. */
export function isBusy(fd: number): boolean {
  return drains.has(fd) && performance.now() >= drains.get(fd)!.busyFrom;
}
