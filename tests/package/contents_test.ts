// What would be published.
import { assert, assertEquals, assertMatch, assertNotMatch } from "@std/assert";
import manifest from "../../deno.json" with { type: "json" };
import { run } from "../../tools/rigs/install.ts";
import { ROOT } from "../../tools/suite.ts";
import { inCheckout, pack, Project, publishedFiles } from "./project.ts";

const ENTRY_POINTS = Object.values(manifest.exports);
const NOT_FOR_USERS = /^(bench|examples|tests|tools)\/|(^|\/)(\.|fixtures\/)|_test\.\w+$/;

Deno.test("deno publish --dry-run passes, with no slow type and no warning", async () => {
  const output = await inCheckout("publish", "--dry-run", "--allow-dirty");
  assertMatch(output, /Checking for slow types[^]*Dry run complete/);
  assertNotMatch(output, /^warning/im);
});

Deno.test("deno doc --lint passes for every entry point", async () => {
  const output = await inCheckout("doc", "--lint", ...ENTRY_POINTS);
  assertMatch(output, new RegExp(`Checked ${ENTRY_POINTS.length} files`));
});

Deno.test("every entry point has a module doc with an example", async () => {
  const { nodes } = JSON.parse(await inCheckout("doc", "--quiet", "--json", ...ENTRY_POINTS));
  const lacking = ENTRY_POINTS.filter((path) => {
    const { doc, tags = [] } = nodes[new URL(`../../${path}`, import.meta.url).href].module_doc ??
      {};
    return !doc || !tags.some(({ kind }: { kind: string }) => kind === "example");
  });
  assertEquals(lacking, []);
});

Deno.test("the package for JSR has its README and licence, and no test, tool or rig", async () => {
  const files = await publishedFiles();
  assertEquals(files.filter((path) => NOT_FOR_USERS.test(path)), []);
  for (const path of ["LICENSE", "README.md", ...ENTRY_POINTS.map((path) => path.slice(2))]) {
    assert(files.includes(path), `${path} is left out`);
  }
});

Deno.test("the package for JSR leaves out none of the library's source", async () => {
  const files = await publishedFiles();
  const source = (await run(["git", "ls-files", "*.ts"], { cwd: ROOT })).split("\n");
  assertEquals(source.filter((path) => !NOT_FOR_USERS.test(path) && !files.includes(path)), []);
});

Deno.test("the package for npm has no test, tool, rig, dependency or install script", async () => {
  using project = new Project();
  const tarball = await pack(project.parent);
  const files = (await run(["tar", "-tzf", tarball])).replace(/^package\//gm, "").split("\n");
  assertEquals(files.filter((path) => NOT_FOR_USERS.test(path)), []);
  const built = JSON.parse(await run(["tar", "-xzOf", tarball, "package/package.json"]));
  assertEquals(Object.keys(built.exports).sort(), Object.keys(manifest.exports).sort());
  assertEquals([built.dependencies ?? {}, built.scripts ?? {}], [{}, {}]);
});
