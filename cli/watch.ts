// `termios ports --watch`.

import { watchPorts } from "../serial/mod.ts";
import type { Request } from "./arguments.ts";
import { print, printJson } from "./output.ts";
import { formatChange } from "./port_list.ts";
import { readerGone } from "./reader.ts";
import { keepIgnoredSignals } from "./signals.ts";

export function watch({ flags }: Request): Promise<void> {
  // This opens libc too, so a missing --allow-ffi gives one error, and one prompt.
  keepIgnoredSignals();
  return Promise.race([printChanges(flags.json ?? false), readerGone()]);
}

async function printChanges(asJson: boolean): Promise<void> {
  for await (const { type, port } of watchPorts()) {
    await (asJson ? printJson({ type, port }, 0) : print(formatChange(type, port)));
  }
}
