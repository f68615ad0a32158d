// `termios ports`.

import { listPorts } from "../serial/mod.ts";
import type { Request } from "./arguments.ts";
import { print, printJson, write } from "./output.ts";
import { formatPorts } from "./port_list.ts";

export async function ports({ flags }: Request): Promise<void> {
  const found = await listPorts();
  if (flags.json) await printJson(found);
  else if (found.length > 0) await print(formatPorts(found));
  else await write(Deno.stderr, "No serial ports found\n");
}
