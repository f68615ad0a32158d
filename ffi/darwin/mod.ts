// macOS's backends for a terminal's settings and for waiting.

import type { DarwinTarget } from "../../platform/mod.ts";
import type { Termios } from "../../platform/termios.ts";
import type { JobsBackend, SetCall, SettingsBackend, System, Waiter } from "../backend/mod.ts";
import {
  close,
  ioctl,
  isTerminal,
  open,
  slaveOf,
  TERMINAL_FLAGS,
  terminalPathOf,
  write,
} from "../descriptors.ts";
import { holdLock, isBusy, lockingDrain } from "../drain_lock.ts";
import { libc, retry } from "../libc.ts";
import { nap } from "../threads.ts";
import { copyCStrings, fromCString, INT, Struct } from "../memory.ts";
import { drainOffThread, getModemLines, setModemLines } from "../port.ts";
import { control, jobControl, plain, structOf } from "../termios.ts";
import { openKqueue } from "./kqueue.ts";
import type { DarwinLibc } from "./symbols.ts";

export function darwin(target: DarwinTarget): System {
  const { CTL_KERN, KERN_PROC, KERN_PROC_PID } = target.system;
  const { extern_proc, kinfo_proc } = target.structs;
  const jobs = jobControl((fd) =>
    isBusy(fd) ? -target.errno.EBUSY : retry((c: DarwinLibc) => c.tcgetsid(fd))
  );
  return {
    settings: darwinSettings(target, jobs),
    jobs,
    commandLine: (): string[] => copyCStrings(libc<DarwinLibc>()._NSGetArgv()!).map(fromCString),
    ignoresSignal(pid: number, signal: number): boolean {
      const name = Int32Array.of(CTL_KERN, KERN_PROC, KERN_PROC_PID, pid);
      const info = new Struct(kinfo_proc), size = BigUint64Array.of(BigInt(kinfo_proc.size));
      // The struct begins with an `extern_proc`. A failure leaves it as zeros.
      libc<DarwinLibc>().sysctl(name, name.length, info.bytes, size, null, 0n);
      return (info.get(extern_proc.p_sigignore) & 1 << signal - 1) !== 0;
    },
    mayHaveThread: (): boolean => true,
    openWaiter: (): Waiter | number => darwinWaiter(target),
  };
}

/** The rate that a port has until IOSSIOSPEED has set a custom one. */
const PLACEHOLDER_RATE = 9600;

/** With no flow control a drain ends by itself, so for this long other requests wait for it. */
const DRAIN_GRACE_MS = 1000;

/** macOS holds rates as numbers, but its serial drivers take a custom one only by IOSSIOSPEED. */
function darwinSettings(target: DarwinTarget, jobs: JobsBackend): SettingsBackend {
  const { EBUSY, EINVAL, EIO, ENOTTY, ENXIO } = target.errno;
  const { _POSIX_VDISABLE, TCIFLUSH, TCIOFF, TCION, TCSAFLUSH, TCSANOW, TCSASOFT } = target.other;
  const { CCTS_OFLOW, CDSR_OFLOW } = target.cflag;
  const speed = new Struct(target.structs.termios.c_ospeed);

  const setRate = (fd: number, rate: number): number =>
    ioctl(fd, target.system.IOSSIOSPEED, speed.set(INT, rate).bytes);

  const get = (fd: number): Termios | number => isBusy(fd) ? -EBUSY : plain.get(fd);

  // Every serial driver answers this request, whatever lines it has, but not during a drain.
  const isPty = (fd: number): boolean =>
    !lockingDrain(fd) && getModemLines(fd) === -ENOTTY && isTerminal(fd);

  /** Opens a master's slave, but only one that is in use, since a first open resets it. Else -1. */
  function openSlaveOf(fd: number): number {
    const path = slaveOf(fd);
    const isInUse = path !== undefined && write(fd, new Uint8Array(0)) === 0;
    return isInUse ? open(path, TERMINAL_FLAGS) : -1;
  }

  /** Writes the settings, and drops or raises the modem lines when the rate goes to or from 0. */
  function setOn(fd: number, when: number, t: Termios): number {
    if (when & TCSASOFT || t.cflag & target.cflag.CIGNORE) {
      return plain.set(fd, when, t, t.cflag, t.ispeed || t.ospeed, t.ospeed);
    }
    const before = plain.get(fd);
    // Go on even so: this may be the call that puts a terminal back as it was.
    const oldRate = typeof before === "number" ? PLACEHOLDER_RATE : before.ospeed;
    const result = setWithRate(fd, when, t, oldRate);
    if (result < 0 || (t.ospeed !== 0 && oldRate !== 0)) return result;
    // A rate of 0 is to hang up, and the next rate to undo that, but Apple's driver does neither.
    const lines = target.system.TIOCM_DTR | target.system.TIOCM_RTS;
    const changed = t.ospeed === 0 ? setModemLines(fd, 0, lines) : setModemLines(fd, lines, 0);
    return changed === -ENOTTY ? 0 : changed;
  }

  function setWithRate(fd: number, when: number, t: Termios, oldRate: number): number {
    const { cflag, ospeed } = t;
    const ispeed = t.ispeed || ospeed;
    // IOSSIOSPEED has one rate for both directions.
    if (ospeed in target.speedCodes || ispeed !== ospeed) {
      return plain.set(fd, when, t, cflag, ispeed, ospeed);
    }
    const placeholder = oldRate in target.speedCodes && oldRate || PLACEHOLDER_RATE;
    const staged = plain.set(fd, when, t, cflag, placeholder, placeholder);
    if (staged < 0) return staged;
    const result = setRate(fd, ospeed);
    // A pty has no such request, and takes any number in the struct.
    if (result === -ENOTTY) return plain.set(fd, TCSANOW, t, cflag, ispeed, ospeed);
    // A driver refuses a rate with EINVAL or EDEVERR. Go back from the placeholder.
    return result && (setRate(fd, oldRate) || -EINVAL);
  }

  /** Whether a read or a write of no bytes fails as it does when the other end is gone. */
  function givesEio(call: "read" | "write", fd: number): boolean {
    return retry((c) => c[call](fd, speed.bytes, 0n)) === -EIO;
  }

  return {
    unstable: { cflag: 0, lflag: target.lflag.PENDIN | target.lflag.EXTPROC },
    strayRateBits: 0,
    masterActsOnSlave: true,
    editingBits: target.lflag.IEXTEN,

    identityOf: terminalPathOf,
    get,
    awaitsMaster: isPty,

    recordSet(t: Termios): SetCall[] {
      if (t.ospeed in target.speedCodes) return [{ bytes: structOf(t) }];
      // A pty takes the second call, and a port the third.
      return [
        { bytes: structOf({ ...t, ispeed: PLACEHOLDER_RATE, ospeed: PLACEHOLDER_RATE }) },
        { bytes: structOf(t) },
        { request: target.system.IOSSIOSPEED, bytes: speed.set(INT, t.ospeed).bytes.slice() },
      ];
    },

    set(fd: number, when: number, t: Termios): number {
      if (isBusy(fd)) return -EBUSY;
      if (!isPty(fd)) return setOn(fd, when, t);
      // Through a master, any change would drop the output that the master has yet to read.
      const slave = openSlaveOf(fd);
      const end = slave < 0 ? fd : slave;
      // As on Linux, this does not wait for that output, which only the caller may be able to read.
      const result = setOn(end, when & TCSASOFT | TCSANOW, t);
      if (result === 0 && (when & ~TCSASOFT) === TCSAFLUSH) control("tcflush", end, TCIFLUSH);
      if (slave >= 0) close(slave);
      return result;
    },

    awaitsCts(fd: number): boolean {
      if (lockingDrain(fd)) return false;
      const t = get(fd);
      if (typeof t === "number" || (t.cflag & CCTS_OFLOW) === 0) return false;
      const lines = getModemLines(fd);
      return lines >= 0 && (lines & target.system.TIOCM_CTS) === 0;
    },

    drainOffThread(fd: number): Promise<number> {
      const t = get(fd);
      const hasFlowControl = typeof t !== "number" &&
        (t.cflag & (CCTS_OFLOW | CDSR_OFLOW) || t.iflag & target.iflag.IXON) !== 0;
      return holdLock(fd, drainOffThread(fd), hasFlowControl ? 0 : DRAIN_GRACE_MS);
    },

    // The kernel sends STOP and START only under IXOFF, which a serial driver hides from it.
    flow(fd: number, action: number): number {
      if (action !== TCIOFF && action !== TCION) return control("tcflow", fd, action);
      const t = get(fd);
      if (typeof t === "number") return t;
      const character = t.cc[action === TCIOFF ? target.cc.VSTOP : target.cc.VSTART];
      return character === _POSIX_VDISABLE ? 0 : write(fd, Uint8Array.of(character));
    },

    // `poll` does not work on every device here, so this tries a transfer of no bytes.
    hasHungUp(fd: number): boolean {
      const t = get(fd);
      // A revoked terminal answers as a file or a pipe does, and it may be open one way only.
      if (t === -ENOTTY) return givesEio("read", fd) || givesEio("write", fd);
      // Anything else is left alone: a socket would send an empty datagram.
      if (typeof t === "number") return t === -EIO || t === -ENXIO;
      // Even an empty write would stop this job, or give EIO for that reason.
      return !(t.lflag & target.lflag.TOSTOP && jobs.isBackground(fd)) && givesEio("write", fd);
    },
  };
}

/** select, because poll and kqueue do not work on /dev/tty and some other devices. */
function darwinWaiter(target: DarwinTarget): Waiter | number {
  // Not a pipe, which a child of another thread could inherit before it is marked close-on-exec.
  const wakeup = openKqueue(target, target.system.EVFILT_USER, 0, 0);
  if (typeof wakeup === "number") return wakeup;
  let isWoken = false;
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
      const count = Math.max(wakeup.fd, ...wanted.keys()) + 1;
      // An fd_set is an array of 32-bit words, of any length.
      const size = Math.ceil(count / 32) * 4;
      readable = new Uint8Array(new ArrayBuffer(size));
      writable = new Uint8Array(new ArrayBuffer(size));
      readable[wakeup.fd >> 3] |= 1 << (wakeup.fd & 7);
      for (const [fd, { read, write }] of wanted) {
        if (read) readable[fd >> 3] |= 1 << (fd & 7);
        if (write) writable[fd >> 3] |= 1 << (fd & 7);
      }
      return libc<DarwinLibc>().selectOffThread(count, readable, writable, null, null);
    },
    wake(): void {
      wakeup.trigger();
      isWoken = true;
    },
    // Nothing shows that `select` has returned, so this only gives it time to.
    settle: (): void => nap(),
    collect(count: number): number[] {
      if (isWoken) wakeup.clear();
      isWoken = false;
      if (count < 0) return [];
      const ready = [...wanted.keys()]
        .filter((fd) => (readable[fd >> 3] | writable[fd >> 3]) & 1 << (fd & 7));
      for (const fd of ready) wanted.delete(fd);
      return ready;
    },
    close: (): void => close(wakeup.fd),
  };
}
