// The time at the start of each line.

import { fromByteString, toByteString } from "./byte_strings.ts";

const LINE_START = /(?<=\n)(?=[^])/g;
// After a bare carriage return a terminal draws over the line, and so over its time.
const LINE_START_OR_REDRAW = /(?<=\n)(?=[^])|(?<=\r)(?=[^\r\n])/g;

/** Puts the local time before the first byte of each line. `previous` is the byte before these. */
export function addTimestamps(
  bytes: Uint8Array,
  previous: number,
  time: Date,
  isTerminal: boolean,
): Uint8Array {
  const milliseconds = String(time.getMilliseconds()).padStart(3, "0");
  const stamp = `${time.toTimeString().slice(0, "HH:MM:SS".length)}.${milliseconds} `;
  const text = String.fromCharCode(previous) + toByteString(bytes);
  const starts = isTerminal ? LINE_START_OR_REDRAW : LINE_START;
  return fromByteString(text.replace(starts, stamp).slice(1));
}
