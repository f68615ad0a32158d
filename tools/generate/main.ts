// Writes each system's file in platform/, and constants/mod.ts, from the systems' C headers.
// With --check it writes nothing, and fails if a committed file differs.

import { ERRNOS, SIGNALS } from "./common.ts";
import { type Layout, probe } from "./probe.ts";
import { GROUPS, RATE_ALIASES, RATES, SPELLINGS } from "./public_names.ts";
import { SYSTEMS, TARGETS } from "./systems.ts";
import { findZig } from "./zig.ts";

type Table = Record<string, number>;

interface Target {
  os: string;
  arch: string;
  tables: Record<string, Table>;
  structs: Record<string, Layout>;
}

const BANNER = "// Generated from the C headers by `deno task generate`. Do not edit.";
const SYSTEM_NAMES: Record<string, string> = { linux: "Linux", darwin: "macOS" };
const PUBLIC_NAMES = Object.values(GROUPS).flatMap(Object.keys);
const RATE_NAMES = [...RATES.map((rate) => `B${rate}`), ...RATE_ALIASES];

function pick(found: Table, names: readonly string[]): Table {
  const rows = names.map((name) => [name, found[SPELLINGS[name] ?? name]]);
  return Object.fromEntries(rows.filter(([, value]) => value !== undefined));
}

async function measure(zig: string, { os, arch, triple }: typeof TARGETS[0]): Promise<Target> {
  const { libc: libcUnit, kernel: kernelUnit } = SYSTEMS[os];
  const wanted = [...PUBLIC_NAMES, ...RATE_NAMES, ...ERRNOS, ...SIGNALS];
  const libc = await probe(zig, triple, libcUnit, wanted);
  const kernel = kernelUnit ? await probe(zig, triple, kernelUnit, RATE_NAMES) : libc;
  const listed = RATES.filter((rate) => `B${rate}` in kernel.found);
  const codeOf = (rate: number): number => kernel.found[`B${rate}`];
  const rateOf = (name: string): number => listed.find((r) => codeOf(r) === kernel.found[name])!;
  const groups = Object.entries(GROUPS).map(([group, docs]) => {
    return [group, pick(libc.found, Object.keys(docs))];
  });
  const tables = {
    ...Object.fromEntries(groups),
    speedCodes: Object.fromEntries(listed.map((rate) => [rate, codeOf(rate)])),
    rateAliases: Object.fromEntries(RATE_ALIASES.map((name) => [name, rateOf(name)])),
    errno: pick(libc.found, ERRNOS),
    signals: pick(libc.found, SIGNALS),
    system: { ...libc.macros, ...kernel.macros },
  };
  return { os, arch, tables, structs: { ...libc.structs, ...kernel.structs } };
}

function block(name: string, rows: string[]): string[] {
  return [`${name}: {`, ...rows.map((row) => `  ${row}`), "},"];
}

function rowsOf({ tables, structs }: Target): string[] {
  const rows = (table: Table | Layout, hex: boolean): string[] =>
    Object.entries(table).map(([name, value]) => {
      if (typeof value === "object") {
        return `${name}: { offset: ${value.offset}, size: ${value.size} },`;
      }
      return `${name}: ${hex && value > 9 ? `0x${value.toString(16)}` : value},`;
    });
  return [
    ...Object.entries(tables).flatMap(([name, table]) =>
      block(name, rows(table, /flag|system/.test(name)))
    ),
    ...block("structs", Object.entries(structs).flatMap(([n, s]) => block(n, rows(s, false)))),
  ];
}

/** One function for a system's CPUs, so that a process builds only the table that it uses. */
function renderSystem(targets: Target[]): string {
  const all = targets.map(rowsOf);
  const rows = all[0].map((row, i) => {
    if (all.every((rows) => rows[i] === row)) return row;
    const values = targets.map(({ arch }, n) =>
      `${arch}: ${all[n][i].replace(/^ *\w+: |,$/g, "")}`
    );
    return row.replace(/: .*/, `: { ${values.join(", ")} }[arch],`);
  });
  const cpus = targets.map(({ arch }) => `"${arch}"`).join(" | ");
  const body = [`os: "${targets[0].os}" as const,`, "arch,", ...rows].map((row) => `  ${row}`);
  return [BANNER, "", `export default (arch: ${cpus}) => ({`, ...body, "});", ""].join("\n");
}

function renderConstants(targets: Target[]): string {
  const named = Object.entries(GROUPS).flatMap(([group, docs]) =>
    Object.entries(docs).map(([name, doc]) => {
      const having = targets.filter((target) => name in target.tables[group]);
      if (having.length === 0) throw new Error(`Cannot generate ${name}: no system has it`);
      const text = group === "other" ? doc : `\`${group}\`: ${doc}`;
      if (having.length === targets.length) {
        return `/** ${text} */\nexport const ${name}: number = ${group}.${name};`;
      }
      return `/** ${text} ${SYSTEM_NAMES[having[0].os]} only. */\n` +
        `export const ${name}: number | undefined = ${group}.${name};`;
    })
  );
  const rates = RATES.map((rate) =>
    `/** ${rate === 0 ? "The rate that hangs up: it drops DTR and RTS" : `${rate} bits a second`}` +
    `, for \`cfsetspeed\`. */\nexport const B${rate}: number = ${rate};`
  );
  const aliases = RATE_ALIASES.map((name) =>
    `/** An old name for \`B${targets[0].tables.rateAliases[name]}\`. */\n` +
    `export const ${name}: number = target.rateAliases.${name};`
  );
  return `${BANNER}
// deno-lint-ignore-file no-inferrable-types

/**
 * The host's termios constants. The root module exports them too.
 *
 * A constant that some supported system lacks is \`undefined\` there. A \`B\` rate is the number of
 * bits a second on every system, so it never goes into \`cflag\`.
 *
 * @example
 * \`\`\`ts
 * import { tcgetattr } from "@tty/termios";
 * import { ECHO, VINTR } from "@tty/termios/constants";
 *
 * const { lflag, cc } = tcgetattr(Deno.stdin);
 * console.log(lflag & ECHO ? "echo is on" : "echo is off", cc[VINTR]);
 * \`\`\`
 *
 * @module
 */

import { constants, target } from "../platform/mod.ts";

const { ${Object.keys(GROUPS).join(", ")} } = constants;

${[...named, ...rates, ...aliases].join("\n")}
`;
}

const zig = await findZig();
const targets = await Promise.all(TARGETS.map((target) => measure(zig, target)));
const files = [
  ...Object.keys(SYSTEMS).map((
    name,
  ) => [`platform/${name}.ts`, renderSystem(targets.filter(({ os }) => os === name))]),
  ["constants/mod.ts", renderConstants(targets)],
];
for (const [path, text] of files) {
  const url = new URL(`../../${path}`, import.meta.url);
  if (!Deno.args.includes("--check")) {
    await Deno.writeTextFile(url, text);
  } else if (await Deno.readTextFile(url) !== text) {
    console.error(`${path} differs from the headers: run \`deno task generate\``);
    Deno.exitCode = 1;
  }
}
