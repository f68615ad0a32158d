// Prints each line from a serial port, and carries on when the port is unplugged and comes back.
// Give it a path under /dev/serial/by-id: /dev/ttyUSB0 may return under another number.
//
//     deno run --allow-ffi examples/serial_lines.ts PATH [BAUD]

import { DisconnectedError, TermiosError } from "@tty/termios";
import { type SerialPort, waitForPort } from "@tty/termios/serial";

const MAX_LINE = 4096;

/** A line ends at "\n". Noise, as from a wrong rate, may have none, so it is cut into pieces. */
function lineLength(bytes: Uint8Array): number | undefined {
  const end = bytes.subarray(0, MAX_LINE).indexOf(0x0a);
  return end >= 0 ? end + 1 : bytes.length >= MAX_LINE ? MAX_LINE : undefined;
}

/** Waits for the port. If that takes more than half a second, it says why. */
async function connect(path: string, baud: number): Promise<SerialPort> {
  try {
    return await waitForPort(path, { baud }, { timeout: 500 });
  } catch (error) {
    if (!(error instanceof DOMException && error.cause instanceof Error)) throw error;
    console.error(`${error.cause.message}; waiting`);
    return await waitForPort(path, { baud });
  }
}

async function printLines(port: SerialPort): Promise<never> {
  console.error(`Reading ${port.path} at ${port.settings.baud} baud`);
  while (true) {
    const line = new TextDecoder().decode(await port.readUntil(lineLength));
    // A device's control characters could drive the terminal.
    console.log(line.replace(/\r?\n$/, "").replace(/(?!\t)\p{Cc}/gu, "\ufffd"));
  }
}

const [path, baud = "115200"] = Deno.args;
if (path === undefined || !/^\d{1,9}$/.test(baud)) {
  console.error("Usage: serial_lines.ts PATH [BAUD]");
  Deno.exit(2);
}

while (true) {
  try {
    await using port = await connect(path, Number(baud));
    await printLines(port);
  } catch (error) {
    if (!(error instanceof TermiosError)) throw error;
    console.error(error.message);
    if (!(error instanceof DisconnectedError)) Deno.exit(1);
  }
}
