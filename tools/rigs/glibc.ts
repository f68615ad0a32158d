// deno task test:glibc [--old]: the suite on another glibc than this machine's. Only Deno is moved
// to it. C witnesses and stty stay on the machine's libc, as a second opinion.
import { finish, runSuite } from "../suite.ts";
import { programIn, runtimeOf, unpack } from "./debian.ts";
import { confirm } from "./identify.ts";
import { cached, requireDebian, run } from "./install.ts";

/** From 2.42, speed_t holds a rate and not a code. */
const NEW = {
  release: "forky",
  wants: "glibc 2.42 or later",
  accepts: (version: string) => version.localeCompare("2.42", "en", { numeric: true }) >= 0,
  paths: undefined,
};

/** The oldest that the library claims. These tests bind every symbol, and use each entry point. */
const OLD = {
  release: "bullseye",
  wants: "glibc 2.31",
  accepts: (version: string) => version === "2.31",
  paths: [
    ..."constants ffi platform posix pty serialport web-serial".split(" ").map((f) => `tests/${f}`),
    ...`cli/ports cli/settings device/read device/write serial/bytes serial/open serial/watch
      stty/device terminal/jobs terminal/modes terminal/timeout`.split(/\s+/).map((f) =>
      `tests/${f}_test.ts`
    ),
  ],
};

requireDebian("glibc");
const { release, wants, accepts, paths } = Deno.args.includes("--old") ? OLD : NEW;
const [root, tools] = await Promise.all([
  unpack(`glibc-${release}`, { release, names: ["libc6", "libgcc-s1"] }),
  unpack("patchelf", { release: "trixie", names: ["patchelf"] }),
]);
const folder = await cached(`glibc-${release}-deno`, Deno.version.deno, async (folder) => {
  const { libraries, loader } = runtimeOf(root);
  // LD_LIBRARY_PATH would reach every child too. A RUNPATH would not cover indirect needs.
  const changes = ["--set-interpreter", loader, "--force-rpath", "--set-rpath", libraries];
  const files = ["--output", `${folder}/deno`, Deno.execPath()];
  await run([...programIn(tools, "patchelf"), ...changes, ...files]);
});
const deno = [`${folder}/deno`];

await confirm(deno, wants, ({ glibc }) => accepts(glibc));
const args = Deno.args.filter((arg) => arg !== "--old");
// These are about Deno, which is the same here.
const ignore = ["tests/comparison", "tests/runtime"];
finish(await runSuite({ rig: "glibc", deno, paths, ignore, args }));
