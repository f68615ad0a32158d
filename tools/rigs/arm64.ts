// deno task test:arm64: the suite under the arm64 build of this Deno, in qemu-user.
import { finish, runSuite } from "../suite.ts";
import { unpack } from "./debian.ts";
import { confirm } from "./identify.ts";
import { installDeno, requireDebian, run } from "./install.ts";

requireDebian("arm64");
const [emulator, libraries, executable] = await Promise.all([
  // Bookworm's qemu-user does not pass TCGETS2 on to the kernel.
  unpack("qemu-user", { release: "trixie", names: ["qemu-user"], dependencies: false }),
  unpack("arm64-libc", { release: "trixie", architecture: "arm64", names: ["libc6", "libgcc-s1"] }),
  installDeno(Deno.version.deno, "arm64"),
]);
const qemu = `${emulator}/usr/bin/qemu-aarch64`;
const deno = [qemu, "-L", libraries, executable];

console.log((await run([qemu, "--version"])).split("\n")[0]);
await confirm(deno, "arm64", ({ arch }) => arch === "aarch64");
finish(await runSuite({ rig: "arm64", deno }));
