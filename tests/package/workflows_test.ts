// GitHub's workflows, as far as they can be checked without GitHub.
import { assertEquals, assertRejects } from "@std/assert";
import { run } from "../../tools/rigs/install.ts";
import { ROOT } from "../../tools/suite.ts";
import { needs, program } from "../support/needs.ts";
import { Project } from "./project.ts";

const actionlint = program("actionlint");
const WORKFLOWS = ["test", "publish", "newest"].map((name) =>
  `${ROOT}/.github/workflows/${name}.yml`
);

Deno.test(needs("actionlint accepts every workflow", actionlint), async () => {
  assertEquals(await run(["actionlint", ...WORKFLOWS], { cwd: ROOT }), "");
});

Deno.test(needs("actionlint would notice a runner that does not exist", actionlint), async () => {
  using project = new Project();
  const broken = `${project.cwd}/test.yml`;
  Deno.writeTextFileSync(broken, Deno.readTextFileSync(WORKFLOWS[0]).replace("-intel", "-vax"));
  await assertRejects(() => run(["actionlint", broken]), Error, '-vax" is unknown');
});

Deno.test("the workflows that test and publish pin the Deno that .ci/run pins", () => {
  const [, pinned] = Deno.readTextFileSync(`${ROOT}/.ci/run`).match(/DENO=deno@(\S+)/)!;
  for (const path of WORKFLOWS.slice(0, 2)) {
    const versions = Deno.readTextFileSync(path).match(/(?<=deno-version: .*)\d+\.\d+\.\d+/g);
    assertEquals(new Set(versions), new Set([pinned]), path);
  }
});
