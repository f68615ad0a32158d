// Type-checks a release's documented programs against today's source.
import manifest from "../../deno.json" with { type: "json" };
import { deno } from "../support/deno.ts";
import { tempFolder } from "../support/folder.ts";
import { run } from "../support/witness.ts";

const ROOT = new URL("../..", import.meta.url);

/** The commits that count as released. */
export const RELEASES = ["f9c1804", "e1095d3", "23269a9"];

const git = (...args: string[]) => run("git", "-C", ROOT.pathname, ...args);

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
