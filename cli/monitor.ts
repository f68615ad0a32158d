// The command monitor: keys or piped input go to a serial port, and its bytes to the screen.

import type { SerialOptions } from "../serial/mod.ts";
import { raw, restoreOnSignals } from "../terminal/mod.ts";
import type { Request } from "./arguments.ts";
import { Link } from "./link.ts";
import { checkLogPermission, Log } from "./log.ts";
import { failure, pause, quote, wouldBlock } from "./output.ts";
import { RESET_COLOURS, Screen } from "./screen.ts";

const QUIT_KEY = 0x1d;
const SIGNAL_STATUSES = [["SIGHUP", 129], ["SIGINT", 130], ["SIGTERM", 143]] as const;
const BUFFER_BYTES = 16384;
// Output that nobody reads must not keep the user from quitting.
const SETTLE_MILLISECONDS = 1000;

/** Gives the exit status. */
export async function monitor({ flags, operands: [path] }: Request): Promise<number> {
  const options = serialOptions(flags);
  if (flags.log !== undefined) checkLogPermission(flags.log);
  const screen = new Screen(flags.hex ?? false);
  await using link = await Link.open(path, options, (text) => screen.notice(text));
  using log = flags.log === undefined ? undefined : new Log(flags.log);

  const hasKeys = Deno.stdin.isTerminal();
  const signalled = nextSignal(hasKeys);
  using _ = hasKeys ? raw(Deno.stdin, screen.showsColours ? { leave: RESET_COLOURS } : {}) : null;

  await screen.notice(`${link.summary}. ${hasKeys ? "Ctrl-]" : "Ctrl-C"} quits.`);
  try {
    return await Promise.race([
      receive(link, screen, log),
      hasKeys ? sendKeys(link) : sendInput(link, screen).then(() => signalled),
      signalled,
    ]);
  } finally {
    await Promise.race([screen.end().catch(() => {}), pause(SETTLE_MILLISECONDS)]);
  }
}

/**
 * Gives the exit status for the next signal. These end the monitor as the quit key does, because a
 * pty stays locked for everyone if its holder dies without closing it.
 */
function nextSignal(hasKeys: boolean): Promise<number> {
  // Deno's first listener undoes nohup, unless it is the guard's. One of these is sure to be taken.
  restoreOnSignals(["SIGQUIT", "SIGTSTP", "SIGALRM"]);
  return new Promise((resolve) => {
    for (const [name, status] of SIGNAL_STATUSES) {
      // nohup takes the keys away, and an older Deno's listener would undo it even now.
      if (name === "SIGHUP" && !hasKeys) continue;
      Deno.addSignalListener(name, () => resolve(status));
    }
  });
}

/** `openSerial` checks the format and the flow. */
function serialOptions({ baud = "115200", format, flow }: Request["flags"]): SerialOptions {
  if (!/^[1-9]\d*$/.test(baud)) {
    throw new TypeError(`Cannot use --baud: it takes a rate such as 115200, got ${quote(baud)}`);
  }
  return { baud: Number(baud), format, flow: flow?.toLowerCase() as SerialOptions["flow"] };
}

async function receive(link: Link, screen: Screen, log: Log | undefined): Promise<never> {
  const buffer = new Uint8Array(BUFFER_BYTES);
  while (true) {
    const bytes = buffer.subarray(0, await link.read(buffer, screen.patience));
    log?.write(bytes);
    await (bytes.length > 0 ? screen.show(bytes) : screen.flush());
  }
}

/** Ends at the quit key. It never waits for a write, so that key works while the port is stalled. */
function sendKeys(link: Link): Promise<number> {
  const { promise: failed, reject } = Promise.withResolvers<never>();
  const send = async (): Promise<number> => {
    for await (const keys of input()) {
      const quit = keys.indexOf(QUIT_KEY);
      // Keys that were typed at an absent device would surprise it when it returns.
      if (link.isConnected) link.write(quit === -1 ? keys : keys.subarray(0, quit)).catch(reject);
      if (quit !== -1) break;
    }
    return 0;
  };
  return Promise.race([send(), failed]);
}

async function sendInput(link: Link, screen: Screen): Promise<void> {
  for await (const bytes of input()) {
    if (await link.write(bytes)) continue;
    await screen.notice("Some of the input was not sent; the rest follows when the port returns");
  }
}

async function* input(): AsyncGenerator<Uint8Array> {
  const buffer = new Uint8Array(BUFFER_BYTES);
  while (true) {
    let count: number | null = 0;
    try {
      count = await Deno.stdin.read(buffer);
    } catch (error) {
      // nohup leaves a stdin that cannot be read.
      if ((error as { code?: string }).code === "EBADF") return;
      if (!wouldBlock(error)) throw failure("Cannot read standard input", error);
      await pause();
    }
    if (count === null) return;
    if (count > 0) yield buffer.slice(0, count);
  }
}
