// Applies a port's options, all or nothing.

import { target } from "../platform/mod.ts";
import type { Termios } from "../platform/termios.ts";
import type { Port } from "./driver.ts";
import { type Changes, setLine } from "./line.ts";
import { checkTaken, getSignals, setLowLatency, setRs485, setSignals } from "./requests.ts";

const { TCSANOW } = target.other;
const OUTPUTS = target.system.TIOCM_DTR | target.system.TIOCM_RTS;

/** Applies changes to the settings `before`. If one fails, the others are undone. */
export function applyOptions(action: string, on: Port, before: Termios, changes: Changes): void {
  const { fd, driver } = on;
  const { baud, format, flow, hangupOnClose, dtr, rts, rs485, lowLatency, strict = true } = changes;
  const undo: (() => void)[] = [];
  const noteLines = (): void => {
    const lines = driver.getLines(fd);
    if (lines >= 0) undo.push(() => driver.setLines(fd, lines & OUTPUTS, ~lines & OUTPUTS));
  };
  // Going to a rate of 0, or back from it, moves the lines too. An open has moved them already.
  if (!changes.isOpening && (baud === 0 || before.ospeed === 0)) noteLines();
  try {
    if ((baud ?? format ?? flow ?? hangupOnClose) !== undefined) {
      setLine(action, on, before, changes);
      undo.push(() => driver.settings.set(fd, TCSANOW, before));
    }
    const setsLines = dtr !== undefined || rts !== undefined;
    if (setsLines) {
      // Lines that cannot be read could not be put back, so that fails before any is moved.
      getSignals(action, on, strict);
      noteLines();
    }
    if (rs485 !== undefined) undo.push(setRs485(action, on, rs485));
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
