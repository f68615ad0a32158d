// deno task test:glibc: the suite on glibc 2.42 or later, where speed_t holds a rate, not a code.
// Only Deno is moved to it. C witnesses and stty stay on the machine's libc, as a second opinion.
import { finish, runSuite } from "../suite.ts";
import { programIn, runtimeOf, unpack } from "./debian.ts";
import { confirm } from "./identify.ts";
import { cached, requireDebian, run } from "./install.ts";

requireDebian("glibc");
const root = await unpack("glibc", { release: "forky", names: ["libc6", "libgcc-s1", "patchelf"] });
const folder = await cached("glibc-deno", Deno.version.deno, async (folder) => {
  const { libraries, loader } = runtimeOf(root);
  // LD_LIBRARY_PATH would reach every child too. A RUNPATH would not cover indirect needs.
  const changes = ["--set-interpreter", loader, "--force-rpath", "--set-rpath", libraries];
  const files = ["--output", `${folder}/deno`, Deno.execPath()];
  await run([...programIn(root, "patchelf"), ...changes, ...files]);
});
const deno = [`${folder}/deno`];

await confirm(deno, "glibc 2.42 or later", ({ glibc }) => {
  return glibc.localeCompare("2.42", "en", { numeric: true }) >= 0;
});
finish(await runSuite({ rig: "glibc", deno }));
