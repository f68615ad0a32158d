// Turns samples into Markdown.
import os from "node:os";
import { run } from "../tools/rigs/install.ts";
import { BASELINE, LIBRARY } from "./contenders.ts";
import type { Row } from "./rows.ts";
import { type Entrant, median, type Sample, type Trial } from "./sample.ts";

/** One sample a round for each contender's name, or why it has none. */
export type Results = Map<Trial, Map<string, Sample[] | Error>>;

/** The rows with goals, and then the others. */
export function tables(rows: Row[], entrants: Entrant[], results: Results): string[] {
  const valuesOf = (row: Row, name: string): number[] | undefined => {
    const samples = results.get(row.trial)!.get(name);
    return Array.isArray(samples) ? samples.map((s) => s[row.metric]! * row.scale) : undefined;
  };
  // A ratio pairs two samples of one round, which were taken moments apart.
  const shownOf = (row: Row, name: string): number[] | undefined => {
    if (!row.relative || name === BASELINE.name) return valuesOf(row, name);
    const baseline = valuesOf(row, BASELINE.name);
    return baseline && valuesOf(row, name)?.map((value, round) => value / baseline[round]);
  };
  const cell = (row: Row, name: string): string => {
    const values = shownOf(row, name);
    if (!values) return results.get(row.trial)!.has(name) ? "failed" : "";
    return spread(values, row.relative && name !== BASELINE.name ? "" : row.unit);
  };
  const verdict = (row: Row): string => {
    const [ours, { most, below }] = [shownOf(row, LIBRARY.name), row.goal!];
    const rival = below ? shownOf(row, below) : undefined;
    const goal = `${most}${row.relative ? "" : ` ${row.unit}`}${below ? `, below ${below}` : ""}`;
    if (!ours) return goal;
    if (median(ours) > most || (rival && median(ours) >= median(rival))) return `${goal}: missed`;
    return `${goal}: ${below && !rival ? `${most} met` : "met"}`;
  };
  const growth = (row: Row): string => {
    const from = rows.find(({ id }) => id === row.growsFrom);
    const [before, after] = [from && valuesOf(from, LIBRARY.name), valuesOf(row, LIBRARY.name)];
    return before && after ? `×${figure(median(after) / median(before))}` : "";
  };
  const table = (some: Row[], heading: string, note: (row: Row) => string): string[] => {
    if (some.length === 0) return [];
    const names = entrants.map(({ name }) => name)
      .filter((name) => some.some((row) => cell(row, name)));
    return [markdown([
      ["Work", heading, ...names],
      ...some.map((row) => [row.title, note(row), ...names.map((name) => cell(row, name))]),
    ])];
  };
  return [
    ...table(rows.filter((row) => row.goal), "Goal", verdict),
    ...table(rows.filter((row) => !row.goal), "Our growth", growth),
  ];
}

/** How to read the tables, and where they were measured. */
export async function method(entrants: Entrant[], rounds: number, load: number): Promise<string> {
  const libc = await run(["getconf", "GNU_LIBC_VERSION"]);
  return [
    `Lower is better. A cell is the median of the interleaved rounds (${rounds}; at most 3 ` +
    "for paced and idle rows, and 1 for memory), " +
    "with the lowest and highest. Beside a goal, a figure with no unit is a ratio to C. " +
    "Imports are over an empty script in the same runtime.",
    "",
    `- Machine: ${os.cpus()[0].model}, ${navigator.hardwareConcurrency} cores, ` +
    `${Deno.build.arch}, Linux ${Deno.osRelease()}, ${libc}; load ${load.toFixed(1)} at the start`,
    ...entrants.map(({ name, version }) => `- ${name}: ${version}`),
  ].join("\n");
}

function spread(values: number[], unit: string): string {
  const middle = `${figure(median(values))} ${unit}`.trim();
  if (values.length === 1) return middle;
  return `${middle} (${figure(Math.min(...values))}–${figure(Math.max(...values))})`;
}

function figure(value: number): string {
  const size = Math.abs(value);
  return value.toFixed(size >= 100 ? 0 : size >= 10 ? 1 : 2);
}

function markdown([head, ...body]: string[][]): string {
  const widths = head.map((_, i) => Math.max(...[head, ...body].map((line) => line[i].length), 3));
  return [head, widths.map((width) => "-".repeat(width)), ...body]
    .map((line) => `| ${line.map((text, i) => text.padEnd(widths[i])).join(" | ")} |`)
    .join("\n");
}
