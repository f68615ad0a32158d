// Deno's own setRaw and files.
import { compete, toggling } from "./harness.mjs";
import { promisedWorks } from "./promised.ts";

await compete({
  raw: () => toggling(() => Deno.stdin.setRaw(true), () => Deno.stdin.setRaw(false)),
  ...promisedWorks((path) => Deno.open(path, { read: true, write: true })),
});
