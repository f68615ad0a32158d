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
type Overloads<F> = F extends {
  (...args: infer A): infer RA; (...args: infer B): infer RB; (...args: infer C): infer RC;
} ? ((...args: A) => RA) | ((...args: B) => RB) | ((...args: C) => RC) : never;
type Faults<O extends Fn, N> = N extends Fn
  ? [Takes<Parameters<O>, Parameters<N>> | Gives<ReturnType<O>, ReturnType<N>>]
  : never;
type Served<O, N> = O extends Fn ? [never] extends Extract<Faults<O, N>, [never]> ? never : Faults<O, N> : never;
type Call<O, N> = O extends Fn
  ? [Extract<N, Fn>] extends [never] ? "it is no function" : Served<Overloads<O>, Overloads<N>>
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
  const declaredIn = (
    body: string,
  ) => [...body.matchAll(/^ {2}(const|function|class|interface|type) ([\w$]+)/gm)];
  const parts = modules.map(([, name, own], i) => {
    const body = own.replace(reexport, (_, from) => bodyOf(from));
    // A module names another's types with no import. Its own come first, and then the earliest.
    const taken = new Set(declaredIn(body).map(([, , id]) => id));
    const aliases = modules.flatMap(([, , other], j) =>
      declaredIn(other).flatMap(([, kind, id]) => {
        if (taken.has(id)) return [];
        taken.add(id);
        // A caller's instance is of today's class, which is judged in its own module.
        return `import ${id} = ${kind === "class" ? `now${j}` : `old${j}.released`}.${id};`;
      })
    );
    const claims = declaredIn(body)
      .map(([, kind, id]) =>
        `kept<${JUDGE_OF[kind](`old${i}.released.${id}`, `now${i}.${id}`)}>();`
      );
    return [
      `import * as now${i} from "${name}";`,
      `declare namespace old${i}.released {\n${aliases.join(" ")}\n${body}}`,
      ...claims,
    ];
  });
  return [JUDGES, ...parts.flat()].join("\n");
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
      // In a doc comment, Deno imports the file's own class by itself.
      const name = text.match(/^export class (\w+)/m)?.[1];
      const isImplied = code.includes(`: ${name};`) && !code.includes("import ");
      const implied = `import { ${name} } from "${manifest.name}/${path.split("/")[0]}";\n`;
      examples[`${path}.${i}.ts`] = (isImplied ? implied : "") + code;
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
