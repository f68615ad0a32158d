// serialport, run by Node.
import { once } from "node:events";
import { createRequire } from "node:module";
import { compete } from "./harness.mjs";
import { streamedWorks } from "./streamed.mjs";

const { SerialPort } = createRequire(import.meta.url)("serialport");

await compete(streamedWorks(async (path) => {
  const port = new SerialPort({ path, baudRate: 115200 });
  await once(port, "open");
  return { input: port, output: port };
}));
