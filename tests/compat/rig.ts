// A user's project with the rig's packages, and the far ends that its programs talk to.
import { assert, assertEquals } from "@std/assert";
import manifest from "../../deno.json" with { type: "json" };
import { until, within } from "../support/deadline.ts";
import { deno } from "../support/deno.ts";
import { tempFolder } from "../support/folder.ts";
import { needs, onRig } from "../support/needs.ts";

/** The folders that tools/rigs/compat.ts has filled. */
export const INSTALLED = JSON.parse(Deno.env.get("TERMIOS_TEST_COMPAT") ?? "{}");

const ROOT = new URL("../..", import.meta.url);

export function rigTest(name: string, test: () => Promise<void>): void {
  Deno.test(needs(name, onRig("compat")), test);
}

/** The example in the guide whose first line is a comment with this file name. */
export function example(name: string): string {
  const guide = Deno.readTextFileSync(new URL("docs/compatibility.md", ROOT));
  const found = guide.split(/^```.*\n/m).find((block) => block.startsWith(`// ${name}\n`));
  assert(found, `The guide has no example ${name}`);
  return found;
}

/** A project that has the files of programs/, and the guide's two preloads. */
export function createProject() {
  const folder = tempFolder();
  const imports = Object.fromEntries(
    Object.entries(manifest.exports)
      .map(([name, path]) => [manifest.name + name.slice(1), new URL(path, ROOT).href]),
  );
  folder.write("deno.json", JSON.stringify({ imports, lock: false }));
  Deno.copyFileSync(`${INSTALLED.npm}/package.json`, `${folder.path}/package.json`);
  Deno.symlinkSync(`${INSTALLED.npm}/node_modules`, `${folder.path}/node_modules`);
  const programs = new URL("programs/", import.meta.url);
  for (const { name } of Deno.readDirSync(programs)) {
    Deno.copyFileSync(new URL(name, programs), `${folder.path}/${name}`);
  }
  for (const name of ["use_binding.ts", "use_web_serial.ts"]) folder.write(name, example(name));

  /** Runs Deno, which must succeed and end by itself. Gives the last line that it printed. */
  async function run(words: string[], env: Record<string, string> = {}): Promise<string> {
    const { command, args } = deno(...words);
    const options = { args, env, cwd: folder.path, stdin: "null" as const };
    const child = new Deno.Command(command, { ...options, stdout: "piped", stderr: "piped" })
      .spawn();
    const output = child.output();
    const { code, stdout, stderr } = await within(output, "the program to end")
      .catch(() => (child.kill("SIGKILL"), output));
    const [out, errors] = [stdout, stderr].map((bytes) => new TextDecoder().decode(bytes));
    assertEquals(code, 0, out.slice(-2000) + errors);
    return out.trimEnd().split("\n").at(-1)!;
  }

  const withPreload = (preload: string) => async (path: string, ...words: string[]) =>
    JSON.parse(await run(["run", "-A", "--preload", preload, ...words], { SERIAL_PORT: path }));
  return {
    ...folder,
    run,
    /** Each runs a program on the port at `path`, and gives the JSON that it printed last. */
    onBinding: withPreload("./use_binding.ts"),
    onWebSerial: withPreload("./use_web_serial.ts"),
  };
}

/** Starts one of the programs of tools/rigs/compat/. */
export async function startFarEnd(name: string, ...args: string[]) {
  const options = { args, cwd: INSTALLED.farEnds, stdin: "piped", stdout: "piped" } as const;
  const child = new Deno.Command(`${INSTALLED.farEnds}/${name}`, options).spawn();
  let output = "";
  const relayed = child.stdout.pipeThrough(new TextDecoderStream())
    .pipeTo(new WritableStream({ write: (text) => void (output += text) }));
  /** What follows `word` in each whole line that starts with it. */
  const said = (word: string) =>
    [...output.matchAll(new RegExp(`^${word} ?(.*)\n`, "gm"))].map(([, rest]) => rest);
  let stopping: Promise<unknown> | undefined;
  const stop = () => stopping ??= Promise.all([child.stdin.close(), relayed, child.status]);
  let hasEnded = false;
  relayed.then(() => hasEnded = true);
  await until(() => hasEnded || said("port").length > 0, `${name} to make its port`);
  assert(!hasEnded, `${name} has ended: ${output}`);
  return { path: said("port")[0], said, stop, [Symbol.asyncDispose]: stop };
}
