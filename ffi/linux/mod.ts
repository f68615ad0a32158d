// Linux's backends for a terminal's settings and for waiting.

import type { LinuxTarget } from "../../platform/mod.ts";
import type { Termios } from "../../platform/termios.ts";
import type { SetCall, SettingsBackend, System, Waiter } from "../backend/mod.ts";
import { close, ioctl, open, read, TERMINAL_FLAGS, terminalPathOf, write } from "../descriptors.ts";
import { listFolder, readSmallFile } from "../files.ts";
import { libc, orErrno, retry } from "../libc.ts";
import { nap } from "../threads.ts";
import { INT, Struct } from "../memory.ts";
import { createCodec, jobControl, plain, structOf } from "../termios.ts";
import type { LinuxLibc } from "./symbols.ts";

export function linux(target: LinuxTarget): System {
  const session = new Struct(INT);
  return {
    settings: linuxSettings(target),
    // Once any device has answered EINVAL, glibc's `tcgetsid` guesses from the foreground group for
    // the rest of the process's life, so the kernel is asked directly.
    jobs: jobControl((fd) => ioctl(fd, target.system.TIOCGSID, session.bytes) || session.get(INT)),
    commandLine: (): string[] => readProc("self/cmdline").split("\0").slice(0, -1),
    ignoresSignal(pid: number, signal: number): boolean {
      const lowBits = readProc(`${pid}/status`).match(/^SigIgn:\s\w+(\w{8})$/m)?.[1] ?? "0";
      return (parseInt(lowBits, 16) & 1 << signal - 1) !== 0;
    },
    mayHaveThread(prefix: string): boolean {
      const threads = listFolder("/proc/self/task");
      return typeof threads !== "number" &&
        threads.some((id) => readProc(`self/task/${id}/comm`).startsWith(prefix));
    },
    openWaiter: () => linuxWaiter(target),
  };
}

/** The text of a file under /proc, or "" if it cannot be read. */
function readProc(path: string): string {
  const text = readSmallFile(`/proc/${path}`);
  return typeof text === "string" ? text : "";
}

/**
 * Linux encodes a standard rate as a code in cflag, and any other as BOTHER in a `termios2`.
 *
 * libc's speed fields and helpers are never trusted: `speed_t` is a code up to glibc 2.41 and a
 * rate from 2.42. The codes in cflag mean the same to every version.
 */
function linuxSettings(target: LinuxTarget): SettingsBackend {
  const { CBAUD, CIBAUD } = target.cflag;
  const { IBSHIFT, TCSADRAIN, TCSAFLUSH } = target.other;
  const { BOTHER, POLLHUP, TCGETS2, TCSETS2, TCSETSF2, TCSETSW2 } = target.system;
  const codes: Readonly<Record<number, number>> = target.speedCodes;
  const rates: (number | undefined)[] = new Array(CBAUD + 1);
  for (const rate in codes) rates[codes[rate]] = Number(rate);
  const kernel = createCodec(target.structs.termios2);
  const { pollfd } = target.structs;
  const answer = new Struct(INT);
  const polled = new Struct(pollfd);

  /** The UART core answers this request for each of its drivers, with RS-485 or without. */
  function isUart(fd: number): boolean {
    return ioctl(fd, target.system.TIOCGRS485, new Struct(target.structs.rs485).bytes) === 0;
  }

  function hasFlowControl(fd: number): boolean {
    const t = plain.get(fd);
    return typeof t !== "number" &&
      (t.cflag & target.cflag.CRTSCTS || t.iflag & target.iflag.IXON) !== 0;
  }

  return {
    unstable: { cflag: CBAUD | CIBAUD, lflag: 0 },
    strayRateBits: 0xe000,
    masterActsOnSlave: false,

    get(fd: number): Termios | number {
      const t = plain.get(fd);
      if (typeof t === "number") return t;
      const inputCode = (t.cflag & CIBAUD) >>> IBSHIFT;
      let ospeed = rates[t.cflag & CBAUD];
      let ispeed = inputCode === 0 ? ospeed : rates[inputCode];
      if (ospeed === undefined || ispeed === undefined) {
        const result = ioctl(fd, TCGETS2, kernel.bytes);
        if (result < 0) return result;
        ({ ispeed, ospeed } = kernel.decode());
      }
      t.ispeed = ispeed;
      t.ospeed = ospeed;
      return t;
    },

    set(fd: number, when: number, t: Termios): number {
      const { ospeed } = t;
      const ispeed = t.ispeed || ospeed;
      const output = codes[ospeed] ?? BOTHER;
      // With equal rates the input code is 0, or a later `stty 4800` would leave it behind.
      const input = ispeed === ospeed ? 0 : codes[ispeed] ?? BOTHER;
      const cflag = t.cflag & ~(CBAUD | CIBAUD) | output | input << IBSHIFT;
      // Older glibc keeps the top bit of iflag for itself, and would drop it.
      if (output !== BOTHER && input !== BOTHER && (t.iflag | 0) >= 0) {
        return plain.set(fd, when, t, cflag, ispeed, ospeed);
      }
      kernel.encode(t, cflag, ispeed, ospeed);
      const request = when === TCSAFLUSH ? TCSETSF2 : when === TCSADRAIN ? TCSETSW2 : TCSETS2;
      return ioctl(fd, request, kernel.bytes);
    },

    recordSet(t: Termios): SetCall[] {
      // Settings that were read have the codes of their rates, or BOTHER, in `cflag` already.
      kernel.encode(t, t.cflag, t.ispeed, t.ospeed);
      return [{ bytes: structOf(t) }, { request: TCSETS2, bytes: kernel.bytes.slice() }];
    },

    identityOf(fd: number): string | undefined {
      const isKnown = ioctl(fd, target.system.TIOCGDEV, answer.bytes) === 0;
      return isKnown ? String(answer.get(INT)) : terminalPathOf(fd);
    },

    foreignDisciplineOf(fd: number): string | undefined {
      const { N_HDLC, N_PPS, N_TTY, TIOCGETD } = target.system;
      if (ioctl(fd, TIOCGETD, answer.bytes) < 0) return undefined;
      const number = answer.get(INT);
      // Under these, `read` and `write` work.
      if (number === N_TTY || number === N_PPS || number === N_HDLC) return undefined;
      return readProc("tty/ldiscs").match(RegExp(`^(\\S+) +${number}$`, "m"))?.[1] ?? `${number}`;
    },

    locksReads(): boolean {
      // On gVisor such a read would block whenever there is no input, as a new pty shows.
      const master = open("/dev/ptmx", TERMINAL_FLAGS);
      if (master < 0) return true;
      const result = read(master, new Uint8Array());
      close(master);
      return result === 0;
    },

    hasSentAll(fd: number): boolean | undefined {
      if (ioctl(fd, target.system.TIOCSERGETLSR, answer.bytes) < 0) return undefined;
      // ftdi_sio answers from the last packet that came in, which may be older than the write.
      // `tcdrain` asks the chip, but under flow control it could keep its thread for ever.
      if (!isUart(fd) && !hasFlowControl(fd)) return undefined;
      return (answer.get(INT) & target.system.TIOCSER_TEMT) !== 0;
    },

    hasHungUp(fd: number): boolean {
      polled.set(pollfd.fd, fd);
      if (retry((c: LinuxLibc) => c.poll(polled.bytes, 1n, 0)) <= 0) return false;
      if ((polled.get(pollfd.revents) & POLLHUP) === 0) return false;
      // A pipe polls the same when its other end is closed.
      const t = plain.get(fd);
      return typeof t !== "number" || t === -target.errno.EIO;
    },
  };
}

const MAX_EVENTS = 256;
/** The longest wait for a woken `epoll_wait` to return. */
const SETTLE_MS = 200;

/** A thread has one waiter at a time, and makes a new one for each short child. */
let waiterMemory: { request: Struct; events: Struct; one: Uint8Array } | undefined;

/** epoll, whose cost does not grow with the number of idle descriptors. */
function linuxWaiter({ system, structs: { epollEvent } }: LinuxTarget): Waiter | number {
  const c = libc<LinuxLibc>();
  const epoll = orErrno(c.epoll_create1(system.EPOLL_CLOEXEC));
  if (epoll < 0) return epoll;
  // A write to this ends a wait.
  const wakeup = orErrno(c.eventfd(0, system.O_CLOEXEC | system.O_NONBLOCK));
  let isWoken = false;
  const registered = new Set<number>();
  const { request, events, one } = waiterMemory ??= {
    request: new Struct(epollEvent),
    events: new Struct(epollEvent, MAX_EVENTS),
    one: Uint8Array.of(1, 0, 0, 0, 0, 0, 0, 0),
  };
  const closeAll = (): void => [epoll, wakeup].filter((fd) => fd >= 0).forEach(close);
  request.set(epollEvent.events, system.EPOLLIN).set(epollEvent.data, wakeup);
  const failure = wakeup < 0
    ? wakeup
    : orErrno(c.epoll_ctl(epoll, system.EPOLL_CTL_ADD, wakeup, request.bytes));
  if (failure < 0) {
    closeAll();
    return failure;
  }

  return {
    isLive: true,
    watch(fd: number, read: boolean, write: boolean): number {
      const wanted = (read ? system.EPOLLIN : 0) | (write ? system.EPOLLOUT : 0);
      request.set(epollEvent.events, wanted | system.EPOLLONESHOT).set(epollEvent.data, fd);
      const operation = registered.has(fd) ? system.EPOLL_CTL_MOD : system.EPOLL_CTL_ADD;
      const result = orErrno(c.epoll_ctl(epoll, operation, fd, request.bytes));
      if (result === 0) registered.add(fd);
      return result;
    },
    forget(fd: number): void {
      if (registered.delete(fd)) c.epoll_ctl(epoll, system.EPOLL_CTL_DEL, fd, request.bytes);
    },
    wait(): Promise<number> {
      events.set(epollEvent.events, 0);
      return c.epollWaitOffThread(epoll, events.bytes, MAX_EVENTS, -1);
    },
    wake(): void {
      isWoken = write(wakeup, one) > 0;
    },
    settle(): void {
      const end = performance.now() + SETTLE_MS;
      while (events.get(epollEvent.events) === 0 && performance.now() < end) nap();
    },
    collect(count: number): number[] {
      if (isWoken) read(wakeup, one);
      isWoken = false;
      const ready: number[] = [];
      for (let i = 0; i < count; i++) {
        const fd = events.get(epollEvent.data, i);
        if (fd !== wakeup) ready.push(fd);
      }
      return ready;
    },
    close: closeAll,
  };
}
