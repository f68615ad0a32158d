// C programs as a second opinion. They are the machine's own, whichever Deno and libc a rig runs.
// A test that uses them needs `cc`.
import { createHash } from "node:crypto";
import { existsSync } from "node:fs";
import { fileURLToPath } from "node:url";
import type { Termios } from "../../mod.ts";
import { cc, type Need, notOnRig } from "./needs.ts";

const FOLDER = fileURLToPath(new URL("../../.cache/witness", import.meta.url));
const KERNEL = new URL("kernel.c", import.meta.url);

/** In place of `cc`, for a test that compares the library's numbers with those of C's headers. */
export const hostHeaders: Need = () => notOnRig("darwin", "C has Linux's headers")() ?? cc();

/** The path of a program built from a file or from source text. It is built only once. */
export function compile(source: URL | string, flags: readonly string[] = []): string {
  const text = source instanceof URL ? Deno.readTextFileSync(source) : source;
  const hash = createHash("sha256").update(JSON.stringify([text, flags])).digest("hex");
  const program = `${FOLDER}/${hash.slice(0, 16)}`;
  if (existsSync(program)) return program;

  // Built under another name, because two test runs may want it at once.
  const draft = `${FOLDER}/${crypto.randomUUID()}`;
  Deno.mkdirSync(FOLDER, { recursive: true });
  Deno.writeTextFileSync(`${draft}.c`, text);
  try {
    run("cc", "-Wall", "-o", draft, `${draft}.c`, ...flags);
  } finally {
    Deno.removeSync(`${draft}.c`);
  }
  Deno.renameSync(draft, program);
  return program;
}

/** What a program printed. It throws if the program fails. */
export function run(program: string, ...args: readonly (string | number)[]): string {
  const result = new Deno.Command(program, { args: args.map(String) }).outputSync();
  const [stdout, stderr] = [result.stdout, result.stderr].map((b) => new TextDecoder().decode(b));
  if (result.success) return stdout;
  throw new Error(`Cannot run ${program}: it ended with status ${result.code}\n${stderr}`);
}

/** A terminal's settings as Linux holds them, read by `TCGETS2`. `cc` has the kernel's 19 slots. */
export function kernelSettings(path: string): Termios {
  return JSON.parse(run(compile(KERNEL), path));
}

/** The input and output rates that Linux holds for a terminal. */
export function kernelRates(path: string): [ispeed: number, ospeed: number] {
  const { ispeed, ospeed } = kernelSettings(path);
  return [ispeed, ospeed];
}

/** Sets any rates on Linux as another program would, by `BOTHER` and `TCSETS2`. */
export function setKernelRates(path: string, ispeed: number, ospeed: number): void {
  run(compile(KERNEL), path, ispeed, ospeed);
}
