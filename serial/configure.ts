// Applies a port's options, all or nothing.

import type { Endpoint } from "../device/endpoint.ts";
import { getModemLines, setModemLines } from "../ffi/port.ts";
import { settings } from "../ffi/system.ts";
import { target } from "../platform/mod.ts";
import type { Termios } from "../platform/termios.ts";
import { getAttributes } from "../posix/attributes.ts";
import { checkTaken, getSignals, setLowLatency, setRs485, setSignals } from "./driver.ts";
import { setLine } from "./line.ts";
import type { SerialChanges } from "./options.ts";

const { TCSANOW } = target.other;
const OUTPUTS = target.system.TIOCM_DTR | target.system.TIOCM_RTS;

/** Applies checked options at once, on top of `prepare`. If one fails, the others are undone. */
export function applyOptions(
  action: string,
  on: Pick<Endpoint, "fd" | "path">,
  changes: SerialChanges,
  prepare?: (t: Termios) => void,
): void {
  const { fd, path } = on;
  const { dtr, rts, rs485, lowLatency, strict = true } = changes;
  const setsLines = dtr !== undefined || rts !== undefined;
  if (setsLines) getSignals(action, on, strict);
  const before = getAttributes(action, fd, path);

  const undo: (() => void)[] = [];
  // Going to a rate of 0, or back from it, moves the lines too.
  const lines = setsLines || changes.baud === 0 || before.ospeed === 0 ? getModemLines(fd) : -1;
  if (lines >= 0) undo.push(() => setModemLines(fd, lines & OUTPUTS, ~lines & OUTPUTS));
  try {
    if (rs485 !== undefined) undo.push(setRs485(action, on, rs485));
    setLine(action, on, before, changes, prepare);
    undo.push(() => settings.set(fd, TCSANOW, before));
    if (setsLines && setSignals(action, on, { dtr, rts }, strict)) {
      checkTaken(action, on, { dtr, rts }, { ...getSignals(action, on, strict) });
    }
    // Last, because macOS cannot undo it.
    if (lowLatency !== undefined) setLowLatency(action, on, lowLatency);
  } catch (error) {
    for (const step of undo.reverse()) step();
    throw error;
  }
}
