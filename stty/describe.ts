// Settings by name, for programs and for people.

import { constants, target } from "../platform/mod.ts";
import type { Termios } from "../platform/termios.ts";
import { checkInteger, checkOptions } from "../posix/check.ts";
import { checkedSize, type WinSizeInit } from "../posix/control.ts";
import { checkTermios } from "../posix/termios.ts";
import { CHARACTERS, type Flag, FLAGS } from "./table.ts";
import { formatCharacter } from "./values.ts";

/** Settings under stty's names. It is plain data, ready for JSON. */
export interface NamedSettings {
  /** The input rate, in bits a second. */
  ispeed: number;
  /** The output rate, in bits a second. */
  ospeed: number;
  /** The number of the line discipline. Always 0 on macOS. */
  line: number;
  /** The bytes that a read waits for, without `icanon`. */
  min: number;
  /** The tenths of a second that a read waits, without `icanon`. */
  time: number;
  /** This system's special characters, spelt as `^C`, `a` or `M-a`. `null` means turned off. */
  characters: Record<string, string | null>;
  /** Whether each of this system's flags holds. A choice has one entry for each value: `cs7`, `cs8`. */
  flags: Record<string, boolean>;
}

/**
 * Gives the settings under stty's names, with no bits to mask.
 *
 * @param t The settings.
 * @returns A new object.
 * @throws {TypeError} If `t` is not a `Termios`.
 * @throws {RangeError} If a field of `t` is out of range.
 *
 * @example
 * ```ts
 * import { tcgetattr } from "@tty/termios";
 * import { describeSettings } from "@tty/termios/stty";
 *
 * const { flags, characters } = describeSettings(tcgetattr(Deno.stdin));
 * if (flags.isig) console.log(`Press ${characters.intr} to stop`);
 * ```
 */
export function describeSettings(t: Termios): NamedSettings {
  checkTermios("describe settings", t);
  return {
    ispeed: t.ispeed || t.ospeed,
    ospeed: t.ospeed,
    line: t.line,
    min: t.cc[constants.cc.VMIN],
    time: t.cc[constants.cc.VTIME],
    characters: Object.fromEntries(
      CHARACTERS.map(({ word, index }) => [word, formatCharacter(t.cc[index])]),
    ),
    flags: Object.fromEntries(FLAGS.map((flag) => [flag.word, holds(t, flag)])),
  };
}

/**
 * Gives the settings as `stty -a` prints them, with no newline at the end. The text is itself
 * words, which `stty` applies.
 *
 * @param t The settings.
 * @param size The window size to report. By default none is.
 * @param options `width` is the longest line. The default is the columns of `size`, or else 80.
 * @returns The lines of the report.
 * @throws {TypeError} If `t` is not a `Termios`, `size` is not a size, or an option is unknown.
 * @throws {RangeError} If `width`, or a field of `t` or `size`, is out of range.
 *
 * @example
 * ```ts
 * import { tcgetattr, tcgetwinsize } from "@tty/termios";
 * import { formatSettings } from "@tty/termios/stty";
 *
 * console.log(formatSettings(tcgetattr(Deno.stdin), tcgetwinsize(Deno.stdin)));
 * ```
 */
export function formatSettings(
  t: Termios,
  size?: WinSizeInit,
  options?: { width?: number },
): string {
  const action = "format settings";
  checkTermios(action, t);
  checkOptions(action, options, ["width"]);
  if (size !== undefined) checkedSize(action, size);
  const width = options?.width ?? (size?.columns || 80);
  checkInteger(action, "width", width, 1, Number.MAX_SAFE_INTEGER);

  const { ispeed, ospeed, line, min, time, characters, flags } = describeSettings(t);
  const paragraphs = [
    [
      ...ispeed === ospeed
        ? [`speed ${ospeed} baud;`]
        : [`ispeed ${ispeed} baud;`, `ospeed ${ospeed} baud;`],
      ...size ? [`rows ${size.rows}; columns ${size.columns};`] : [],
      ...target.os === "linux" ? [`line = ${line};`] : [],
    ],
    [
      ...Object.entries(characters).map(([word, text]) => `${word} = ${text ?? "<undef>"};`),
      `min = ${min}; time = ${time};`,
    ],
    ...[...Map.groupBy(FLAGS, ({ field }) => field).values()].map((group) =>
      group.flatMap(({ word, isChoice }) => flags[word] ? word : isChoice ? [] : `-${word}`)
    ),
  ];
  return paragraphs.flatMap((phrases) => wrap(phrases, width)).join("\n");
}

function holds(t: Termios, { field, mask, value }: Flag): boolean {
  return (t[field] & mask) >>> 0 === value;
}

/** Fills lines with whole phrases, and breaks a phrase only if it is wider than a line. */
function wrap(phrases: string[], width: number): string[] {
  const lines: string[] = [];
  for (const phrase of phrases) {
    for (const piece of phrase.length > width ? phrase.split(/(?<=\S) /) : [phrase]) {
      const joined = `${lines.at(-1)} ${piece}`;
      if (lines.length > 0 && joined.length <= width) lines[lines.length - 1] = joined;
      else lines.push(piece);
    }
  }
  return lines;
}
