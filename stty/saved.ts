// Picks the form of the saved string that the system's own stty uses.

import { target } from "../platform/mod.ts";
import type { Termios } from "../platform/termios.ts";
import { checkTermios } from "../posix/termios.ts";
import { parseBsd, saveBsd } from "./saved_bsd.ts";
import { CANNOT_RESTORE } from "./saved_fields.ts";
import { parseGnu, saveGnu } from "./saved_gnu.ts";
import type { Edit } from "./table.ts";

/**
 * Gives the settings as one string, as `stty -g` does. The string is itself a word, which restores
 * them, in this and every later version. The system's stty accepts it too, unless it holds a custom
 * rate on Linux. Like stty's, it holds neither the window size nor `line`.
 *
 * @param t The settings.
 * @returns One word, with no white space in it.
 * @throws {TypeError} If `t` is not a `Termios`.
 * @throws {RangeError} If a field of `t` is out of range.
 *
 * @example
 * ```ts
 * import { tcgetattr } from "@tty/termios";
 * import { saveSettings, stty } from "@tty/termios/stty";
 *
 * const saved = saveSettings(tcgetattr(Deno.stdin));
 * stty(Deno.stdin, "raw -echo");
 * stty(Deno.stdin, saved);
 * ```
 */
export function saveSettings(t: Termios): string {
  checkTermios("save settings", t);
  return target.os === "linux" ? saveGnu(target, t) : saveBsd(target, t);
}

/** `text` is in lower case. */
export function parseSaved(text: string): Edit {
  const isBsd = text.startsWith("gfmt1");
  if (target.os === "linux" && !isBsd) return parseGnu(target, text);
  if (target.os === "darwin" && isBsd) return parseBsd(target, text);
  const [theirs, ours] = isBsd ? ["macOS or BSD", "Linux"] : ["GNU stty", "macOS"];
  throw new TypeError(
    `${CANNOT_RESTORE}: the string is in the form of ${theirs}, which ${ours} cannot use, because ` +
      "the bits mean other things on each system; write the settings as words",
  );
}
