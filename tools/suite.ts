// Runs `deno test` on the suite, for `deno task test` and for every rig.
import { fileURLToPath } from "node:url";
import manifest from "../deno.json" with { type: "json" };

/** The checkout's root, with no slash at the end. */
export const ROOT: string = fileURLToPath(new URL("..", import.meta.url)).slice(0, -1);

/** These folders of tests need the rig of the same name. */
const RIG_FOLDERS = [
  "tests/compat",
  "tests/darwin",
  "tests/package",
  "tests/prompts",
  "tests/uart",
];

const ADAPTERS = {
  "@std/assert": new URL("std/assert.ts", import.meta.url).href,
  "@std/testing/mock": new URL("std/mock.ts", import.meta.url).href,
};
const JSR_TIMEOUT_MS = 8000;

export interface SuiteOptions {
  /** The rig's name, which tests see as `RIG` in tests/support/needs.ts. */
  rig?: string;
  /** The command that starts Deno, for the tests and for their children. This Deno by default. */
  deno?: string[];
  /** More import-map entries, for the tests and for their children. Use absolute `file:` URLs. */
  imports?: Record<string, string>;
  /** More environment variables. */
  env?: Record<string, string>;
  /** What to run when `args` names no path. By default, all that needs no rig. */
  paths?: string[];
  /** More folders to leave out of that default. */
  ignore?: string[];
  /** A command line: `--offline`, paths and flags of `deno test`. `Deno.args` by default. */
  args?: string[];
}

export interface Counts {
  passed: number;
  failed: number;
  skipped: number;
}

/** Runs the tests, showing their output. A crash, or a run of no test, counts as a failure. */
export async function runSuite(options: SuiteOptions = {}): Promise<Counts> {
  const { command: [program, ...args], env } = await suiteCommand(options);
  const child = new Deno.Command(program, { args, env, cwd: ROOT, stdin: "null", stdout: "piped" })
    .spawn();
  const output = await relay(child.stdout);
  return countTests(output, (await child.status).success);
}

/** Prints the sum of some runs as the line that .ci/run reads, and exits with their verdict. */
export function finish(...runs: Counts[]): never {
  const sum = (key: keyof Counts) => runs.reduce((total, run) => total + run[key], 0);
  console.log(`${sum("passed")} passed, ${sum("failed")} failed, ${sum("skipped")} skipped`);
  Deno.exit(sum("failed") === 0 && sum("passed") > 0 ? 0 : 1);
}

/** What `runSuite` starts in the checkout's root, for a rig that starts it somewhere else. */
export async function suiteCommand(
  options: SuiteOptions,
): Promise<{ command: string[]; env: Record<string, string> }> {
  const { rig = "", deno = [Deno.execPath()], args = Deno.args } = options;
  const online = !args.includes("--offline") && await canGetStd();
  if (!online) console.log("Not using JSR: @std is mapped to the adapters in tools/std/.");
  const importMap = writeImportMap({
    ...manifest.imports,
    ...(online ? { "@std/testing/mock": `${manifest.imports["@std/testing"]}/mock` } : ADAPTERS),
    ...options.imports,
  });

  const given = args.filter((arg) => arg !== "--offline");
  const namesPath = given.some((arg, i) => !arg.startsWith("-") && !takesValue(given[i - 1]));
  const ignored = [...RIG_FOLDERS, ...options.ignore ?? []];
  const paths = namesPath ? [] : options.paths ?? [`--ignore=${ignored.join(",")}`, "tests"];
  return {
    command: [...deno, "test", "-A", "--no-check", `--import-map=${importMap}`, ...paths, ...given],
    env: {
      DENO_NO_UPDATE_CHECK: "1",
      TERMIOS_TEST_DENO: JSON.stringify(deno),
      TERMIOS_TEST_IMPORT_MAP: importMap,
      TERMIOS_TEST_JSR: online ? "1" : "",
      TERMIOS_TEST_RIG: rig,
      ...options.env,
    },
  };
}

/** Copies a stream to stdout, and returns its text. */
export async function relay(stream: ReadableStream<Uint8Array>): Promise<string> {
  const [shown, kept] = stream.tee();
  const [text] = await Promise.all([
    new Response(kept).text(),
    shown.pipeTo(Deno.stdout.writable, { preventClose: true }),
  ]);
  return text;
}

/** Reads the counts from the summary that `deno test` printed. */
export function countTests(output: string, success: boolean): Counts {
  // deno-lint-ignore no-control-regex
  const plain = output.replace(/\x1b\[[\d;]*m/g, "");
  const summary = plain.match(/^(ok|FAILED) \| \d+ passed.*/gm)?.at(-1) ?? "";
  const count = (word: string) => Number(summary.match(`(\\d+) ${word}`)?.[1] ?? 0);
  const counts = { passed: count("passed"), failed: count("failed"), skipped: count("ignored") };
  if (counts.failed > 0 || (success && counts.passed > 0)) return counts;
  console.error(success ? "No test ran." : "deno test failed outside any test.");
  return { ...counts, failed: 1 };
}

function takesValue(flag: string | undefined): boolean {
  return ["--filter", "--junit-path", "--reporter", "--seed"].includes(flag ?? "");
}

async function canGetStd(): Promise<boolean> {
  const { success } = await new Deno.Command(Deno.execPath(), {
    args: ["eval", Object.keys(ADAPTERS).map((name) => `import "${name}";`).join("")],
    cwd: ROOT,
    signal: AbortSignal.timeout(JSR_TIMEOUT_MS),
  }).output();
  return success;
}

function writeImportMap(imports: Record<string, string>): string {
  const folder = `${ROOT}/.cache/import_maps`;
  Deno.mkdirSync(folder, { recursive: true });
  const path = `${folder}/${crypto.randomUUID()}.json`;
  Deno.writeTextFileSync(path, JSON.stringify({ imports }));
  addEventListener("unload", () => Deno.removeSync(path), { once: true });
  return path;
}
