// deno task test:package: the package as it would be published and installed, and the workflows.
import { finish, runSuite } from "../suite.ts";
import { cached, run } from "./install.ts";

const ACTIONLINT = "actionlint=1.7.12";

/** A `PATH` that has the pinned actionlint. With no micromamba, its tests make do or are ignored. */
async function withActionlint(path: string): Promise<string> {
  if (!await run(["micromamba", "--version"]).then(() => true, () => false)) return path;
  const folder = await cached(
    "actionlint",
    ACTIONLINT,
    (root) =>
      run(["micromamba", "create", "-y", "-p", `${root}/env`, "-c", "conda-forge", ACTIONLINT]),
  );
  return `${folder}/env/bin:${path}`;
}

const env = { PATH: await withActionlint(Deno.env.get("PATH") ?? "") };
finish(await runSuite({ rig: "package", paths: ["tests/package"], env }));
