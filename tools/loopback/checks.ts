// The checks of test:loopback. Each returns what it saw, or throws.
import { setTimeout as sleep } from "node:timers/promises";
import { SettingsRejectedError, TermiosError } from "../../mod.ts";
import type { ModemSignals, SerialChanges, SerialPort } from "../../serial/mod.ts";

type Check = (port: SerialPort, signal: AbortSignal) => Promise<string>;

/** The port or the wiring lacks what a check needs, which is no failure. */
export class Skipped extends Error {}

/** The settings with which each check starts. */
export const START = { baud: 9600, format: "8N1" };

/** The maximum wait for bytes that should arrive within a second. */
const TIMEOUT_MS = 5000;
/** A USB adapter reports a change of its inputs some milliseconds late. */
const SETTLE_MS = 100;
/** With its start bit and its stop bit. */
const BITS_IN_8N1 = 10;

export const CHECKS: Readonly<Record<string, Check>> = {
  "all byte values": async (port, signal) => {
    await roundTrip(port, pattern(256), signal);
    return "256 came back";
  },
  "standard rates": (port, signal) => tryRates(port, [1200, 9600, 115200, 921600], signal),
  "custom rates": (port, signal) => tryRates(port, [14400, 31250, 74880, 250000], signal),
  "formats": (port, signal) =>
    tryEach(port, "format", ["8N2", "8E1", "8O1", "7E1", "7O2", "5N1"], async (format) => {
      await roundTrip(port, pattern(2 ** Number(format[0])), signal);
      return format;
    }),
  "drain": checkDrain,
  "timeouts": checkTimeouts,
  "break": checkBreak,
  "RTS to CTS": (port, signal) => checkWire(port, "rts", "cts", signal),
  "DTR to DSR": (port, signal) => checkWire(port, "dtr", "dsr", signal),
  "DTR to DCD": (port, signal) => checkWire(port, "dtr", "dcd", signal),
};

function pattern(length: number): Uint8Array {
  return Uint8Array.from({ length }, (_, i) => i);
}

function isTimeout(error: unknown): boolean {
  return error instanceof DOMException && error.name === "TimeoutError";
}

/** Throws unless these bytes are the next to arrive. */
async function expect(port: SerialPort, sent: Uint8Array, signal: AbortSignal): Promise<void> {
  const received = await port.readExactly(sent.length, { timeout: TIMEOUT_MS, signal })
    .catch((error) => {
      throw isTimeout(error) ? new Error(`${error.message}; is TX wired to RX?`) : error;
    });
  const at = sent.findIndex((byte, i) => byte !== received[i]);
  if (at >= 0) throw new Error(`byte ${at} was sent as ${sent[at]}, and read as ${received[at]}`);
}

async function roundTrip(port: SerialPort, bytes: Uint8Array, signal: AbortSignal): Promise<void> {
  const written = port.write(bytes, { timeout: TIMEOUT_MS, signal });
  await Promise.all([expect(port, bytes, signal), written]);
}

/** Runs `check` with each value of an option that the driver takes, and lists the others. */
async function tryEach<Name extends "baud" | "format">(
  port: SerialPort,
  name: Name,
  values: readonly Required<SerialChanges>[Name][],
  check: (value: Required<SerialChanges>[Name]) => Promise<string>,
): Promise<string> {
  const seen = [], refused = [];
  for (const value of values) {
    try {
      await port.configure({ [name]: value }, { timeout: TIMEOUT_MS });
      // A port with no line accepts anything, and keeps its own.
      if (name === "format" && port.settings.format !== value) refused.push(value);
      else seen.push(await check(value));
    } catch (error) {
      if (error instanceof SettingsRejectedError) refused.push(value);
      else throw new Error(`at ${value}: ${(error as Error).message}`);
    }
  }
  const refusal = `the driver refuses ${refused.join(", ")}`;
  if (seen.length === 0) throw new Skipped(refusal);
  return seen.join(", ") + (refused.length > 0 ? `; ${refusal}` : "");
}

/** Both ends share one clock, so only the time shows a wrong rate. The reader judges that. */
function tryRates(port: SerialPort, rates: number[], signal: AbortSignal): Promise<string> {
  return tryEach(port, "baud", rates, async (baud) => {
    const bytes = pattern(Math.ceil(baud / BITS_IN_8N1 / 4));
    const start = performance.now();
    await roundTrip(port, bytes, signal);
    const measured = bytes.length * BITS_IN_8N1 * 1000 / (performance.now() - start);
    return `${baud} (timed ${Math.round(measured)})`;
  });
}

/** Bytes that were still unsent after the drain would be dropped, and so be missed. */
async function checkDrain(port: SerialPort, signal: AbortSignal): Promise<string> {
  const bytes = pattern(240), wait = { timeout: TIMEOUT_MS, signal };
  const start = performance.now();
  await port.write(bytes, wait);
  await port.drain(wait);
  const took = Math.round(performance.now() - start);
  port.discard("output");
  await expect(port, bytes, signal);
  return `${took} ms, for ${bytes.length * BITS_IN_8N1 * 1000 / START.baud} ms of bytes`;
}

async function checkTimeouts(port: SerialPort, signal: AbortSignal): Promise<string> {
  const bytes = pattern(5), timeout = 200;
  await port.write(bytes, { timeout: TIMEOUT_MS, signal });
  const start = performance.now();
  const outcome = await port.readExactly(8, { timeout, signal }).catch((error) => error);
  const took = Math.round(performance.now() - start);
  if (outcome instanceof Uint8Array) throw new Error("more bytes came than were sent");
  if (!isTimeout(outcome)) throw outcome;
  if (took < timeout) throw new Error(`a timeout of ${timeout} ms came after ${took}`);
  await expect(port, bytes, signal);
  return `${took} ms for ${timeout}, and the bytes so far were kept`;
}

async function checkBreak(port: SerialPort, signal: AbortSignal): Promise<string> {
  const wait = { timeout: TIMEOUT_MS, signal };
  await port.sendBreak(100, wait).catch(skipIfLacking);
  const received = await port.readUntilIdle(SETTLE_MS, wait).catch((error) => {
    throw isTimeout(error) ? new Error("none came back; some chips cannot send one") : error;
  });
  if (received.some((byte) => byte !== 0)) throw new Error(`it read as ${received.join(", ")}`);
  await roundTrip(port, pattern(16), signal);
  return "it read as 0, and bytes passed after it";
}

async function checkWire(
  port: SerialPort,
  output: "dtr" | "rts",
  input: keyof ModemSignals,
  signal: AbortSignal,
): Promise<string> {
  const levels = [false, true, false, true], seen: boolean[] = [];
  try {
    for (const level of levels) {
      port.setSignals({ [output]: level });
      await sleep(SETTLE_MS, undefined, { signal });
      seen.push(port.getSignals()[input]);
    }
  } catch (error) {
    skipIfLacking(error);
  }
  if (new Set(seen).size === 1) throw new Skipped("not wired");
  if (String(seen) !== String(levels)) throw new Error(`set ${levels}, and read ${seen}`);
  return "it follows";
}

function skipIfLacking(error: unknown): never {
  const isLacking = error instanceof TermiosError && error.message.includes(" has no ");
  throw isLacking ? new Skipped(error.message) : error;
}
