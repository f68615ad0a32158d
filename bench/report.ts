// Turns samples into Markdown.
import os from "node:os";
import { run } from "../tools/rigs/install.ts";
import { BASELINE, LIBRARY } from "./contenders.ts";
import { concerns, type Row } from "./rows.ts";
import { type Entrant, median, type Sample, type Trial } from "./sample.ts";

/** One sample a round for each contender's name, or why it has none. */
export type Results = Map<Trial, Map<string, Sample[] | Error>>;

/** The table of docs/performance.md: us, C, and the row's own peers or else the best one. */
export function headline(rows: Row[], entrants: Entrant[], results: Results): string {
  const peers = entrants.filter(({ isPeer }) => isPeer).map(({ name }) => name);
  const lines = rows.filter((row) => row.isHeadline).map((row) => {
    const middle = (name: string): number => median(valuesOf(results, row, name));
    const cell = (name: string): string => middle(name) ? amount(middle(name), row.unit) : "";
    const ranked = (row.peers ?? peers).filter(middle).sort((a, b) => middle(a) - middle(b));
    const shown = row.peers ? ranked : ranked.slice(0, 1);
    const peer = shown.map((name) => `${cell(name)}, ${name}`).join("; ");
    return [row.title, cell(row.ours ?? LIBRARY.name) || "failed", cell(BASELINE.name), peer];
  });
  return markdown(["Work", LIBRARY.name, "C", "Peer"], lines);
}

/** Every contender of every row, with its spread. */
export function details(rows: Row[], entrants: Entrant[], results: Results): string {
  const lines = rows.flatMap((row) => {
    const ourName = row.ours ?? LIBRARY.name;
    const ours = valuesOf(results, row, ourName);
    const names = entrants.map(({ name }) => name).filter((name) => concerns(row, name));
    return names.filter((name) => results.get(row.trial)!.has(name)).map((name, i) => {
      const values = valuesOf(results, row, name);
      const title = i === 0 ? row.title : "";
      if (values.length === 0) return [title, name, "failed", "", ""];
      const spread = values.length === 1
        ? ""
        : `${figure(Math.min(...values))}–${figure(Math.max(...values))}`;
      // A ratio pairs two samples of one round, which were taken moments apart.
      const ratio = median(ours.map((value, round) => value / values[round]));
      const shown = name !== ourName && Number.isFinite(ratio) ? figure(ratio) : "";
      return [title, name, amount(median(values), row.unit), spread, shown];
    });
  });
  return markdown(["Work", "Contender", "Median", "Range", "Ours over it"], lines);
}

/** Where the figures were measured. */
export async function method(entrants: Entrant[], rounds: number, load: number): Promise<string> {
  const libc = await run(["getconf", "GNU_LIBC_VERSION"]);
  const others = entrants.filter(({ version }) => version !== `Deno ${Deno.version.deno}`);
  return [
    `- Rounds: ${rounds}, with a load of ${load.toFixed(1)} at the start`,
    `- Machine: ${os.cpus()[0].model}, ${navigator.hardwareConcurrency} cores, ${Deno.build.arch}`,
    `- System: Linux ${Deno.osRelease()}, ${libc}, Deno ${Deno.version.deno}`,
    ...others.map(({ name, version }) => `- ${name}: ${version}`),
  ].join("\n");
}

/** One value a round, or none if the contender did not run or failed. */
function valuesOf(results: Results, { trial, metric, scale }: Row, name: string): number[] {
  const samples = results.get(trial)!.get(name);
  return Array.isArray(samples) ? samples.map((sample) => sample[metric]! * scale) : [];
}

function amount(value: number, unit: string): string {
  return `${figure(value)}${/^[×%]?$/.test(unit) ? "" : " "}${unit}`;
}

function figure(value: number): string {
  const size = Math.abs(value);
  return value.toFixed(size >= 100 ? 0 : size >= 10 ? 1 : 2);
}

function markdown(head: string[], body: string[][]): string {
  if (body.length === 0) return "";
  const widths = head.map((_, i) => Math.max(...[head, ...body].map((line) => line[i].length), 3));
  return [head, widths.map((width) => "-".repeat(width)), ...body]
    .map((line) => `| ${line.map((text, i) => text.padEnd(widths[i])).join(" | ")} |`)
    .join("\n");
}
