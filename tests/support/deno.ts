// How a test starts another Deno. A rig replaces the executable and the import map, and under
// qemu-user `Deno.execPath()` cannot be started at all.
import { fileURLToPath } from "node:url";

const [command, ...prefix]: string[] = JSON.parse(
  Deno.env.get("TERMIOS_TEST_DENO") ?? JSON.stringify([Deno.execPath()]),
);
const importMap = Deno.env.get("TERMIOS_TEST_IMPORT_MAP");
const config = fileURLToPath(new URL("../../deno.json", import.meta.url));

/** For `new Deno.Command(command, { args })`, or for `spawn(command, args)` on a pty. */
export interface Invocation {
  command: string;
  args: string[];
}

/**
 * `deno run` of a script, with the checkout's bare names. `flags` replaces the one permission.
 *
 *     const { command, args } = denoRun(new URL("fixtures/raw.ts", import.meta.url), ["exit"]);
 */
export function denoRun(
  script: string | URL,
  args: readonly string[] = [],
  flags: readonly string[] = ["--allow-ffi"],
): Invocation {
  return withScript("run", flags, script, args);
}

/** `deno test` of one file, as a user of the library would run their own tests. */
export function denoTest(
  script: string | URL,
  flags: readonly string[] = ["--allow-ffi"],
): Invocation {
  return withScript("test", flags, script, []);
}

/** Any other use of Deno, with exactly these arguments. */
export function deno(...args: string[]): Invocation {
  return { command, args: [...prefix, ...args] };
}

/** An invocation as one line for a shell. */
export function shellLine({ command, args }: Invocation): string {
  return [command, ...args].map((word) => `'${word.replaceAll("'", `'\\''`)}'`).join(" ");
}

function withScript(
  subcommand: string,
  flags: readonly string[],
  script: string | URL,
  args: readonly string[],
): Invocation {
  const path = String(script).startsWith("file:") ? fileURLToPath(String(script)) : String(script);
  const names = [`--config=${config}`, ...(importMap ? [`--import-map=${importMap}`] : [])];
  return deno(subcommand, "--quiet", "--no-check", ...names, ...flags, path, ...args);
}
