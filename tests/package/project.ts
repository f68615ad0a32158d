// A user's project outside the checkout, and what must work in it.
import { assertEquals, assertMatch, assertStringIncludes } from "@std/assert";
import { dirname } from "node:path";
import manifest from "../../deno.json" with { type: "json" };
import { run } from "../../tools/rigs/install.ts";
import { ROOT } from "../../tools/suite.ts";
import { deno, type Invocation, shellLine } from "../support/deno.ts";
import { drive } from "../support/drive.ts";

/** Runs Deno in the checkout. It gives stdout and stderr together, and throws at a failure. */
export function inCheckout(...args: string[]): Promise<string> {
  const line = `${shellLine(deno(...args))} 2>&1`;
  return run(["sh", "-c", line], { cwd: ROOT, env: { NO_COLOR: "1" } });
}

/** The paths that `deno publish` would upload. */
export async function publishedFiles(): Promise<string[]> {
  const output = await inCheckout("publish", "--dry-run", "--allow-dirty");
  const root = new URL("../..", import.meta.url).href;
  return [...output.matchAll(/^ +(file:\S+) \(/gm)].map(([, url]) => url.slice(root.length)).sort();
}

/** Builds the package for npm, and gives its path. */
export async function pack(folder: string): Promise<string> {
  const tarball = `${folder}/termios.tgz`;
  await inCheckout("pack", "--allow-dirty", "--no-source-maps", `--output=${tarball}`);
  return tarball;
}

/** A folder `app` that holds only main.ts, and a Deno cache of its own. */
export class Project implements Disposable {
  readonly parent = Deno.realPathSync(Deno.makeTempDirSync());
  readonly cwd = `${this.parent}/app`;
  readonly env: Record<string, string> = { DENO_DIR: `${this.parent}/cache`, NO_COLOR: "1" };

  constructor() {
    Deno.mkdirSync(this.cwd);
    Deno.copyFileSync(new URL("fixtures/raw_mode.ts", import.meta.url), `${this.cwd}/main.ts`);
  }

  /** Makes this the `deno` of the project's shell commands. */
  useDeno(path: string): void {
    this.env.PATH = `${dirname(path)}:${Deno.env.get("PATH")}`;
  }

  write(name: string, json: unknown): void {
    Deno.writeTextFileSync(`${this.cwd}/${name}`, JSON.stringify(json));
  }

  run({ command, args }: Invocation): Promise<string> {
    return run([command, ...args], { cwd: this.cwd, env: this.env });
  }

  /** main.ts gets Ctrl-C as a key, with no Enter, and the system's stty sees no change after it. */
  async assertRawMode(program: Invocation): Promise<void> {
    await using shell = this.#onPty(`stty -g && ${shellLine(program)} && stty -g`);
    const [, before] = await shell.waitFor(/^(\S+)\r\n/);
    await shell.waitFor("canonical false");
    await shell.type("\x03");
    await shell.waitFor("key 3");
    await shell.waitFor(before);
    assertEquals((await shell.ended()).code, 0);
  }

  /** The guard's thread is made from the installed code's own text, and may ask for no permission. */
  async assertStuckProgramEnds(): Promise<void> {
    Deno.copyFileSync(new URL("fixtures/stuck.ts", import.meta.url), `${this.cwd}/stuck.ts`);
    const program = shellLine(deno("run", "--allow-ffi", "stuck.ts"));
    await using shell = this.#onPty(`trap : INT; stty -g; ${program}; echo "$?"; stty -g`);
    const [, before] = await shell.waitFor(/^(\S+)\r\n/);
    await shell.waitFor("stuck.");
    await shell.type("\x03");
    await shell.waitFor(`left.130\r\n${before}`);
  }

  /** Each part of the command is loaded apart, so each is run. The system's stty is the witness. */
  async assertCommand(termios: Invocation): Promise<void> {
    const steps = ["--version", "set 1200 -echo", "show", "ports --json"]
      .map((words) => `${shellLine(termios)} ${words}`);
    const monitor = `${shellLine(termios)} monitor ./missing`;
    await using shell = this.#onPty(`${steps.join(" && ")} && echo WITNESS && stty -a; ${monitor}`);
    const { code } = await shell.ended();
    const [ours, witness = ""] = shell.transcript.split("WITNESS");
    assertStringIncludes(ours, `termios ${manifest.version}`);
    for (const shown of [ours, witness]) assertMatch(shown, /speed 1200 baud[^]*\s-echo\s/);
    assertMatch(witness, /termios: Cannot open .*missing does not exist/);
    assertEquals(code, 1);
  }

  [Symbol.dispose](): void {
    Deno.removeSync(this.parent, { recursive: true });
  }

  #onPty(script: string) {
    return drive({ command: "sh", args: ["-c", script] }, { cwd: this.cwd, env: this.env });
  }
}
