// What the two forms of the saved string share.

import { show } from "../posix/check.ts";

export const CANNOT_RESTORE = "Cannot restore saved settings";

export function cutOff(evidence: string): TypeError {
  return new TypeError(`${CANNOT_RESTORE}: the string is cut off, since ${evidence}`);
}

/** `text` is in lower case. */
export function parseField(name: string, text: string, base: 10 | 16, max: number): number {
  const isNumber = (base === 16 ? /^(0x)?[\da-f]+$/ : /^\d+$/).test(text);
  const value = parseInt(text, base);
  if (isNumber && value <= max) return value;
  throw new (isNumber ? RangeError : TypeError)(
    `${CANNOT_RESTORE}: ${name} must be a ${base === 16 ? "hex" : "decimal"} number up to ` +
      `${max.toString(base)}, got ${show(text)}`,
  );
}
