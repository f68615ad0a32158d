// select, because poll and kqueue do not work on /dev/tty and some other devices.

import { libc } from "../libc.ts";
import type { Waiter } from "../waiter.ts";

export function darwinWaiter(): Waiter {
  const wanted = new Map<number, { read: boolean; write: boolean }>();
  let readable = new Uint8Array(), writable = new Uint8Array();

  return {
    isLive: false,
    watch(fd: number, read: boolean, write: boolean): number {
      wanted.set(fd, { read, write });
      return 0;
    },
    forget: (fd: number): void => void wanted.delete(fd),
    wait(): Promise<number> {
      const count = Math.max(...wanted.keys()) + 1;
      // An fd_set is an array of 32-bit words, of any length.
      const size = Math.ceil(count / 32) * 4;
      readable = new Uint8Array(new ArrayBuffer(size));
      writable = new Uint8Array(new ArrayBuffer(size));
      for (const [fd, { read, write }] of wanted) {
        if (read) readable[fd >> 3] |= 1 << (fd & 7);
        if (write) writable[fd >> 3] |= 1 << (fd & 7);
      }
      return libc().selectOffThread(count, readable, writable, null, null);
    },
    collect(): number[] {
      const ready = [...wanted.keys()]
        .filter((fd) => (readable[fd >> 3] | writable[fd >> 3]) & 1 << (fd & 7));
      for (const fd of ready) wanted.delete(fd);
      return ready;
    },
    close: (): void => wanted.clear(),
  };
}
