/**
 * The `termios` command: show, set and save a terminal's settings in stty's words, list the serial
 * ports, and talk to one. Importing this module does nothing.
 *
 * @example
 * ```sh
 * deno run --allow-ffi jsr:@tty/termios/cli show
 * deno run --allow-ffi jsr:@tty/termios/cli set -F /dev/ttyUSB0 250000 raw -echo
 * deno run --allow-ffi jsr:@tty/termios/cli --help
 * ```
 *
 * @module
 */

import { parseArguments } from "./arguments.ts";
import { HELP, VERSION } from "./help.ts";
import { escapeControls, messageOf, OutputClosed, print, write } from "./output.ts";

/** Each command loads only the code that it needs. Returns the exit status. */
async function run(args: readonly string[]): Promise<number | void> {
  const request = parseArguments(args);
  switch (request.command) {
    case "help":
      return print(HELP);
    case "version":
      return print(`termios ${VERSION}`);
    case "show":
    case "set":
    case "save":
      return (await import("./settings.ts"))[request.command](request);
    case "ports":
      if (request.flags.watch) return (await import("./watch.ts")).watch(request);
      return (await import("./ports.ts")).ports(request);
    case "monitor":
      return (await import("./monitor/mod.ts")).monitor(request);
  }
}

async function report(error: unknown): Promise<number> {
  if (error instanceof OutputClosed) return 0;
  // If stderr is gone too, the status is all that is left to tell.
  await write(Deno.stderr, `termios: ${escapeControls(messageOf(error))}\n`).catch(() => {});
  // The library throws these two for a wrong argument, and so does this program.
  return error instanceof TypeError || error instanceof RangeError ? 2 : 1;
}

// A read of stdin cannot be cancelled, so `monitor` would never end by itself.
if (import.meta.main) Deno.exit(await run(Deno.args).catch(report) ?? 0);
