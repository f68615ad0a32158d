// Type-checks what a release offered against today's source.
import manifest from "../../deno.json" with { type: "json" };
import { deno } from "../support/deno.ts";
import { tempFolder } from "../support/folder.ts";
import { run } from "../support/witness.ts";

const ROOT = new URL("../..", import.meta.url);

/** The commits that count as released. */
export const RELEASES = ["f9c1804", "e1095d3"];

export const git = (...args: string[]) => run("git", "-C", ROOT.pathname, ...args);

// Each of these types is `never` if the new declaration serves the old one's callers, and otherwise
// says why not. Plain assignment would let a method narrow a parameter, or drop an optional one.
const JUDGES = `
type Fn = (...args: any) => any;
type Keys<T> = T extends unknown ? keyof T : never;
type LostKeys<O, N> = O extends Fn ? never : O extends object ? Exclude<keyof O, Keys<N>> : never;
type Takes<O, N> = O extends N
  ? { [I in keyof O]-?: LostKeys<O[I], N[I & keyof N]> }[number & keyof O]
  : "a parameter is narrowed or gone";
type Gives<O, N> = [N] extends [O] ? never : "the result has changed";
type Call<O, N> = O extends Fn
  ? [Extract<N, Fn>] extends [never] ? "it is no function"
    : Takes<Parameters<O>, Parameters<Extract<N, Fn>>> | Gives<ReturnType<O>, ReturnType<Extract<N, Fn>>>
  : never;
type Members<O, N> = {
  [K in keyof O]-?: K extends keyof N ? Call<O[K], NonNullable<N[K]>> : K;
}[keyof O];
type Value<O, N> = Gives<O, N> | Call<O, N>;
type Class<O extends abstract new (...args: any) => any, N extends abstract new (...args: any) => any> =
  | Gives<O, N>
  | Takes<ConstructorParameters<O>, ConstructorParameters<N>>
  | Members<InstanceType<O>, InstanceType<N>>;
type Interface<O, N> = Members<O, N> | ([O] extends [N] ? never : Gives<O, N>);
type Alias<O, N> = LostKeys<O, N> | ([O] extends [N] ? never : "it is narrowed");
declare function kept<Fault extends never>(): void;`;

const JUDGE_OF: Record<string, (old: string, now: string) => string> = {
  const: (old, now) => `Value<typeof ${old}, typeof ${now}>`,
  function: (old, now) => `Value<typeof ${old}, typeof ${now}>`,
  class: (old, now) => `Class<typeof ${old}, typeof ${now}>`,
  interface: (old, now) => `Interface<${old}, ${now}>`,
  type: (old, now) => `Alias<${old}, ${now}>`,
};

/** A program that type-checks only if every name and signature of a `tools/api.txt` is still there. */
export function claimsOf(listing: string): string {
  const modules = [...listing.matchAll(/^declare module "(.*)" \{\n([^]*?)^\}/gm)];
  const bodyOf = (name: string) => modules.find((module) => module[1] === name)![2];
  const reexport = /^ {2}export \* from "(.*)";\n/gm;
  const claims = modules.flatMap(([, name, body], i) => {
    const whole = body.replace(reexport, (_, from) => bodyOf(from));
    const declared = whole.matchAll(/^ {2}(const|function|class|interface|type) ([\w$]+)/gm);
    return [
      `import * as now${i} from "${name}";`,
      ...Array.from(declared, ([, kind, id]) => `kept<${JUDGE_OF[kind](id, `now${i}.${id}`)}>();`),
    ];
  });
  // One scope for all, since the listing's modules name each other's types without importing them.
  const old = modules.map(([, , body]) => body.replace(reexport, "")).join("");
  return `declare namespace released {\n${old}\n}${JUDGES}\n${
    claims.join("\n").replace(/(?<=kept<\w+<(?:typeof )?)(?!typeof )/g, "released.")
  }`;
}

/** The programs in a release's examples/, and each example in its docs and doc comments. */
export function examplesOf(release: string): Record<string, string> {
  const examples: Record<string, string> = {};
  for (const path of git("ls-tree", "-r", "--name-only", release).trim().split("\n")) {
    if (!/\.(ts|md)$/.test(path) || /^(tests|tools|bench)\//.test(path)) continue;
    const text = git("show", `${release}:${path}`);
    if (path.startsWith("examples/")) examples[path] = text;
    const prose = path.endsWith(".ts") ? text.replace(/^ *\* ?/gm, "") : text;
    [...prose.matchAll(/^```ts\n([^]*?)^```/gm)].forEach(([, code], i) => {
      examples[`${path}.${i}.ts`] = code;
    });
  }
  return examples;
}

/** What `deno check` has against some files that import the package. "" if nothing. */
export async function objectionsTo(files: Record<string, string>): Promise<string> {
  using folder = tempFolder();
  const imports = Object.entries(manifest.exports)
    .map(([name, path]) => [manifest.name + name.slice(1), new URL(path, ROOT).href]);
  folder.write("deno.json", JSON.stringify({ imports: Object.fromEntries(imports) }));
  const paths = Object.entries(files).map(([name, text]) => folder.write(name, text));
  const { command, args } = deno("check", "--quiet", ...paths);
  const options = { args, cwd: folder.path, env: { NO_COLOR: "1" } };
  const { success, stderr } = await new Deno.Command(command, options).output();
  return success ? "" : new TextDecoder().decode(stderr);
}
