// Unpacks packages of any Debian release into .cache/. The machine's own packages are not touched.
import { cached, run } from "./install.ts";

export interface Packages {
  /** A code name. No version is pinned, because the archive drops the ones that it replaces. */
  release: string;
  architecture?: "amd64" | "arm64";
  /** Names, or patterns of apt-patterns(7). */
  names: string[];
  /** Whether to unpack all that they depend on too. True by default. */
  dependencies?: boolean;
}

const KEYRING = "/usr/share/keyrings/debian-archive-keyring.gpg";
const LIBRARIES = "usr/lib/x86_64-linux-gnu";

/** Returns the root of a tree that holds the packages' files. No script of theirs is run. */
export function unpack(name: string, packages: Packages): Promise<string> {
  return cached(name, packages, async (root) => {
    const state = `${root}/.apt`;
    // Programs name their loader by these links, and older releases unpack libraries through them.
    for (const link of ["lib", "lib64"]) {
      await Deno.mkdir(`${root}/usr/${link}`, { recursive: true });
      await Deno.symlink(`usr/${link}`, `${root}/${link}`);
    }
    const extract = 'dpkg-deb --fsys-tarfile "$0" | tar -x --keep-directory-symlink -C "$1"';
    for (const file of await download(state, packages)) {
      await run(["bash", "-o", "pipefail", "-c", extract, file, root]);
    }
    await Deno.remove(state, { recursive: true });
  });
}

/** Where an amd64 tree keeps its libraries, and the loader that goes with them. */
export function runtimeOf(root: string): { libraries: string; loader: string } {
  const libraries = `${root}/${LIBRARIES}`;
  return { libraries, loader: `${libraries}/ld-linux-x86-64.so.2` };
}

/** The command that starts a program of an amd64 tree on that tree's libraries. */
export function programIn(root: string, name: string): string[] {
  const { libraries, loader } = runtimeOf(root);
  return [loader, "--library-path", libraries, `${root}/usr/bin/${name}`];
}

async function download(state: string, packages: Packages): Promise<string[]> {
  const { release, architecture = "amd64", names, dependencies = true } = packages;
  const archives = `${state}/archives`;
  await run(["mkdir", "-p", `${state}/lists/partial`, `${archives}/partial`, `${state}/empty`]);
  await Deno.writeTextFile(`${state}/status`, "");
  await Deno.writeTextFile(
    `${state}/sources.list`,
    `deb [signed-by=${KEYRING}] ${await findMirror()} ${release} main\n`,
  );
  // The rest of the machine's settings, such as a proxy, still hold. Its hooks must not run.
  await Deno.writeTextFile(
    `${state}/apt.conf`,
    `#clear APT::Update::Post-Invoke;
    #clear APT::Update::Post-Invoke-Success;
    #clear APT::Architectures;
    APT { Architecture "${architecture}"; Default-Release ""; Install-Recommends "false"; };
    Acquire { Retries "3"; Languages "none"; };
    Dir::State "${state}" { lists "lists"; status "${state}/status"; };
    Dir::Cache "${state}" { archives "archives"; };
    Dir::Etc { sourcelist "${state}/sources.list"; sourceparts "${state}/empty"; };
    Dir::Etc { preferences "${state}/none"; preferencesparts "${state}/empty"; };\n`,
  );
  const apt = (...args: string[]) =>
    run(["apt-get", "-qq", "-c", `${state}/apt.conf`, ...args], { cwd: archives });
  await apt("update", "--error-on=any");
  await apt(...dependencies ? ["install", "--download-only"] : ["download"], ...names);
  return [...Deno.readDirSync(archives)]
    .filter(({ name }) => name.endsWith(".deb"))
    .map(({ name }) => `${archives}/${name}`);
}

async function findMirror(): Promise<string> {
  const query = ["apt-get", "indextargets", "--format", "$(REPO_URI)", "Label: Debian"];
  const [mirror] = (await run(query)).split("\n");
  if (mirror) return mirror;
  throw new Error("Cannot find Debian's mirror: apt lists none. Run apt-get update first");
}
