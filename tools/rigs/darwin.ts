// deno task test:darwin [--cpu=aarch64|x86_64]: the macOS path, on Linux, against a stand-in libc.
import { findZig } from "../generate/zig.ts";
import { type Counts, finish, runSuite } from "../suite.ts";
import { buildStandIn, type Cpu } from "./darwin/build.ts";
import { CACHE, requireDebian } from "./install.ts";

// The two CPUs differ only in how calls are named and made, so one of them runs the whole suite.
const PATHS: Record<Cpu, string[]> = {
  aarch64: ["--ignore=tests/package,tests/prompts,tests/uart", "tests"],
  x86_64: ["tests/darwin"],
};

requireDebian("darwin");
const choice = Deno.args.find((arg) => arg.startsWith("--cpu="));
const cpus = (Object.keys(PATHS) as Cpu[]).filter((cpu) => !choice || choice === `--cpu=${cpu}`);
const args = Deno.args.filter((arg) => arg !== choice);
const zig = await findZig();

await Deno.mkdir(CACHE, { recursive: true });
const folder = `${CACHE}/darwin-${crypto.randomUUID()}`;
await Deno.mkdir(folder);
addEventListener("unload", () => Deno.removeSync(folder, { recursive: true }));

// A Mac's sh is bash.
await Deno.mkdir(`${folder}/bin`);
await Deno.symlink("/bin/bash", `${folder}/bin/sh`);
const PATH = `${folder}/bin:${Deno.env.get("PATH")}`;

const runs: Counts[] = [];
for (const cpu of cpus) {
  console.log(`macOS on ${cpu}, against the stand-in libc`);
  const libc = await buildStandIn(zig, cpu, `${folder}/${cpu}`);
  const host = `${import.meta.resolve("./darwin/host.ts")}?${new URLSearchParams({ cpu, libc })}`;
  const imports = { [import.meta.resolve("../../platform/host.ts")]: host };
  const env = { PATH, TERMIOS_TEST_ZIG: zig };
  // See darwin/preload.c.
  const stty = `#!/bin/sh\nLD_PRELOAD='${libc}' exec /bin/stty "$@"\n`;
  await Deno.writeTextFile(`${folder}/bin/stty`, stty, { mode: 0o755 });
  const deno = ["/usr/bin/env", `LD_PRELOAD=${libc}`, Deno.execPath()];
  runs.push(await runSuite({ rig: "darwin", deno, imports, env, args, paths: PATHS[cpu] }));
}
finish(...runs);
