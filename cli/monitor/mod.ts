// The command monitor: keys or piped input go to a serial port, and its bytes to the screen.

import { cfmakeraw } from "../../mod.ts";
import { enterMode, type Mode, raw, restoreOnSignals } from "../../terminal/mod.ts";
import type { Request } from "../arguments.ts";
import { readInput } from "./input.ts";
import { readKeys } from "./keyboard.ts";
import { Link } from "./link.ts";
import { checkLogPermission, Log } from "./log.ts";
import { portSettings, senderOptions } from "./flags.ts";
import { pause } from "../output.ts";
import { readerGone } from "../reader.ts";
import { Screen } from "./screen.ts";
import { Sender } from "./sender.ts";

const SIGNAL_STATUSES = [["SIGHUP", 129], ["SIGINT", 130], ["SIGTERM", 143]] as const;
const BUFFER_BYTES = 16384;
// Output that nobody reads must not keep the user from quitting.
const SETTLE_MILLISECONDS = 1000;

/** Gives the exit status. */
export async function monitor({ flags, operands: [path] }: Request): Promise<number> {
  const settings = portSettings(flags);
  const sending = senderOptions(flags);
  if (flags.log !== undefined) checkLogPermission(flags.log);
  const hasKeys = Deno.stdin.isTerminal();
  const { hex = false, timestamp: timestamps = false, raw: isRaw = false } = flags;
  const screen = new Screen({ hex, timestamps, raw: isRaw, needsReturn: isRaw && hasKeys });

  await using link = new Link(path, settings, (text) => screen.notice(text));
  await link.open(flags.wait ?? false);
  using log = flags.log === undefined ? undefined : new Log(flags.log);
  const sender = new Sender(link, screen, sending);

  const signalled = nextSignal(hasKeys);
  using _ = hasKeys ? takeKeys(isRaw, screen.reset) : null;

  const keys = hasKeys ? "Ctrl-] quits. Ctrl-T ? for help." : "Ctrl-C quits.";
  await screen.notice(`${link.isConnected ? link.summary : `Waiting for ${path}`}. ${keys}`);
  try {
    return await Promise.race([
      receive(link, screen, log),
      hasKeys
        ? readKeys({ link, screen, sender }).then(() => 0)
        : sendInput(sender, screen).then(() => signalled),
      signalled,
      readerGone(),
    ]);
  } finally {
    await Promise.race([screen.end().catch(() => {}), pause(SETTLE_MILLISECONDS)]);
  }
}

function takeKeys(isRaw: boolean, leave: string): Mode {
  if (!isRaw) return raw(Deno.stdin, { leave });
  // To a full-screen program a line feed means "down", so the terminal must add no return to it.
  // The mouse reports and answers that such a program asked for are not for the shell.
  return enterMode(Deno.stdin, cfmakeraw, { leave, dropInput: true });
}

/**
 * Gives the exit status for the next signal. These end the monitor as the quit key does, so that
 * all that has arrived is shown, and the colours are reset even where stdin is no terminal.
 */
function nextSignal(hasKeys: boolean): Promise<number> {
  // A signal that is ignored, as under nohup, stays so if the first listener is that of a guard which
  // lists it. SIGALRM makes sure that this guard has a listener.
  restoreOnSignals(["SIGALRM", ...SIGNAL_STATUSES.map(([name]) => name)])[Symbol.dispose]();
  restoreOnSignals(["SIGQUIT", "SIGTSTP"]);
  return new Promise((resolve) => {
    for (const [name, status] of SIGNAL_STATUSES) {
      // nohup takes the keys away, and an older Deno's listener would undo it even now.
      if (name === "SIGHUP" && !hasKeys) continue;
      Deno.addSignalListener(name, () => resolve(status));
    }
  });
}

async function receive(link: Link, screen: Screen, log: Log | undefined): Promise<never> {
  const buffer = new Uint8Array(BUFFER_BYTES);
  while (true) {
    const bytes = buffer.subarray(0, await link.read(buffer, screen.patience));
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
