// serialport's own stream over this library's binding, run by Deno.
import { binding } from "@tty/termios/serialport";
import { once } from "node:events";
import { createRequire } from "node:module";
import process from "node:process";
import { compete } from "./harness.mjs";
import { streamedWorks } from "./streamed.mjs";

const { SerialPortStream } = createRequire(`${process.env.NODE_PATH}/`)("@serialport/stream");

await compete(streamedWorks(async (path) => {
  const port = new SerialPortStream({ binding, path, baudRate: 115200 });
  await once(port, "open");
  return { input: port, output: port };
}));
