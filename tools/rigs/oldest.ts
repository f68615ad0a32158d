// deno task test:oldest [--deno=VERSION]: the suite under the oldest Deno that the library supports.
import { finish, runSuite } from "../suite.ts";
import { confirm } from "./identify.ts";
import { CACHE, installDeno, requireDebian } from "./install.ts";

const OLDEST = "2.0.0";

requireDebian("oldest");
const choice = Deno.args.find((arg) => arg.startsWith("--deno="));
const version = choice?.slice("--deno=".length) ?? OLDEST;
const deno = [await installDeno(version, "x64")];
// Two versions of Deno that share a cache keep emptying it for each other.
const env = { DENO_DIR: `${CACHE}/deno-${version}-dir` };

await confirm(deno, `Deno ${version}`, (found) => found.deno === version);
const args = ["--offline", ...Deno.args.filter((arg) => arg !== choice)];
const imports = { "@std/assert": import.meta.resolve("./oldest/assert.ts") };
finish(await runSuite({ rig: "oldest", deno, env, imports, args }));
