// Each way to install the package, outside the checkout, with the commands that a user types.
import { assert } from "@std/assert";
import { Buffer } from "node:buffer";
import { pathToFileURL } from "node:url";
import { ROOT } from "../../tools/suite.ts";
import { deno } from "../support/deno.ts";
import { need, needs, program } from "../support/needs.ts";
import { pack, Project, publishedFiles } from "./project.ts";
import { serveAsJsr } from "./registry.ts";

const CHECK = deno("check", "main.ts");
const MAIN = deno("run", "--allow-ffi", "main.ts");
const command = (command: string, ...args: string[]) => ({ command, args });

// Deno downloads the runtime of a compiled program, which no package registry has.
const denort = need(
  "needs the network, or DENORT_BIN",
  () => Deno.env.get("TERMIOS_TEST_JSR") === "1" || Deno.env.has("DENORT_BIN"),
);

/** A project linked to a clone, which has the last commit and not the working tree. */
async function linkToClone(project: Project): Promise<void> {
  await project.run(command("git", "clone", pathToFileURL(ROOT).href, "../termios"));
  project.write("deno.json", { links: ["../termios"] });
}

Deno.test(needs("the package works when npm installs its tarball", program("npm")), async () => {
  using project = new Project();
  project.write("package.json", { type: "module" });
  await project.run(command("npm", "install", "--offline", await pack(project.parent)));
  await project.run(CHECK);
  await project.assertRawMode(MAIN);
  await project.assertCommand(deno("run", "--allow-ffi", "npm:@tty/termios/cli"));
});

Deno.test("the package works when a project links to a clone of its git URL", async () => {
  using project = new Project();
  await linkToClone(project);
  await project.run(CHECK);
  await project.assertRawMode(MAIN);
  await project.assertCommand(deno("run", "--allow-ffi", "../termios/cli/main.ts"));
});

Deno.test("deno install makes the termios command from a clone", async () => {
  using project = new Project();
  await linkToClone(project);
  const flags = ["--global", `--root=${project.parent}`, "--name=termios", "--allow-ffi"];
  const source = ["--allow-write", "--config=../termios/deno.json", "../termios/cli/main.ts"];
  await project.run(deno("install", ...flags, ...source));
  await project.assertCommand(command(`${project.parent}/bin/termios`));
});

Deno.test("the files for JSR work under jsr:, from a stand-in registry", async () => {
  await using registry = serveAsJsr(await publishedFiles());
  using project = new Project();
  project.env.JSR_URL = `http://127.0.0.1:${registry.addr.port}/`;
  project.write("deno.json", {});
  await project.run(deno("add", "jsr:@tty/termios"));
  await project.run(CHECK);
  await project.assertRawMode(MAIN);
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
