// GitHub's workflows, as far as they can be checked without GitHub.
import { assertEquals, assertMatch, assertRejects } from "@std/assert";
import { run } from "../../tools/rigs/install.ts";
import { ROOT } from "../../tools/suite.ts";
import { tempFolder } from "../support/folder.ts";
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

/** Runs a step of the publishing job as GitHub does, beside a README. */
async function runStep(name: string, readme: string) {
  const [beforePublishing] = Deno.readTextFileSync(WORKFLOWS[1]).split("- run: deno publish");
  const step = new RegExp(`- name: ${name}\\n +run: \\|\\n((?: {10}.*\\n)+)`);
  using folder = tempFolder();
  folder.write("README.md", readme);
  return await run(["bash", "-e", "-c", beforePublishing.match(step)![1]], { cwd: folder.path });
}

Deno.test("publishing is refused while the README says that the package is not on JSR", async () => {
  const name = "Check that the README is ready for JSR";
  for (const words of ["not yet on JSR", "Not yet\r\non JSR"]) {
    await assertRejects(() => runStep(name, `It is ${words}.\n`), Error, "Cannot publish: README");
  }
  assertEquals(await runStep(name, "deno add jsr:@tty/termios\n"), "");
});

Deno.test("the README installs from JSR, or has the words that stop a release", () => {
  const readme = Deno.readTextFileSync(`${ROOT}/README.md`);
  assertMatch(readme, /not\s+yet\s+on\s+JSR|deno add jsr:@tty\/termios/);
});
