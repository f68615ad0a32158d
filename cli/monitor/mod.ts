// `termios monitor`: keys or piped input go to a serial port, and its bytes to the screen.

import { openDevice } from "../../device/mod.ts";
import { cfmakeraw } from "../../mod.ts";
import { enterMode, type Mode, raw, restoreOnSignals } from "../../terminal/mod.ts";
import type { Request } from "../arguments.ts";
import { readInput } from "./input.ts";
import { readKeys } from "./keyboard.ts";
import { Link } from "./link.ts";
import { checkLogPermission, Log } from "./log.ts";
import { portOptions, screenOptions, senderOptions } from "./flags.ts";
import { pause } from "../output.ts";
import { readerGone } from "../reader.ts";
import { keepIgnoredSignals } from "../signals.ts";
import { Screen } from "./screen.ts";
import { Sender } from "./sender.ts";

const SIGNAL_STATUSES = [["SIGHUP", 129], ["SIGINT", 130], ["SIGTERM", 143]] as const;
const BUFFER_BYTES = 16384;
// Output that nobody reads must not keep the user from quitting.
const FINAL_FLUSH_MILLISECONDS = 1000;

/** Returns the exit status. */
export async function monitor({ flags, operands: [path] }: Request): Promise<number> {
  const isInteractive = Deno.stdin.isTerminal();
  const opening = portOptions(flags);
  const sending = senderOptions(flags);
  const screen = new Screen(screenOptions(flags, isInteractive));
  if (flags.log !== undefined) checkLogPermission(flags.log);
  keepIgnoredSignals();

  await using link = new Link(path, opening, isInteractive, (text) => screen.notice(text));
  await link.open(flags.wait ?? false);
  using log = flags.log === undefined ? undefined : new Log(flags.log);
  const sender = new Sender(link, screen, sending);

  const signalled = nextSignal(isInteractive);
  await using _guard = restoreOnSignals(["SIGQUIT", "SIGTSTP"]);
  await using keyboard = isInteractive ? await openDevice(Deno.stdin) : undefined;
  using _ = isInteractive ? enterKeyMode(flags.raw ?? false, screen.reset) : null;

  const keys = isInteractive ? "Ctrl-] quits. Ctrl-T ? for help." : "Ctrl-C quits.";
  await screen.notice(`${link.isConnected ? link.summary : `Waiting for ${path}`}. ${keys}`);
  try {
    return await Promise.race([
      receive(link, screen, log),
      keyboard
        ? readKeys(keyboard, { link, screen, sender }).then(() => 0)
        : sendInput(sender, screen).then(() => signalled),
      signalled,
      readerGone(),
    ]);
  } finally {
    const unsent = await sender.stop();
    const notice = `${unsent} ${unsent === 1 ? "byte was" : "bytes were"} not sent`;
    await Promise.race([
      screen.end(unsent > 0 ? notice : undefined),
      pause(FINAL_FLUSH_MILLISECONDS),
    ]);
  }
}

function enterKeyMode(isRaw: boolean, leave: string): Mode {
  if (!isRaw) return raw(Deno.stdin, { leave });
  // To a full-screen program a line feed means "down", so the terminal must add no return to it.
  // The mouse reports and answers that such a program asked for are not for the shell.
  return enterMode(Deno.stdin, cfmakeraw, { leave, dropInput: true });
}

/**
 * Resolves with the exit status for the next signal. These end the monitor as the quit key does, so that
 * all that has arrived is shown, and the colours are reset even where stdin is no terminal.
 */
function nextSignal(isInteractive: boolean): Promise<number> {
  return new Promise((resolve) => {
    for (const [name, status] of SIGNAL_STATUSES) {
      // Under nohup stdin is no terminal, and in an older Deno every listener replaces SIG_IGN.
      if (name === "SIGHUP" && !isInteractive) continue;
      Deno.addSignalListener(name, () => resolve(status));
    }
  });
}

async function receive(link: Link, screen: Screen, log: Log | undefined): Promise<never> {
  const buffer = new Uint8Array(BUFFER_BYTES);
  while (true) {
    const bytes = buffer.subarray(0, await link.read(buffer, screen.flushDelay));
    log?.write(bytes);
    await (bytes.length > 0 ? screen.show(bytes) : screen.flush());
  }
}

async function sendInput(sender: Sender, screen: Screen): Promise<void> {
  for await (const bytes of readInput()) {
    if (await sender.sendInput(bytes)) continue;
    await screen.notice("Some of the input was not sent; the rest follows when the port returns");
  }
}
