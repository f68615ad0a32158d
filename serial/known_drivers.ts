// Where Linux's drivers report a setting as taken and do something else. Each rule is from the
// driver's source, and is here only if it cannot refuse a port that does what was asked.

import type { Hardware } from "../ffi/backend/serial.ts";
import type { SerialSettings } from "./framing.ts";

interface Rule {
  applies(hardware: Hardware): boolean;
  /** The rate that the hardware runs at, when the driver reports `baud`. */
  trueRate?(baud: number, hardware: Hardware): number;
  /** A flow control that the driver takes and does not do. */
  ignoredFlow?: SerialSettings["flow"];
}

const PC_BAUD_BASE = 115200;

const RULES: readonly Rule[] = [
  // A PC's 16550, and a Raspberry Pi's mini UART. Other kinds of 8250 have finer divisors.
  { applies: (it) => it.isAtIoPort === true && it.baudBase === PC_BAUD_BASE, trueRate: uartRate },
  { applies: named("bcm2835-aux-uart"), trueRate: uartRate },
  // Hardware flow control is not listed: newer kernels have it for a CH340, and many ACM devices do
  // it by themselves.
  { applies: named("ch341-uart"), trueRate: ch340Rate, ignoredFlow: "software" },
  { applies: named("cdc_acm"), ignoredFlow: "software" },
  { applies: named("option1"), ignoredFlow: "software" },
];

/** What the hardware does when its driver reports these settings. */
export function trueSettings(hardware: Hardware, reported: SerialSettings): SerialSettings {
  const { baud, format, flow } = reported;
  const rule = RULES.find(({ applies }) => applies(hardware));
  return {
    baud: baud > 0 && rule?.trueRate ? Math.round(rule.trueRate(baud, hardware)) : baud,
    format,
    flow: flow === rule?.ignoredFlow ? "none" : flow,
  };
}

function named(driver: string): Rule["applies"] {
  return ({ driverName }) => driverName === driver;
}

function uartRate(baud: number, { baudBase }: Hardware): number {
  return baudBase ? baudBase / Math.max(Math.round(baudBase / baud), 1) : baud;
}

/**
 * Fast rates are 12 MHz divided by 9 to 255, or 6 MHz divided by 2 to 4, whichever is nearest.
 * Slower ones use prescalers that differ between clones of the chip, and are all within 2%.
 */
function ch340Rate(baud: number): number {
  if (baud <= 12e6 / 256) return Math.max(baud, 46);
  const clock = baud > 12e6 / 9 ? 6e6 : 12e6;
  const divisor = Math.max(Math.floor(clock / baud), 2);
  const [above, below] = [clock / divisor, clock / (divisor + 1)];
  return above - baud < baud - below ? above : below;
}
