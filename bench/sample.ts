// Takes one sample: one new process of one contender, under the far end.
//
// A contender is started with WORK SLICES COUNT PATH..., does the work COUNT times in each slice,
// and prints a line for each: nanoseconds, microseconds of CPU, wake-ups, peak resident KiB.
import { run } from "../tools/rigs/install.ts";
import {
  BUILT,
  type Contender,
  type FirstCall,
  type Installed,
  LIBRARY,
  type Work,
} from "./contenders.ts";

export type Entrant = Contender & Installed;

/** How a trial that takes long is kept short. */
interface Limits {
  maxRounds?: number;
  oursOnly?: boolean;
}

export interface Loop extends Limits {
  work: Work;
  /** How many ports are open. With 0, the pty is stdin. */
  ports: number;
  /** Calls, trips or bytes in one slice. */
  count: number;
  /** How many slices are run first and thrown away, and how many are then kept. */
  slices: [warm: number, kept: number];
  /** Microseconds before each reply of the far end, in those same slices. */
  pause?: [warm: number, kept: number];
}

export interface Startup extends Limits {
  firstCall: FirstCall;
}

export type Trial = Loop | Startup;

/**
 * Costs are for one call, trip, byte or start. Times are in nanoseconds, and memory is in KiB.
 * `multiple` compares a program's life with an empty script's. `delay` is from the time at which a
 * reply, or the last byte of a stream, was due to be sent, until the contender has it.
 */
export type Sample = Partial<
  Record<"time" | "delay" | "cpu" | "wakeUps" | "peak" | "growth" | "multiple", number>
>;

/** How many bytes of a paced stream the far end sends at a time, as in far_end.c. */
export const FIFO_BYTES = 8;
const STARTS = 7;

export function canRun(contender: Contender, trial: Trial): boolean {
  if (trial.oursOnly && contender.name !== LIBRARY.name) return false;
  return "work" in trial
    ? contender.works.includes(trial.work)
    : contender.firstCalls?.[trial.firstCall] !== undefined;
}

export function takeSample(farEnd: string, entrant: Entrant, trial: Trial): Promise<Sample> {
  return "work" in trial ? loop(farEnd, entrant, trial) : startup(farEnd, entrant, trial);
}

export function median(values: number[]): number {
  const sorted = values.toSorted((a, b) => a - b);
  return (sorted[sorted.length >> 1] + sorted[(sorted.length - 1) >> 1]) / 2;
}

async function loop(farEnd: string, { command, env }: Entrant, trial: Loop): Promise<Sample> {
  const { work, ports, count, slices: [warm, kept], pause = [0, 0] } = trial;
  const args = [work, ports, warm * count, ...pause, ...command, work, warm + kept, count];
  const output = await run([farEnd, ...args.map(String)], { env });
  const lines = output.split("\n").slice(0, -1).map((line) => line.split(" ").map(Number));
  if (lines.length !== warm + kept || !lines.flat().every(Number.isFinite)) {
    throw new Error(`Cannot read ${warm + kept} slices from this output:\n${output}`);
  }
  const cost = (column: number) => median(lines.slice(warm).map((line) => line[column])) / count;
  const peak = lines.at(-1)![3];
  const growth = peak - lines[Math.max(warm - 1, 0)][3];
  const delay = work === "read"
    ? (cost(0) - 1000 * pause[1] / FIFO_BYTES) * count
    : cost(0) - 1000 * pause[1];
  return { time: cost(0), delay, cpu: cost(1) * 1000, wakeUps: cost(2), peak, growth };
}

// Noise only adds to a start-up, so the quickest of several counts. That also drops the first,
// which fills the runtime's caches. The empty script and the program take turns.
async function startup(farEnd: string, entrant: Entrant, { firstCall }: Startup): Promise<Sample> {
  const { command, suffix } = entrant.runtime!;
  const scripts = ["", entrant.firstCalls![firstCall]!].map((text) => {
    const name = text ? `${entrant.name.replace(/\W/g, "")}_${firstCall}` : "empty";
    Deno.writeTextFileSync(`${BUILT}/${name}${suffix}`, text);
    return `${BUILT}/${name}${suffix}`;
  });
  const prefix = [farEnd, firstCall, firstCall === "port" ? "1" : "0", "0", "0", "0", ...command];
  const best = [Infinity, Infinity];
  for (let i = 0; i < STARTS * 2; i++) {
    const life = Number(await run([...prefix, scripts[i % 2]], { env: entrant.env }));
    best[i % 2] = Math.min(best[i % 2], life);
  }
  return { time: best[1], multiple: best[1] / best[0] };
}
