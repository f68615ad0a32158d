// This library, reading a child with `master.read` in place of the `output` stream.
import { childWorks } from "./children.ts";
import { compete } from "./harness.mjs";

const buffer = new Uint8Array(64 * 1024);

await compete(childWorks(({ master }) => async () => {
  const count = await master.read(buffer);
  return count === null ? undefined : buffer.subarray(0, count);
}));
