// Checks the values of monitor's flags, and turns them into options.

import type { SerialSettings } from "../../serial/mod.ts";
import type { Request } from "../arguments.ts";
import { quote } from "../output.ts";
import type { PortOptions } from "./link.ts";
import type { ScreenOptions } from "./screen.ts";
import type { SenderOptions } from "./sender.ts";

type Flags = Request["flags"];

const LEVELS = { on: true, off: false };
const LINE_ENDS = { cr: "\r", lf: "\n", crlf: "\r\n" };
const MAX_DELAY_MILLISECONDS = 60_000;

/** `openSerial` checks the format and the flow. */
export function portOptions(flags: Flags): PortOptions {
  const { baud = "115200", format = "8N1", flow = "none" } = flags;
  if (!/^[1-9]\d*$/.test(baud)) throw badValue("baud", "a rate such as 115200", baud);
  return {
    baud: Number(baud),
    format,
    flow: flow.toLowerCase() as SerialSettings["flow"],
    dtr: choose("dtr", flags.dtr, LEVELS),
    rts: choose("rts", flags.rts, LEVELS),
    exclusive: !flags["no-lock"],
  };
}

export function screenOptions(flags: Flags, isInteractive: boolean): ScreenOptions {
  const { hex = false, timestamp: timestamps = false, raw = false } = flags;
  const returnEndsLine = choose("newline", flags.newline, { lf: false, cr: true }) ?? false;
  return { hex, timestamps, raw, returnEndsLine, needsReturn: raw && isInteractive };
}

export function senderOptions({ echo, enter, "char-delay": delay = "0" }: Flags): SenderOptions {
  const lineEnd = choose("enter", enter, LINE_ENDS);
  if (!/^\d+(\.\d+)?$/.test(delay) || Number(delay) > MAX_DELAY_MILLISECONDS) {
    throw badValue("char-delay", `milliseconds from 0 to ${MAX_DELAY_MILLISECONDS}`, delay);
  }
  // A timer would round 0.5 down to no pause at all.
  return { echo: echo ?? false, lineEnd, delay: Math.ceil(Number(delay)) };
}

/** Looks up a flag's value in `choices`, ignoring case. Returns `undefined` if it was not given. */
function choose<T>(
  flag: keyof Flags,
  value: string | undefined,
  choices: Record<string, T>,
): T | undefined {
  if (value === undefined) return undefined;
  const names = Object.keys(choices);
  if (names.includes(value.toLowerCase())) return choices[value.toLowerCase()];
  throw badValue(flag, `${names.slice(0, -1).join(", ")} or ${names.at(-1)}`, value);
}

function badValue(flag: keyof Flags, wanted: string, value: string): TypeError {
  return new TypeError(`Cannot use --${flag}: it takes ${wanted}, got ${quote(value)}`);
}
