// The saved string of Linux: iflag:oflag:cflag:lflag, then each of cc, all in hex. Users keep these
// strings, so whatever has opened once must open for ever.

import { keyOf, type LinuxTarget } from "../platform/mod.ts";
import type { Termios } from "../platform/termios.ts";
import { CANNOT_RESTORE, cutOff, parseField } from "./saved_fields.ts";
import type { Edit } from "./table.ts";

const FLAG_FIELDS = 4;
// The digits of a custom output rate that nothing else in the string vouches for.
const PADDED_DIGITS = 8;

export function saveGnu(linux: LinuxTarget, t: Termios): string {
  const { CBAUD, CIBAUD } = linux.cflag;
  const { ospeed } = t;
  const ispeed = t.ispeed || ospeed;
  const inputCode = ispeed === ospeed ? 0 : codeOf(linux, ispeed);
  const cflag = t.cflag & ~(CBAUD | CIBAUD) | codeOf(linux, ospeed) |
    inputCode << linux.other.IBSHIFT;
  const fields = [t.iflag, t.oflag, cflag, t.lflag, ...t.cc].map(hex);
  if (isCustom(linux, ispeed) || isCustom(linux, ospeed)) {
    const digits = ispeed !== ospeed && isCustom(linux, ospeed) ? PADDED_DIGITS : 0;
    fields.push(hex(ispeed), hex(ospeed).padStart(digits, "0"));
  }
  return fields.join(":");
}

export function parseGnu(linux: LinuxTarget, text: string): Edit {
  const plain = FLAG_FIELDS + linux.other.NCCS;
  const texts = text.split(":");
  const count = texts.at(-1) === "" ? texts.length - 1 : texts.length;
  if (count < plain) throw cutOff(`it has ${count} of ${plain} fields`);
  if (texts.length > plain + 2) {
    throw new TypeError(
      `${CANNOT_RESTORE}: it has ${texts.length} fields, where ${plain} or ${plain + 2} belong`,
    );
  }
  if (texts.length > plain && count < plain + 2) throw cutOff("its output rate is missing");

  const values = texts.map((field, i) =>
    parseField(`field ${i + 1}`, field, 16, i >= FLAG_FIELDS && i < plain ? 0xff : 0xffff_ffff)
  );
  const [iflag, oflag, cflag, lflag] = values;
  const cc = values.slice(FLAG_FIELDS, plain);
  const { CBAUD } = linux.cflag;
  const outputCode = cflag & CBAUD;
  const inputCode = cflag >>> linux.other.IBSHIFT & CBAUD;

  // Undefined where the code says "custom" and the string is GNU stty's, which has no rates.
  const ospeed = rateOf(linux, outputCode) ?? values.at(plain + 1);
  const ispeed = inputCode === 0 ? ospeed : rateOf(linux, inputCode) ?? values.at(plain);
  if (count > plain) {
    const last = texts[plain + 1];
    const lostPadding = ospeed !== ispeed && outputCode === linux.system.BOTHER &&
      /^0[\da-f]*$/.test(last) && last.length < PADDED_DIGITS;
    if (ispeed !== values[plain] || ospeed !== values[plain + 1] || lostPadding) {
      throw cutOff("its rates do not agree with its flags");
    }
  }

  return (t) => {
    const output = ospeed ?? keptRate(linux, t, t.ospeed);
    t.ispeed = inputCode === 0 ? output : ispeed ?? keptRate(linux, t, t.ispeed || t.ospeed);
    t.ospeed = output;
    Object.assign(t, { iflag, oflag, cflag, lflag });
    cc.forEach((value, i) => t.cc[i] = value);
  };
}

/** For a custom rate that the string does not hold, the present one, if that can be it. */
function keptRate(linux: LinuxTarget, t: Termios, rate: number): number {
  if (isCustom(linux, rate) || (t.cflag & linux.cflag.CBAUD) === linux.system.BOTHER) return rate;
  throw new TypeError(
    `${CANNOT_RESTORE}: they had a custom rate, and the string is cut off before it or comes from ` +
      "GNU stty, which leaves it out; put the rate in front of the string, as a word",
  );
}

function codeOf(linux: LinuxTarget, rate: number): number {
  return (linux.speedCodes as Record<number, number | undefined>)[rate] ?? linux.system.BOTHER;
}

function isCustom(linux: LinuxTarget, rate: number): boolean {
  return codeOf(linux, rate) === linux.system.BOTHER;
}

function rateOf(linux: LinuxTarget, code: number): number | undefined {
  const rate = keyOf(linux.speedCodes, code);
  return rate === undefined ? undefined : Number(rate);
}

function hex(value: number): string {
  return (value >>> 0).toString(16);
}
