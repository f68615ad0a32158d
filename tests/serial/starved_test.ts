import { assertEquals } from "@std/assert";
import { denoRun } from "../support/deno.ts";
import { tempFolder } from "../support/folder.ts";
import { native, needs } from "../support/needs.ts";
import { outputOf } from "./fixtures/others.ts";

// Deno panics if it has to transpile a module then, so the cache is empty, as after an install.
Deno.test(needs("a first use of ports with no descriptor free is EMFILE", native), async () => {
  using cache = tempFolder();
  const { command, args } = denoRun(new URL("fixtures/starved.ts", import.meta.url));
  const output = await outputOf({
    command: "env",
    args: [`DENO_DIR=${cache.path}`, command, ...args],
  });
  assertEquals(output, "EMFILE\nEMFILE\nEMFILE");
});
