// deno task test:package: the package as it would be published and installed, and the workflows.
import { finish, runSuite } from "../suite.ts";
import { cached, installDeno, run } from "./install.ts";

const ACTIONLINT = "actionlint=1.7.12";
/** The oldest that runs the library, and a late release of each that the README's recipe names. */
const DENOS = ["2.0.0", "2.5.7", "2.6.8", "2.7.14", "2.8.3"];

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

/** The path of each of `DENOS`, by version. They are installed only on x86_64 Linux. */
async function otherDenos(): Promise<Record<string, string>> {
  if (Deno.build.target !== "x86_64-unknown-linux-gnu") return {};
  const paths = await Promise.all(DENOS.map((version) => installDeno(version, "x64")));
  return Object.fromEntries(DENOS.map((version, i) => [version, paths[i]]));
}

const env = {
  PATH: await withActionlint(Deno.env.get("PATH") ?? ""),
  // These tests install packages, by the settings in the user's .npmrc.
  HOME: Deno.env.get("HOME") ?? "",
  TERMIOS_TEST_OTHER_DENOS: JSON.stringify(await otherDenos()),
};
finish(await runSuite({ rig: "package", paths: ["tests/package"], env }));
