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

/**
 * The only variables that the tests inherit. Others, such as FORCE_COLOR, LESS, BASH_ENV or
 * DENO_NO_PROMPT, change what the programs under test do.
 */
const INHERITED = [
  // Where programs, libraries and files are.
  /^(PATH|USER|TMPDIR|DENORT_BIN|LD_LIBRARY_PATH|NIX_.*|SDKROOT|DEVELOPER_DIR)$/,
  // How to reach a registry.
  /_PROXY$|_CERTS?(_|$)|^NPM_CONFIG_|^JSR_URL$|^DENO_TLS_CA_STORE$/i,
  // For the report. The tests pass with it and without it.
  /^NO_COLOR$/,
];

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
  /** How many processes share the files of that default. One by default. */
  lanes?: number;
}

export interface Counts {
  passed: number;
  failed: number;
  skipped: number;
}

/**
 * Runs the tests, showing their output. A crash, or a run of no test, counts as a failure.
 *
 * Lanes are processes, and not the threads of `deno test --parallel`, because tests count the
 * process's descriptors and change its signals. A lane's output is shown after the one before.
 */
export async function runSuite(options: SuiteOptions = {}): Promise<Counts> {
  const { commands, env } = await suiteCommands(options);
  const base = await baseEnvironment();
  const [first, ...others] = commands.map(([program, ...args]) =>
    new Deno.Command(program, {
      args,
      clearEnv: true,
      env: { ...base, ...env },
      cwd: ROOT,
      stdin: "null",
      stdout: "piped",
    }).spawn()
  );
  const held = others.map((lane) => new Response(lane.stdout).blob());
  const outputs = [await relay(first.stdout)];
  for (const output of held) outputs.push(await relay((await output).stream()));
  const statuses = await Promise.all([first, ...others].map((lane) => lane.status));
  // These have scrolled away by now.
  for (const output of outputs.slice(0, -1)) {
    const failures = withoutColors(output).match(/^ FAILURES $.*/ms);
    if (failures) console.log(failures[0]);
  }
  return sum(outputs.map((output, i) => countTests(output, statuses[i].success)));
}

/** Prints the sum of some runs as the line that .ci/run reads, and exits with their verdict. */
export function finish(...runs: Counts[]): never {
  const { passed, failed, skipped } = sum(runs);
  console.log(`${passed} passed, ${failed} failed, ${skipped} skipped`);
  Deno.exit(failed === 0 && passed > 0 ? 0 : 1);
}

/** What `runSuite` starts in the checkout's root, for a rig that starts it somewhere else. */
export async function suiteCommand(
  options: Omit<SuiteOptions, "lanes">,
): Promise<{ command: string[]; env: Record<string, string> }> {
  const { commands: [command], env } = await suiteCommands(options);
  return { command, env };
}

/** The command of each lane, and the variables that they need. */
async function suiteCommands(
  options: SuiteOptions,
): Promise<{ commands: string[][]; env: Record<string, string> }> {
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
  const paths = namesPath
    ? []
    : options.paths ?? testFiles("tests", [...RIG_FOLDERS, ...options.ignore ?? []]);
  // A flag such as --filter or --junit-path is about the whole run.
  const lanes = given.length > 0 ? 1 : options.lanes ?? 1;
  const start = [...deno, "test", "-A", "--no-check", `--import-map=${importMap}`];
  return {
    commands: Array.from(
      { length: lanes },
      (_, lane) => [...start, ...paths.filter((_, i) => i % lanes === lane), ...given],
    ),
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
  const summary = withoutColors(output).match(/^(ok|FAILED) \| \d+ passed.*/gm)?.at(-1) ?? "";
  const count = (word: string) => Number(summary.match(`(\\d+) ${word}`)?.[1] ?? 0);
  const counts = { passed: count("passed"), failed: count("failed"), skipped: count("ignored") };
  if (counts.failed > 0 || (success && counts.passed > 0)) return counts;
  console.error(success ? "No test ran." : "deno test failed outside any test.");
  return { ...counts, failed: 1 };
}

/** The same on every machine. Its home is empty, so no `.inputrc` or `.lesskey` has a say. */
async function baseEnvironment(): Promise<Record<string, string>> {
  const inherited = Object.entries(Deno.env.toObject())
    .filter(([name]) => INHERITED.some((pattern) => pattern.test(name)));
  const HOME = await Deno.makeTempDir({ prefix: "termios-home-" });
  addEventListener("unload", () => Deno.removeSync(HOME, { recursive: true }), { once: true });
  const info = await new Deno.Command(Deno.execPath(), { args: ["info", "--json"] }).output();
  const { denoDir } = JSON.parse(new TextDecoder().decode(info.stdout));
  return { ...Object.fromEntries(inherited), HOME, DENO_DIR: denoDir, TERM: "xterm" };
}

function sum(runs: readonly Counts[]): Counts {
  const total = (key: keyof Counts) => runs.reduce((sum, run) => sum + run[key], 0);
  return { passed: total("passed"), failed: total("failed"), skipped: total("skipped") };
}

function withoutColors(text: string): string {
  // deno-lint-ignore no-control-regex
  return text.replace(/\x1b\[[\d;]*m/g, "");
}

/** The files of tests under a folder of the checkout, in order. */
function testFiles(folder: string, ignored: readonly string[]): string[] {
  if (ignored.includes(folder)) return [];
  return [...Deno.readDirSync(`${ROOT}/${folder}`)].flatMap(({ name, isDirectory }) => {
    if (isDirectory) return testFiles(`${folder}/${name}`, ignored);
    return name.endsWith("_test.ts") ? [`${folder}/${name}`] : [];
  }).sort();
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
