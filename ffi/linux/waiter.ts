// epoll, whose cost does not grow with the number of idle descriptors.

import type { LinuxTarget } from "../../platform/mod.ts";
import { close } from "../descriptors.ts";
import { libc, orErrno } from "../libc.ts";
import { Struct } from "../memory.ts";
import type { Waiter } from "../waiter.ts";

const REPORTS_A_WAIT = 256;

export function linuxWaiter({ system, structs: { epollEvent } }: LinuxTarget): Waiter | number {
  const c = libc();
  const epoll = orErrno(c.epoll_create1(system.EPOLL_CLOEXEC));
  if (epoll < 0) return epoll;
  const known = new Set<number>();
  const request = new Struct(epollEvent);
  const reports = new Struct(epollEvent, REPORTS_A_WAIT);

  return {
    isLive: true,
    watch(fd: number, read: boolean, write: boolean): number {
      const events = (read ? system.EPOLLIN : 0) | (write ? system.EPOLLOUT : 0);
      request.set(epollEvent.events, events | system.EPOLLONESHOT).set(epollEvent.data, fd);
      const operation = known.has(fd) ? system.EPOLL_CTL_MOD : system.EPOLL_CTL_ADD;
      const result = orErrno(c.epoll_ctl(epoll, operation, fd, request.bytes));
      if (result === 0) known.add(fd);
      return result;
    },
    forget(fd: number): void {
      if (known.delete(fd)) c.epoll_ctl(epoll, system.EPOLL_CTL_DEL, fd, request.bytes);
    },
    wait: (): Promise<number> => c.epollWaitOffThread(epoll, reports.bytes, REPORTS_A_WAIT, -1),
    collect(count: number): number[] {
      const ready: number[] = [];
      for (let i = 0; i < count; i++) ready.push(reports.get(epollEvent.data, i));
      return ready;
    },
    close: (): void => close(epoll),
  };
}
