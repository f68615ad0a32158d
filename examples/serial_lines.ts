// Prints each line from a serial port, and carries on when the port is unplugged and comes back.
// Give it a path under /dev/serial/by-id: /dev/ttyUSB0 may return under another number.
//
//     deno run --allow-ffi examples/serial_lines.ts PATH [BAUD]

import { DisconnectedError, TermiosError } from "@tty/termios";
import { type SerialPort, waitForPort } from "@tty/termios/serial";

const MAX_LINE = 4096;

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

/** Noise, as from a wrong rate, may have no line end, so it is cut into pieces. */
async function nextLine(port: SerialPort): Promise<string> {
  try {
    return await port.readLine({ limit: MAX_LINE });
  } catch (error) {
    if (!(error instanceof RangeError)) throw error;
    return new TextDecoder().decode(await port.readExactly(MAX_LINE));
  }
}

async function printLines(port: SerialPort): Promise<never> {
  console.error(`Reading ${port.path} at ${port.settings.baud} baud`);
  while (true) {
    const line = await nextLine(port);
    // A device's control characters could drive the terminal.
    console.log(line.replace(/(?!\t)\p{Cc}/gu, "\ufffd"));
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
