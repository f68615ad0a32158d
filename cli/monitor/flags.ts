// The values of monitor's flags, checked.

import type { SerialSettings } from "../../serial/mod.ts";
import type { Request } from "../arguments.ts";
import { quote } from "../output.ts";
import type { SenderOptions } from "./sender.ts";

type Flags = Request["flags"];

const LINE_ENDS = new Map([["cr", "\r"], ["lf", "\n"], ["crlf", "\r\n"]]);
const LONGEST_DELAY_MILLISECONDS = 60_000;

/** `openSerial` checks the format and the flow. */
export function portSettings(
  { baud = "115200", format = "8N1", flow = "none" }: Flags,
): SerialSettings {
  if (!/^[1-9]\d*$/.test(baud)) throw badValue("baud", "a rate such as 115200", baud);
  return { baud: Number(baud), format, flow: flow.toLowerCase() as SerialSettings["flow"] };
}

export function senderOptions({ echo, enter, "char-delay": delay = "0" }: Flags): SenderOptions {
  const lineEnd = LINE_ENDS.get(enter?.toLowerCase() ?? "");
  if (enter !== undefined && lineEnd === undefined) {
    throw badValue("enter", "cr, lf or crlf", enter);
  }
  if (!/^\d+(\.\d+)?$/.test(delay) || Number(delay) > LONGEST_DELAY_MILLISECONDS) {
    throw badValue("char-delay", `milliseconds from 0 to ${LONGEST_DELAY_MILLISECONDS}`, delay);
  }
  // A timer would round 0.5 down to no pause at all.
  return { echo: echo ?? false, lineEnd, delay: Math.ceil(Number(delay)) };
}

function badValue(flag: keyof Flags, wanted: string, value: string): TypeError {
  return new TypeError(`Cannot use --${flag}: it takes ${wanted}, got ${quote(value)}`);
}
