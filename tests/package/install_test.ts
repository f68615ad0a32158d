// Each way to install the package, outside the checkout, with the commands that a user types.
import { assert, assertStringIncludes } from "@std/assert";
import { Buffer } from "node:buffer";
import { pathToFileURL } from "node:url";
import { ROOT } from "../../tools/suite.ts";
import { deno } from "../support/deno.ts";
import { need, needs, program } from "../support/needs.ts";
import { Project, publishedFiles } from "./project.ts";
import { serveAsJsr } from "./registry.ts";

const CHECK = deno("check", "main.ts");
const MAIN = deno("run", "--allow-ffi", "main.ts");
const command = (command: string, ...args: string[]) => ({ command, args });
const sh = (script: string) => command("sh", "-c", script);

// Deno downloads the runtime of a compiled program, which no package registry has.
const denort = need(
  "needs the network, or DENORT_BIN",
  () => Deno.env.get("TERMIOS_TEST_JSR") === "1" || Deno.env.has("DENORT_BIN"),
);

const README = Deno.readTextFileSync(`${ROOT}/README.md`);
const INSTALL = README.split(/^## /m).find((section) => section.startsWith("Install"))!;
const blocksOf = (text: string, language: string) =>
  Array.from(
    text.matchAll(new RegExp(`^\`\`\`${language}\n([^]*?)^\`\`\``, "gm")),
    ([, code]) => code,
  );

const { "2.0.0": OLDEST, ...OTHERS }: Record<string, string> = JSON.parse(
  Deno.env.get("TERMIOS_TEST_OTHER_DENOS") ?? "{}",
);

/** Links a project to a clone, as the README says. A clone has the last commit, not the working tree. */
async function linkToClone(project: Project, key = "links"): Promise<void> {
  await project.run(command("git", "clone", pathToFileURL(ROOT).href, "../termios"));
  project.write("deno.json", JSON.parse(blocksOf(INSTALL, "json")[0].replace("links", key)));
}

Deno.test(needs("the package works when npm installs its tarball", program("npm")), async () => {
  using project = new Project();
  await project.run(command("git", "clone", pathToFileURL(ROOT).href, "../termios"));
  project.useDeno(Deno.execPath());
  const [, pack] = INSTALL.match(/`(deno pack [^`]*)`/)!;
  project.write("package.json", { type: "module" });
  await project.run(sh(`(cd ../termios && ${pack}) && npm install --offline ../termios/*.tgz`));
  await project.run(CHECK);
  await project.assertRawMode(MAIN);
  await project.assertStuckProgramEnds();
  await project.assertCommand(deno("run", "--allow-ffi", "npm:@tty/termios/cli"));
});

for (const [version, path] of Object.entries({ ...OTHERS, [Deno.version.deno]: Deno.execPath() })) {
  Deno.test(`the README's install lines and examples work on Deno ${version}`, async () => {
    using project = new Project();
    project.useDeno(path);
    assertStringIncludes(await project.run(sh("deno --version")), `deno ${version} `);
    await linkToClone(project);
    blocksOf(README, "ts")
      .forEach((code, i) => Deno.writeTextFileSync(`${project.cwd}/readme_${i}.ts`, code));
    await project.run(sh("deno check main.ts readme_*.ts"));
    await project.assertRawMode(sh(INSTALL.match(/`(deno run [^`]*)`/)![1]));

    project.env.DENO_INSTALL_ROOT = project.parent;
    await project.run(sh(blocksOf(INSTALL, "sh")[0]));
    await project.assertCommand(command(`${project.parent}/bin/termios`));
  });
}

const oldest = need("needs x86_64 Linux", () => OLDEST !== undefined);

Deno.test(needs("on Deno 2.0 the README's link works as a patch", oldest), async () => {
  using project = new Project();
  await linkToClone(project, "patch");
  await project.assertRawMode(command(OLDEST, "run", "--allow-ffi", "main.ts"));
});

Deno.test("the files for JSR work under jsr:, from a stand-in registry", async () => {
  await using registry = serveAsJsr(await publishedFiles());
  using project = new Project();
  project.env.JSR_URL = `http://127.0.0.1:${registry.addr.port}/`;
  project.write("deno.json", {});
  await project.run(deno("add", "jsr:@tty/termios"));
  await project.run(CHECK);
  await project.assertRawMode(MAIN);
  await project.assertStuckProgramEnds();
  await project.assertCommand(deno("run", "--quiet", "--allow-ffi", "jsr:@tty/termios/cli"));
});

Deno.test(needs("a program and the command work after deno compile", denort), async () => {
  using project = new Project();
  await linkToClone(project);
  await project.run(deno("compile", "--allow-ffi", "--output=main", "main.ts"));
  await project.run(deno("compile", "--allow-ffi", "--output=cli", "../termios/cli/main.ts"));
  await Deno.remove(`${project.parent}/termios`, { recursive: true });
  await project.assertRawMode(command("./main"));
  await project.assertCommand(command("./cli"));
});

// With Deno itself in place of that runtime, a program is built but cannot be run.
Deno.test("deno compile embeds the parts of the command that are loaded late", async () => {
  using project = new Project();
  await linkToClone(project);
  project.env.DENORT_BIN = Deno.execPath();
  await project.run(deno("compile", "--allow-ffi", "--output=cli", "../termios/cli/main.ts"));
  const binary = Buffer.from(Deno.readFileSync(`${project.cwd}/cli`).buffer);
  for (const path of ["cli/settings.ts", "cli/ports.ts", "cli/monitor/mod.ts", "device/open.ts"]) {
    const source = Deno.readFileSync(`${project.parent}/termios/${path}`);
    assert(binary.includes(source), `${path} is left out`);
  }
});
