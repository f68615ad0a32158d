// Picks the host's generated table.

import darwinArm from "./darwin_aarch64.ts";
import darwinIntel from "./darwin_x86_64.ts";
import { host } from "./host.ts";
import linuxArm from "./linux_aarch64.ts";
import linuxIntel from "./linux_x86_64.ts";

export type LinuxTarget = typeof linuxIntel;
export type DarwinTarget = typeof darwinIntel;
export type Target = LinuxTarget | DarwinTarget;

/** Where a field lies in a C struct, in bytes. */
export interface Field {
  readonly offset: number;
  readonly size: number;
}

const TARGETS: readonly Target[] = [linuxIntel, linuxArm, darwinIntel, darwinArm];
const match = TARGETS.find(({ os, arch }) => os === host.os && arch === host.arch);

/** Whether the library works on this system: Linux or macOS, on x86_64 or arm64. */
export const isSupported: boolean = match !== undefined;

/** The host's table. An unsupported system borrows one, so that the import succeeds there. */
export const target: Target = match ?? linuxIntel;

type Group = "iflag" | "oflag" | "cflag" | "lflag" | "cc" | "other";

/** The public constants, typed so that one which some system lacks is optional. */
export const constants: {
  readonly [G in Group]: Target[G] & Partial<LinuxTarget[G] & DarwinTarget[G]>;
} = target;

/** The first key that has this value in a table. */
export function keyOf(table: Readonly<Record<string, number>>, value: number): string | undefined {
  return Object.keys(table).find((key) => table[key] === value);
}
