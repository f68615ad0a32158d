// The driver of a simulated port. It behaves as Linux's serial core does for a UART with every feature.

import type { Change, Counters, Hardware, Rs485 } from "../ffi/backend/serial.ts";
import { settings } from "../ffi/system.ts";
import { control } from "../ffi/termios.ts";
import { target } from "../platform/mod.ts";
import type { Termios } from "../platform/termios.ts";
import { updateAttributes } from "../posix/attributes.ts";
import type { Driver } from "../serial/driver.ts";
import {
  applyFraming,
  makeTransparent,
  type SerialSettings,
  settingsOf,
} from "../serial/framing.ts";

/** A change that the program has made. `offset` counts the bytes that it wrote before, in all. */
export type PortEvent =
  & { offset: number }
  & (
    | { type: "signals"; dtr: boolean; rts: boolean }
    | { type: "break"; on: boolean }
    | ({ type: "settings" } & SerialSettings)
  );

export const INPUTS = ["cts", "dsr", "dcd", "ri"] as const;

const { TIOCM_CD, TIOCM_CTS, TIOCM_DSR, TIOCM_DTR, TIOCM_RI, TIOCM_RTS } = target.system;
const { CS8, CSIZE, HUPCL, PARENB } = target.cflag;
const { TCOOFF, TCOON, TCSANOW } = target.other;
const INPUT_BITS = { cts: TIOCM_CTS, dsr: TIOCM_DSR, dcd: TIOCM_CD, ri: TIOCM_RI };
const OUTPUT_BITS = TIOCM_DTR | TIOCM_RTS;
/** The bits of `cflag` that Linux's pty does not keep. */
const FRAMING = CSIZE | PARENB;
/** What a driver says once its device is gone. */
const UNPLUGGED = -target.errno.ENXIO;

export class SimulatedDriver implements Driver {
  isPlugged = true;
  line: SerialSettings = { baud: 9600, format: "8N1", flow: "none" };
  /** The pty's slave. */
  readonly #fd: number;
  readonly #onEvent: ((event: PortEvent) => void) | undefined;
  /** For each open, a function that counts the bytes written through it. */
  readonly #opens = new Set<() => number>();
  #writtenByClosed = 0;
  #framing: number = CS8;
  #lines: number = TIOCM_CTS;
  #isBreaking = false;
  #isHeldByCts = false;
  #isInRs485 = false;
  readonly #edges = { cts: 0, dsr: 0, dcd: 0, ri: 0 };

  constructor(fd: number, onEvent: ((event: PortEvent) => void) | undefined) {
    this.#fd = fd;
    this.#onEvent = onEvent;
    // Raw, or what the board says before the program's open would be echoed back to it.
    updateAttributes(fd, (t) => {
      makeTransparent(t);
      applyFraming(t, { ...this.line, hangupOnClose: true });
    }, { when: TCSANOW });
  }

  readonly settings = {
    get: (fd: number): Termios | number => {
      // macOS still gives the settings of a pty that has hung up.
      const t = this.isPlugged ? settings.get(fd) : UNPLUGGED;
      return typeof t === "number" ? t : { ...t, cflag: t.cflag & ~FRAMING | this.#framing };
    },
    set: (fd: number, when: number, t: Termios): number => {
      if (!this.isPlugged) return UNPLUGGED;
      const result = settings.set(fd, when, { ...t, cflag: t.cflag & ~FRAMING | CS8 });
      if (result < 0) return result;
      this.#framing = t.cflag & FRAMING;
      const before = this.line, line = this.line = settingsOf(t);
      if (JSON.stringify(line) === JSON.stringify(before)) return 0;
      this.#followCts();
      this.#emit({ type: "settings", ...line, offset: this.#offset });
      if (line.baud === 0) this.#drive(0, OUTPUT_BITS);
      else if (before.baud === 0) this.#drive(OUTPUT_BITS, 0);
      return 0;
    },
  };

  open(written: () => number): () => void {
    this.#opens.add(written);
    if (this.line.baud > 0) this.#drive(OUTPUT_BITS, 0);
    return (): void => {
      if (this.#opens.delete(written)) this.#writtenByClosed += written();
      if (this.#opens.size > 0 || !this.isPlugged) return;
      const t = settings.get(this.#fd);
      if (typeof t !== "number" && t.cflag & HUPCL) this.#drive(0, OUTPUT_BITS);
    };
  }

  hasLine = (): boolean => true;
  takesNoSettings = (): boolean => false;
  identify = (): Hardware => ({ isUart: true });
  getLines = (): number => this.isPlugged ? this.#lines : UNPLUGGED;
  isInRs485 = (): boolean => this.#isInRs485;

  setLines(_: number, raise: number, lower: number): number {
    if (!this.isPlugged) return UNPLUGGED;
    this.#drive(raise, lower);
    return 0;
  }

  setBreak(_: number, on: boolean): number {
    if (!this.isPlugged) return UNPLUGGED;
    if (on === this.#isBreaking) return 0;
    this.#isBreaking = on;
    this.#emit({ type: "break", on, offset: this.#offset });
    return 0;
  }

  restartOutput(): void {
    if (!this.#isHeldByCts) control("tcflow", this.#fd, TCOON);
  }

  getCounters(): Counters | number {
    if (!this.isPlugged) return UNPLUGGED;
    return { break: 0, framing: 0, parity: 0, overrun: 0, ...this.#edges };
  }

  setRs485(_: number, wanted: Rs485): Change<Rs485> {
    const before = this.#isInRs485;
    this.#isInRs485 = wanted.enabled;
    return { actual: wanted, undo: (): void => void (this.#isInRs485 = before) };
  }

  setLowLatency(_: number, wanted: boolean): Change<boolean> {
    return { actual: wanted, undo: (): void => {} };
  }

  /** The board's side: drives the modem inputs. */
  setInputs(levels: Partial<Record<typeof INPUTS[number], boolean>>): void {
    for (const name of INPUTS) {
      const isOn = (this.#lines & INPUT_BITS[name]) !== 0;
      if ((levels[name] ?? isOn) === isOn) continue;
      this.#lines ^= INPUT_BITS[name];
      this.#edges[name]++;
    }
    this.#followCts();
  }

  get #offset(): number {
    return [...this.#opens].reduce((sum, written) => sum + written(), this.#writtenByClosed);
  }

  #drive(raise: number, lower: number): void {
    const before = this.#lines, lines = this.#lines = before & ~lower | raise;
    if (lines === before) return;
    const [dtr, rts] = [TIOCM_DTR, TIOCM_RTS].map((bit) => (lines & bit) !== 0);
    this.#emit({ type: "signals", dtr, rts, offset: this.#offset });
  }

  /** Stops or restarts the pty's output, as hardware flow control would. */
  #followCts(): void {
    const isHeld = this.line.flow === "hardware" && (this.#lines & TIOCM_CTS) === 0;
    if (isHeld !== this.#isHeldByCts) control("tcflow", this.#fd, isHeld ? TCOOFF : TCOON);
    this.#isHeldByCts = isHeld;
  }

  #emit(event: PortEvent): void {
    try {
      this.#onEvent?.(event);
    } catch (error) {
      // The fault is the test's, so the program under test must not be able to catch it.
      reportError(error);
    }
  }
}
