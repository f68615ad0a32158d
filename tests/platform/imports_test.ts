// What an entry point loads, by Deno's own graph of modules.
import { assert, assertEquals } from "@std/assert";
import { deno } from "../support/deno.ts";
import { run } from "../support/witness.ts";

const ROOT = new URL("../..", import.meta.url).href;
const FOR_PORTS = /^(serial\/|ffi\/(\w+\/)?(serial|ports|iokit)\.ts)/;

type Module = { specifier: string; dependencies?: { code?: { specifier: string } }[] };

/** The modules for serial ports that an import runs. Those that give only types are not run. */
function portModulesOf(entry: string): string[] {
  const { command, args } = deno("info", "--json", "--no-config", ROOT + entry);
  const modules: Module[] = JSON.parse(run(command, ...args)).modules;
  const loaded = new Set([ROOT + entry]);
  for (const url of loaded) {
    const { dependencies = [] } = modules.find(({ specifier }) => specifier === url)!;
    for (const { code } of dependencies) if (code) loaded.add(code.specifier);
  }
  return [...loaded].map((url) => url.slice(ROOT.length)).filter((path) => FOR_PORTS.test(path));
}

for (const entry of ["mod.ts", "terminal/mod.ts"]) {
  Deno.test(`${entry} loads no serial backend, and no IOKit`, () => {
    assertEquals(portModulesOf(entry), []);
  });
}

Deno.test("serial/mod.ts loads them, so the check can see them", () => {
  const loaded = portModulesOf("serial/mod.ts");
  for (const path of ["ffi/linux/serial.ts", "ffi/darwin/serial.ts", "ffi/darwin/iokit.ts"]) {
    assert(loaded.includes(path), path);
  }
});
