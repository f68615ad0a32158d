// The pinned C compiler, which carries the headers of every target.

import { fileURLToPath } from "node:url";

const VERSION = "0.15.2";
const PREFIX = fileURLToPath(new URL(`../../.cache/zig-${VERSION}`, import.meta.url));

async function isPinned(command: string): Promise<boolean> {
  try {
    const { stdout } = await new Deno.Command(command, { args: ["version"] }).output();
    return new TextDecoder().decode(stdout).trim() === VERSION;
  } catch (error) {
    if (error instanceof Deno.errors.NotFound) return false;
    throw error;
  }
}

/** The command for the pinned zig: the one on PATH, or else a copy installed from conda-forge. */
export async function findZig(): Promise<string> {
  const cached = `${PREFIX}/bin/zig`;
  for (const command of ["zig", cached]) if (await isPinned(command)) return command;
  const args = ["create", "-y", "-q", "-p", PREFIX, "-c", "conda-forge", `zig=${VERSION}`];
  try {
    await new Deno.Command("micromamba", { args }).spawn().status;
  } catch (error) {
    if (!(error instanceof Deno.errors.NotFound)) throw error;
  }
  if (await isPinned(cached)) return cached;
  throw new Error(`Cannot find zig ${VERSION}: put it on PATH, or install micromamba`);
}
