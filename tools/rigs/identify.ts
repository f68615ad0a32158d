// Asks a Deno what it runs on, so that a rig cannot pass by testing this machine again.
import { run } from "./install.ts";

export interface Identity {
  deno: string;
  arch: string;
  glibc: string;
}

const SCRIPT = `
  const { symbols } = Deno.dlopen("libc.so.6", {
    gnu_get_libc_version: { parameters: [], result: "pointer" },
  });
  const glibc = Deno.UnsafePointerView.getCString(symbols.gnu_get_libc_version());
  console.log(JSON.stringify({ deno: Deno.version.deno, arch: Deno.build.arch, glibc }));`;

/** Prints what the command `deno` is, and throws unless that is what the rig `wants`. */
export async function confirm(
  deno: string[],
  wants: string,
  holds: (found: Identity) => boolean,
): Promise<void> {
  const found: Identity = JSON.parse(await run([...deno, "eval", "--no-config", SCRIPT]));
  const description = `Deno ${found.deno} on ${found.arch} with glibc ${found.glibc}`;
  if (!holds(found)) throw new Error(`Cannot test ${wants}: the rig started ${description}`);
  console.log(description);
}
