// Asks a cross compiler for the values of C expressions. Nothing that it compiles is run.

import type { Unit } from "./common.ts";

/** A struct's `size`, and where each field lies. */
export type Layout = Record<string, number | { offset: number; size: number }>;

/** What one unit of C answered. */
export interface Answers {
  /** The unit's own macros. */
  macros: Record<string, number>;
  /** Those of the optional macros that exist. */
  found: Record<string, number>;
  structs: Record<string, Layout>;
}

async function evaluate(zig: string, triple: string, c: string[]): Promise<Map<string, number>> {
  const directory = await Deno.makeTempDir();
  try {
    await Deno.writeTextFile(`${directory}/probe.c`, c.join("\n") + "\n");
    const args = ["cc", "-target", triple, "-g0", "-S", "-emit-llvm", "probe.c", "-o", "probe.ll"];
    const { success, stderr } = await new Deno.Command(zig, { args, cwd: directory }).output();
    if (!success) throw new Error(`Cannot probe ${triple}: ${new TextDecoder().decode(stderr)}`);
    const ir = await Deno.readTextFile(`${directory}/probe.ll`);
    const rows = ir.matchAll(/^@probe_(\w+) = .*\bi64 (-?\d+)/gm);
    return new Map(Array.from(rows, ([, name, value]) => [name, Number(value)]));
  } finally {
    await Deno.remove(directory, { recursive: true });
  }
}

const ask = (name: string, expression: string): string =>
  `const long long probe_${name} = (long long)(${expression});`;

/** Compiles `unit` for `triple`, and also looks for each of the `optional` macros. */
export async function probe(
  zig: string,
  triple: string,
  unit: Unit,
  optional: readonly string[],
): Promise<Answers> {
  const structs = Object.entries(unit.structs).map(([name, text]) => {
    const [type, fields] = text.split(":");
    return { name, type, fields: fields.match(/\w+/g) ?? [] };
  });
  const values = await evaluate(zig, triple, [
    ...unit.prelude,
    ...unit.macros.map((name) => ask(name, name)),
    ...optional.map((name) => `#ifdef ${name}\n${ask(name, name)}\n#endif`),
    ...structs.flatMap(({ name, type, fields }) => [
      ask(name, `sizeof(${type})`),
      ...fields.flatMap((field) => [
        ask(`${name}_${field}_offset`, `offsetof(${type}, ${field})`),
        ask(`${name}_${field}_size`, `sizeof(((${type} *)0)->${field})`),
      ]),
    ]),
  ]);
  const valueOf = (name: string): number => {
    const value = values.get(name);
    if (value === undefined) throw new Error(`Cannot probe ${triple}: no value for ${name}`);
    return value;
  };
  const table = (names: readonly string[]): Record<string, number> =>
    Object.fromEntries(names.map((name) => [name, valueOf(name)]));
  return {
    macros: table(unit.macros),
    found: table(optional.filter((name) => values.has(name))),
    structs: Object.fromEntries(structs.map(({ name, fields }) => [name, {
      size: valueOf(name),
      ...Object.fromEntries(fields.map((field) => [field, {
        offset: valueOf(`${name}_${field}_offset`),
        size: valueOf(`${name}_${field}_size`),
      }])),
    }])),
  };
}
