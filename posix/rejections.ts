// Compares what a device has with what was asked of it, and words the difference.

import { settings } from "../ffi/settings.ts";
import { target } from "../platform/mod.ts";
import { type RejectedSetting, SettingsRejectedError } from "./errors.ts";
import { detailsOf, nameOf, type Subject } from "./failure.ts";
import { characterName, type Termios } from "./termios.ts";

type FlagWord = "iflag" | "oflag" | "cflag" | "lflag";

/** Drivers round a rate to what their clock can make. A receiver copes with this much. */
const RATE_TOLERANCE = 0.02;

/** Each setting of `wanted` that `actual` does not have. */
export function findRejected(wanted: Termios, actual: Termios): RejectedSetting[] {
  const rejected: RejectedSetting[] = [];
  const { unstable } = settings;
  compareFlags(rejected, "iflag", wanted.iflag, actual.iflag, 0);
  compareFlags(rejected, "oflag", wanted.oflag, actual.oflag, 0);
  compareFlags(rejected, "cflag", wanted.cflag, actual.cflag, unstable.cflag);
  compareFlags(rejected, "lflag", wanted.lflag, actual.lflag, unstable.lflag);
  for (let i = 0; i < wanted.cc.length; i++) {
    if (wanted.cc[i] === actual.cc[i]) continue;
    rejected.push({ name: characterName(i), wanted: wanted.cc[i], actual: actual.cc[i] });
  }
  compareRates(rejected, "ispeed", wanted.ispeed || wanted.ospeed, actual.ispeed);
  compareRates(rejected, "ospeed", wanted.ospeed, actual.ospeed);
  if (wanted.line !== actual.line) {
    rejected.push({ name: "line", wanted: wanted.line, actual: actual.line });
  }
  return rejected;
}

/** The error that lists what a device did not take, and what is `stuck` since the rollback. */
export function rejectedError(
  action: string,
  rejected: readonly RejectedSetting[],
  on: Subject,
  syscall: string = "tcsetattr",
  stuck: readonly RejectedSetting[] = [],
): SettingsRejectedError {
  const list = rejected.map(({ name, wanted, actual }) =>
    `${name} (wanted ${spell(name, wanted)}, got ${spell(name, actual)})`
  );
  const outcome = stuck.length === 0
    ? "so nothing was changed"
    : `and it would not take back ${stuck.map(({ name }) => name).join(", ")}`;
  return new SettingsRejectedError(
    `Cannot ${action}: ${nameOf(on)} refused ${list.join(", ")}, ${outcome}`,
    { ...detailsOf(syscall, -target.errno.EINVAL, on), rejected },
  );
}

function compareFlags(
  rejected: RejectedSetting[],
  word: FlagWord,
  wanted: number,
  actual: number,
  ignored: number,
): void {
  let left = (wanted ^ actual) & ~ignored;
  if (left === 0) return;
  const report = (name: string, mask: number): void => {
    rejected.push({ name, wanted: (wanted & mask) >>> 0, actual: (actual & mask) >>> 0 });
    left &= ~mask;
  };
  // The tables list a mask before its values, and a flag before its aliases.
  for (const [name, mask] of Object.entries(target[word])) if (left & mask) report(name, mask);
  if (left !== 0) report(word, left);
}

function compareRates(list: RejectedSetting[], name: string, wanted: number, actual: number): void {
  if (Math.abs(actual - wanted) > wanted * RATE_TOLERANCE) list.push({ name, wanted, actual });
}

/** A value in the terms of its setting: `CS7`, `on`, `0x8000` or `9600`. */
function spell(name: string, value: number): string {
  if (name.endsWith("flag")) return `0x${value.toString(16)}`;
  const flags = { ...target.iflag, ...target.oflag, ...target.cflag, ...target.lflag };
  if (!(name in flags)) return String(value);
  const family = name === "CSIZE" ? "CS" : name.replace(/DLY$/, "");
  const member = Object.entries(flags)
    .find(([other, bits]) => bits === value && other.replace(/\d$/, "#") === `${family}#`);
  return member?.[0] ?? (value === 0 ? "off" : "on");
}
