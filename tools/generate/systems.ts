// The systems and CPUs that tables are made for.

import type { System } from "./common.ts";
import { darwin } from "./darwin.ts";
import { linux } from "./linux.ts";

/** The questions for each value of `Deno.build.os`. */
export const SYSTEMS: Readonly<Record<string, System>> = { linux, darwin };

/** The supported targets, each with the name that zig gives it. */
export const TARGETS: readonly { os: string; arch: string; triple: string }[] = [
  { os: "linux", arch: "x86_64", triple: "x86_64-linux-gnu" },
  { os: "linux", arch: "aarch64", triple: "aarch64-linux-gnu" },
  { os: "darwin", arch: "x86_64", triple: "x86_64-macos" },
  { os: "darwin", arch: "aarch64", triple: "aarch64-macos" },
];
