// node:tty, run by Deno.
import { constants, openSync } from "node:fs";
import { ReadStream, WriteStream } from "node:tty";
import { compete, toggling } from "./harness.mjs";
import { streamedWorks } from "./streamed.mjs";

const open = (path) => openSync(path, constants.O_RDWR | constants.O_NOCTTY);

await compete({
  raw() {
    const stdin = new ReadStream(0);
    return toggling(() => stdin.setRawMode(true), () => stdin.setRawMode(false));
  },
  ...streamedWorks((path) => ({
    input: new ReadStream(open(path)),
    output: new WriteStream(open(path)),
  })),
});
