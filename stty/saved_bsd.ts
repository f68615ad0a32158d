// The saved string of macOS: gfmt1:name=value:... Users keep these strings, so whatever has opened
// once must open for ever.

import type { DarwinTarget } from "../platform/mod.ts";
import type { Termios } from "../platform/termios.ts";
import { show } from "../posix/check.ts";
import { CANNOT_RESTORE, cutOff, parseField } from "./saved_fields.ts";
import type { Edit } from "./table.ts";

const FLAG_NAMES = ["cflag", "iflag", "lflag", "oflag"] as const;
const RATE_NAMES = ["ispeed", "ospeed"] as const;

export function saveBsd(darwin: DarwinTarget, t: Termios): string {
  const [ispeed, ospeed] = [t.ispeed || t.ospeed, t.ospeed];
  // Two different rates cannot vouch for each other's digits, so they get an ending that is checked.
  const rates = ispeed === ospeed
    ? `ispeed=${ispeed}:ospeed=${ospeed}`
    : `ospeed=${ospeed}:ispeed=${ispeed}:`;
  return [
    "gfmt1",
    ...FLAG_NAMES.map((name) => `${name}=${(t[name] >>> 0).toString(16)}`),
    ...[...indexes(darwin)].map(([name, index]) => `${name}=${t.cc[index].toString(16)}`),
    rates,
  ].join(":");
}

export function parseBsd(darwin: DarwinTarget, text: string): Edit {
  const characters = indexes(darwin);
  const names = [...FLAG_NAMES, ...characters.keys(), ...RATE_NAMES];
  const items = text.split(":").slice(1);
  const isClosed = items.at(-1) === "";
  if (isClosed) items.pop();

  const fields = new Map<string, string>();
  for (const [i, item] of items.entries()) {
    const [, name, value] = /^(\w+)=(.+)$/.exec(item) ?? [];
    if (name === undefined && i === items.length - 1) break;
    if (!names.includes(name) || fields.has(name)) {
      throw new TypeError(`${CANNOT_RESTORE}: ${show(item)} does not belong in the string`);
    }
    fields.set(name, value);
  }
  const missing = names.find((name) => !fields.has(name));
  if (missing) throw cutOff(`it has no ${missing}`);
  if (items.length > names.length) {
    throw new TypeError(`${CANNOT_RESTORE}: ${show(items.at(-1))} does not belong in the string`);
  }
  if (!isClosed && items.at(-1)!.startsWith("ispeed=")) throw cutOff(`it has no ":" after ispeed`);
  if (!isClosed && looksCutOff(fields.get("ispeed")!, fields.get("ospeed")!)) {
    throw cutOff(`its ospeed is only the start of its ispeed (end it with ":" if that is right)`);
  }

  const read = (name: string, base: 10 | 16, max: number): number =>
    parseField(name, fields.get(name)!, base, max);
  const numbers = Object.fromEntries([
    ...FLAG_NAMES.map((name) => [name, read(name, 16, 0xffff_ffff)]),
    ...RATE_NAMES.map((name) => [name, read(name, 10, 0xffff_ffff)]),
  ]);
  const cc = [...characters].map(([name, index]) => [index, read(name, 16, 0xff)]);
  return (t) => {
    Object.assign(t, numbers);
    for (const [index, value] of cc) t.cc[index] = value;
  };
}

/** Where each named character lies in `cc`, in the order that macOS's stty writes them. */
function indexes(darwin: DarwinTarget): Map<string, number> {
  const named = Object.entries(darwin.cc).map(([name, index]): [string, number] => [
    name.slice(1).toLowerCase(),
    index,
  ]);
  return new Map(named.sort(([a], [b]) => a < b ? -1 : 1));
}

/** Apple's string ends in digits, so only the other rate can show that some of them are gone. */
function looksCutOff(ispeed: string, ospeed: string): boolean {
  return ispeed !== ospeed && ispeed.startsWith(ospeed);
}
