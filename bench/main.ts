// deno task bench: this library against C and its peers, on ptys. The tables go to stdout.
import { ROOT } from "../tools/suite.ts";
import { compile, type Contender, CONTENDERS } from "./contenders.ts";
import { details, headline, method, type Results } from "./report.ts";
import { concerns, ROWS } from "./rows.ts";
import { canRun, type Entrant, takeSample, type Trial } from "./sample.ts";

const MAX_ROUNDS = 15;
const MAX_MINUTES = 5;

const USAGE = `Usage: deno task bench [ROW...] [--no-peers] [--rounds=N]

A ROW is one of these, or the part before a hyphen. "headline" is every row of the first table.
Without --rounds, it runs as many as fit into ${MAX_MINUTES} minutes, and at most ${MAX_ROUNDS}.

${ROWS.map(({ id }) => id).join(" ")}`;

function refuse(why: string): never {
  console.error(`Cannot run the benchmark: ${why}\n\n${USAGE}`);
  Deno.exit(2);
}

function parse(args: string[]): { rows: typeof ROWS; peers: boolean; rounds?: number } {
  let peers = true, rounds: number | undefined;
  const chosen = [];
  for (const arg of args.join(" ").replaceAll("--rounds ", "--rounds=").match(/\S+/g) ?? []) {
    if (arg === "--no-peers") peers = false;
    else if (/^--rounds=[1-9]\d*$/.test(arg)) rounds = Number(arg.split("=")[1]);
    else {
      const named = ROWS.filter(({ id, isHeadline }) =>
        id === arg || id.startsWith(`${arg}-`) || (isHeadline && arg === "headline")
      );
      chosen.push(...named.length > 0 ? named : refuse(`${arg} is not a row or a valid option`));
    }
  }
  return { rows: chosen.length > 0 ? [...new Set(chosen)] : ROWS, peers, rounds };
}

function takesPart(contender: Contender, trial: Trial): boolean {
  return canRun(contender, trial) &&
    rows.some((row) => row.trial === trial && concerns(row, contender.name));
}

/** Adds one sample for each contender. One that fails is left out from then on. */
async function measure(trial: Trial, field: Entrant[]): Promise<void> {
  const byName = results.get(trial)!;
  for (const entrant of field.filter((entrant) => takesPart(entrant, trial))) {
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
  if (![...trials].some((trial) => takesPart(contender, trial))) continue;
  try {
    entrants.push({ ...contender, ...await contender.install() });
  } catch (error) {
    if (!contender.isPeer) throw error;
    console.error((error as Error).message);
    skipped.push(`- ${contender.name}: skipped, because it could not be installed`);
  }
}

const results: Results = new Map([...trials].map((trial) => [trial, new Map()]));
// Counted from the start of the process, so the installs are part of it.
const end = MAX_MINUTES * 60_000;
const lastTook = new Map<Trial, number>();
let round = 0;
for (; round < (rounds ?? MAX_ROUNDS); round++) {
  const due = [...trials].filter((trial) => round < (trial.maxRounds ?? Infinity));
  const expected = due.reduce((sum, trial) => sum + (lastTook.get(trial) ?? 0), 0);
  if (due.length === 0 || (!rounds && round > 0 && performance.now() + expected > end)) break;
  // Nobody is always first, or always after the same contender.
  const field = round % 2 === 0 ? entrants : entrants.toReversed();
  for (const trial of due) {
    const start = performance.now();
    await measure(trial, field);
    lastTook.set(trial, performance.now() - start);
  }
  const seconds = due.reduce((sum, trial) => sum + lastTook.get(trial)!, 0) / 1000;
  console.error(`Round ${round + 1} took ${seconds.toFixed(0)} s`);
}

const notes = [await method(entrants, round, load), ...skipped].join("\n");
const parts = [headline(rows, entrants, results), notes, details(rows, entrants, results)];
console.log(`\n${parts.filter((part) => part).join("\n\n")}`);
