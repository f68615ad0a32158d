// What every rig needs to install its tools under .cache/.
import { ROOT } from "../suite.ts";

export const CACHE = `${ROOT}/.cache`;

/** The rigs run Debian's x86_64 programs. */
export function requireDebian(rig: string): void {
  const { os, arch } = Deno.build;
  if (os === "linux" && arch === "x86_64" && read("/etc/debian_version") !== undefined) return;
  console.error(`Cannot run test:${rig}: it needs Debian on x86_64, and this is ${os} on ${arch}`);
  Deno.exit(1);
}

/** Runs a command and returns what it printed. A failure throws, with all of its output. */
export async function run(
  [program, ...args]: readonly string[],
  options: Pick<Deno.CommandOptions, "cwd" | "env"> = {},
): Promise<string> {
  const result = await new Deno.Command(program, { args, stdin: "null", ...options }).output();
  const [stdout, stderr] = [result.stdout, result.stderr].map((b) => new TextDecoder().decode(b));
  if (result.success) return stdout.trim();
  const command = [program, ...args].join(" ");
  throw new Error(`Cannot run ${command}: it ended with status ${result.code}\n${stdout}${stderr}`);
}

/** A folder in the cache, which `build` fills unless it once finished with the same `recipe`. */
export async function cached(
  name: string,
  recipe: unknown,
  build: (folder: string) => Promise<unknown>,
): Promise<string> {
  const folder = `${CACHE}/${name}`;
  await Deno.mkdir(CACHE, { recursive: true });
  // Two rigs may want the same folder at once.
  using lock = await Deno.open(`${folder}.lock`, { create: true, write: true });
  await lock.lock(true);
  const [stampPath, stamp] = [`${folder}/.recipe`, JSON.stringify([folder, recipe])];
  if (read(stampPath) === stamp) return folder;

  console.log(`Installing .cache/${name}`);
  await run(["rm", "-rf", folder]);
  await Deno.mkdir(folder);
  await build(folder);
  await Deno.writeTextFile(stampPath, stamp);
  return folder;
}

/** The path of a Deno for Linux, from its makers' package on npm. */
export async function installDeno(version: string, cpu: "x64" | "arm64"): Promise<string> {
  const spec = `@deno/linux-${cpu}-glibc@${version}`;
  const folder = await cached(`deno-${version}-${cpu}`, spec, async (cwd) => {
    const tarball = await run(["npm", "pack", "--loglevel=error", spec], { cwd });
    await run(["tar", "-xzf", tarball, "--strip-components=1", "package/deno"], { cwd });
    await Deno.chmod(`${cwd}/deno`, 0o755);
    await Deno.remove(`${cwd}/${tarball}`);
  });
  return `${folder}/deno`;
}

/** A folder whose node_modules has these packages from npm, each at an exact version. */
export function installNpm(name: string, dependencies: Record<string, string>): Promise<string> {
  return cached(name, dependencies, async (cwd) => {
    const manifest = { private: true, type: "module", dependencies };
    await Deno.writeTextFile(`${cwd}/package.json`, JSON.stringify(manifest));
    await run(["npm", "install", "--loglevel=error", "--no-audit", "--no-fund"], { cwd });
  });
}

function read(path: string): string | undefined {
  try {
    return Deno.readTextFileSync(path);
  } catch (error) {
    if (error instanceof Deno.errors.NotFound) return undefined;
    throw error;
  }
}
