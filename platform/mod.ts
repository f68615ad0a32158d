// Picks the host's generated table.

import darwin from "./darwin.ts";
import { host } from "./host.ts";
import linux from "./linux.ts";

export type LinuxTarget = ReturnType<typeof linux>;
export type DarwinTarget = ReturnType<typeof darwin>;
export type Target = LinuxTarget | DarwinTarget;

/** Where a field lies in a C struct, in bytes. */
export interface Field {
  readonly offset: number;
  readonly size: number;
}

const TABLES: Readonly<Record<string, (arch: Target["arch"]) => Target>> = { linux, darwin };
const { os, arch } = host;
const match = arch === "x86_64" || arch === "aarch64" ? TABLES[os]?.(arch) : undefined;

/** Whether the library works on this system: Linux or macOS, on x86_64 or arm64. */
export const isSupported: boolean = match !== undefined;

/** The host's table. An unsupported system borrows one, so that the import succeeds there. */
export const target: Target = match ?? linux("x86_64");

/** Calls the function for the host's system. A new system is a type error at each use of this. */
export function forHost<T>(
  bySystem: { linux(target: LinuxTarget): T; darwin(target: DarwinTarget): T },
): T {
  return target.os === "linux" ? bySystem.linux(target) : bySystem.darwin(target);
}

type Group = "iflag" | "oflag" | "cflag" | "lflag" | "cc" | "other";

/** The public constants, typed so that one which some system lacks is optional. */
export const constants: {
  readonly [G in Group]: Target[G] & Partial<LinuxTarget[G] & DarwinTarget[G]>;
} = target;

/** The first key that has this value in a table. */
export function keyOf(table: Readonly<Record<string, number>>, value: number): string | undefined {
  return Object.keys(table).find((key) => table[key] === value);
}
