// Prints each line from a serial port, and carries on when the port is unplugged and comes back.
// Give it a path under /dev/serial/by-id: /dev/ttyUSB0 may return under another number.
//
//     deno run --allow-ffi examples/serial_lines.ts PATH [BAUD]

import { NotATerminalError, SettingsRejectedError, TermiosError } from "@tty/termios";
import { openSerial, watchPorts } from "@tty/termios/serial";

const RETRY_MS = 250;
const LONGEST_LINE = 4096;

/** A line ends at "\n". Noise, as from a wrong rate, may have none, so it is cut into pieces. */
function lineLength(bytes: Uint8Array): number | undefined {
  const end = bytes.subarray(0, LONGEST_LINE).indexOf(0x0a);
  return end >= 0 ? end + 1 : bytes.length >= LONGEST_LINE ? LONGEST_LINE : undefined;
}

async function printLines(path: string, baud: number): Promise<never> {
  await using port = await openSerial(path, { baud });
  report(`Reading ${path} at ${port.settings.baud} baud`);
  while (true) {
    const line = new TextDecoder().decode(await port.readUntil(lineLength));
    // A device's control characters could drive the terminal.
    console.log(line.replace(/\r?\n$/, "").replace(/(?!\t)\p{Cc}/gu, "\ufffd"));
  }
}

let lastReport = "";
function report(news: string): void {
  if (news !== lastReport) console.error(lastReport = news);
}

const [path, baud = "115200"] = Deno.args;
if (path === undefined || !/^\d{1,9}$/.test(baud)) {
  report("Usage: serial_lines.ts PATH [BAUD]");
  Deno.exit(2);
}

const watched = new Set<string | undefined>();
let tryAgain = (): void => {};

async function readWhilePlugged(): Promise<never> {
  while (true) {
    const { promise: changed, resolve } = Promise.withResolvers<void>();
    tryAgain = resolve;
    try {
      await printLines(path, Number(baud));
    } catch (error) {
      if (!(error instanceof TermiosError)) throw error;
      report(error.message);
      if (error instanceof SettingsRejectedError || error instanceof NotATerminalError) {
        Deno.exit(1);
      }
      // No event tells of a link to a pty, such as socat's, or that a busy port is free again.
      if (!watched.has(path) || error.code !== "ENOENT") setTimeout(resolve, RETRY_MS);
      await changed;
    }
  }
}

readWhilePlugged();
try {
  for await (const { type, port } of watchPorts()) {
    watched.add(port.path).add(port.stablePath);
    if (type === "added") tryAgain();
  }
} catch {
  // The system has no watch to spare, so the timer does it all.
  watched.clear();
  tryAgain();
}
