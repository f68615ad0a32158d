// Sends a G-code file to a printer that runs Marlin. Ctrl-C sends an emergency stop ahead of the rest.
//
//     deno run --allow-ffi --allow-read=. examples/gcode_sender.ts PATH FILE [BAUD]
//
// Bytes that the system has taken cannot be overtaken, and `discard("output")` or an aborted write
// can cut a line anywhere: "G1 X10" and the stop would arrive as "G1 X1M112". So the queue stays in
// this program, and the port gets one whole line at a time. The stop waits for that line at most.

import { openSerial, type SerialPort } from "@tty/termios/serial";

const EMERGENCY_STOP = "M112";
const BOOT_MS = 3000;

/** The file's lines, without comments and blank lines. */
function* commandsOf(text: string): Generator<string> {
  for (const [line] of text.matchAll(/[^\r\n]+/g)) {
    const command = line.split(";", 1)[0].trim();
    if (command !== "") yield command;
  }
}

/** Opening the port resets many boards, and they lose what comes before they say "start". */
async function waitForBoot(port: SerialPort, signal: AbortSignal): Promise<void> {
  try {
    await port.readUntil(/start\r?\n/, { timeout: BOOT_MS, signal });
  } catch (error) {
    if ((error as Error).name !== "TimeoutError") throw error;
    // It did not reset. An "ok" that was meant for an earlier program must not count as ours.
    port.discard("input");
  }
}

/** There is no timeout, because heating or homing takes minutes. */
async function waitForOk(port: SerialPort, command: string, signal: AbortSignal): Promise<void> {
  while (true) {
    const line = await port.readLine({ signal });
    if (/^ok\b/.test(line)) return;
    if (/^(error|echo:unknown command|start$)/i.test(line)) {
      throw new Error(`At ${Deno.inspect(command)} the printer said ${Deno.inspect(line)}`);
    }
  }
}

async function sendJob(port: SerialPort, text: string, stop: AbortSignal): Promise<void> {
  try {
    await waitForBoot(port, stop);
    for (const command of commandsOf(text)) {
      stop.throwIfAborted();
      // The stop ends the wait for "ok", but never this write.
      await port.write(`${command}\n`);
      await waitForOk(port, command, stop);
    }
  } finally {
    if (stop.aborted) await port.write(`${EMERGENCY_STOP}\n`);
  }
}

const [path, file, baud = "115200"] = Deno.args;
if (file === undefined || !/^[1-9]\d{0,8}$/.test(baud)) {
  console.error("Usage: gcode_sender.ts PATH FILE [BAUD]");
  Deno.exit(2);
}

try {
  const text = await Deno.readTextFile(file);
  const port = await openSerial(path, { baud: Number(baud) });
  const stop = new AbortController();
  for (const signal of ["SIGINT", "SIGTERM"] as const) {
    Deno.addSignalListener(signal, () => {
      console.error("Stopping");
      stop.abort(new Error(`Stopped with ${EMERGENCY_STOP}`));
    });
  }
  console.error(`Sending ${file}. Ctrl-C stops the printer.`);
  // The close waits until the last line or the stop has left. If it cannot, its error is shown.
  await sendJob(port, text, stop.signal).finally(() => port.close());
} catch (error) {
  console.error((error as Error).message);
  Deno.exitCode = 1;
}
