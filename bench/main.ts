// deno task bench: this library against C and its peers, on ptys. The tables go to stdout.
import { ROOT } from "../tools/suite.ts";
import { compile, CONTENDERS } from "./contenders.ts";
import { method, type Results, tables } from "./report.ts";
import { ROWS } from "./rows.ts";
import { canRun, type Entrant, takeSample, type Trial } from "./sample.ts";

const USAGE = `Usage: deno task bench [ROW...] [--no-peers] [--rounds=N]

A ROW is one of these, or the part before its hyphen. "goals" is every row that has a goal.
${ROWS.map(({ id }) => id).join(" ")}`;

function refuse(why: string): never {
  console.error(`Cannot run the benchmark: ${why}\n\n${USAGE}`);
  Deno.exit(2);
}

function parse(args: string[]): { rows: typeof ROWS; peers: boolean; rounds: number } {
  let [peers, rounds] = [true, 5];
  const chosen = [];
  for (const arg of args.join(" ").replaceAll("--rounds ", "--rounds=").match(/\S+/g) ?? []) {
    if (arg === "--no-peers") peers = false;
    else if (/^--rounds=[1-9]\d*$/.test(arg)) rounds = Number(arg.split("=")[1]);
    else {
      const named = ROWS.filter(({ id, goal }) =>
        id === arg || id.startsWith(`${arg}-`) || (goal && arg === "goals")
      );
      chosen.push(...named.length > 0 ? named : refuse(`${arg} is not a row or a valid option`));
    }
  }
  return { rows: chosen.length > 0 ? [...new Set(chosen)] : ROWS, peers, rounds };
}

/** Adds one sample for each contender. One that fails is left out from then on. */
async function measure(trial: Trial, field: Entrant[]): Promise<void> {
  const byName = results.get(trial)!;
  for (const entrant of field.filter((entrant) => canRun(entrant, trial))) {
    const samples = byName.get(entrant.name) ?? [];
    if (samples instanceof Error) continue;
    try {
      byName.set(entrant.name, [...samples, await takeSample(farEnd, entrant, trial)]);
    } catch (error) {
      console.error(`${entrant.name} failed: ${(error as Error).message}`);
      byName.set(entrant.name, error as Error);
      if (!entrant.isPeer) Deno.exitCode = 1;
    }
  }
}

if (Deno.args.includes("--help")) {
  console.log(USAGE);
  Deno.exit(0);
}
const { rows, peers, rounds } = parse(Deno.args);
if (Deno.build.os !== "linux") refuse(`it needs Linux, and this is ${Deno.build.os}`);
const [load] = Deno.loadavg();
const trials = new Set(rows.map(({ trial }) => trial));
const farEnd = await compile(`${ROOT}/bench/far_end.c`);

const entrants: Entrant[] = [];
const skipped: string[] = [];
for (const contender of CONTENDERS) {
  if (contender.isPeer && !peers) continue;
  if (![...trials].some((trial) => canRun(contender, trial))) continue;
  try {
    entrants.push({ ...contender, ...await contender.install() });
  } catch (error) {
    if (!contender.isPeer) throw error;
    console.error((error as Error).message);
    skipped.push(`- ${contender.name}: skipped, because it could not be installed`);
  }
}

const results: Results = new Map([...trials].map((trial) => [trial, new Map()]));
for (let round = 0; round < rounds; round++) {
  const start = performance.now();
  // Nobody is always first, or always after the same contender.
  const field = round % 2 === 0 ? entrants : entrants.toReversed();
  for (const trial of trials) if (round < (trial.mostRounds ?? rounds)) await measure(trial, field);
  const seconds = (performance.now() - start) / 1000;
  console.error(`Round ${round + 1} of ${rounds} took ${seconds.toFixed(0)} s`);
}

const notes = [await method(entrants, rounds, load), ...skipped].join("\n");
console.log(["", ...tables(rows, entrants, results), notes].join("\n\n").slice(1));
