// `termios ports`.

import { loadLibc } from "../ffi/mod.ts";
import { listPorts, watchPorts } from "../serial/mod.ts";
import type { Request } from "./arguments.ts";
import { print, printJson, write } from "./output.ts";
import { formatChange, formatPorts } from "./port_list.ts";
import { readerGone } from "./reader.ts";
import { keepIgnoredSignals } from "./signals.ts";

export async function ports({ flags }: Request): Promise<void> {
  if (flags.watch) {
    // Loading libc first means that a missing --allow-ffi gives one error, and one prompt.
    loadLibc();
    keepIgnoredSignals();
    return Promise.race([printChanges(flags.json ?? false), readerGone()]);
  }
  const found = await listPorts();
  if (flags.json) await printJson(found);
  else if (found.length > 0) await print(formatPorts(found));
  else await write(Deno.stderr, "No serial ports found\n");
}

async function printChanges(asJson: boolean): Promise<void> {
  for await (const { type, port } of watchPorts()) {
    await (asJson ? printJson({ type, port }, 0) : print(formatChange(type, port)));
  }
}
