// Reading standard input.

import { failure, pause, wouldBlock } from "../output.ts";

const BUFFER_BYTES = 16384;

export async function* readInput(): AsyncGenerator<Uint8Array> {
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
