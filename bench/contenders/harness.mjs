// What the contenders under Deno and Node share. ../sample.ts describes the works and the output.
import process from "node:process";

/** @typedef {(count: number) => unknown} Run */
/** @typedef {Record<string, (paths: string[]) => Run | Promise<Run>>} Works */

export const PERIOD = 251;
export const PATTERN = Uint8Array.from({ length: PERIOD * 256 }, (_, i) => i % PERIOD);

/** The children on a pty. The one that echoes first prints one byte, when it is ready. */
export const ECHO_SCRIPT = "stty raw -echo -iexten; printf .; exec cat";
export const printing = (/** @type {number} */ count) => ["-c", String(count), "/dev/zero"];

/** Sets up the work that the command line names, times its slices, and exits. */
export async function compete(/** @type {Works} */ works) {
  const [work, slices, count, ...paths] = process.argv.slice(2);
  const run = await works[work](paths);
  const cpu = (usage) => usage.userCPUTime + usage.systemCPUTime;
  const lines = [];
  while (lines.length < Number(slices)) {
    const before = process.resourceUsage();
    const start = performance.now();
    await run(Number(count));
    const took = (performance.now() - start) * 1e6;
    const after = process.resourceUsage();
    const wakeUps = after.voluntaryContextSwitches - before.voluntaryContextSwitches;
    lines.push([took, cpu(after) - cpu(before), wakeUps, after.maxRSS].join(" "));
  }
  console.log(lines.join("\n"));
  process.exit(0);
}

export function check(/** @type {boolean} */ holds, /** @type {string} */ otherwise) {
  if (!holds) throw new Error(otherwise);
}

/** Tells the far end how many bytes to send or to expect. */
export function request(/** @type {number} */ count) {
  return new Uint8Array(Uint32Array.of(count).buffer);
}

/** The "raw" work. It first stops in each state, for the far end to look. */
export function toggling(/** @type {() => void} */ on, /** @type {() => void} */ off) {
  for (const step of [on, off]) {
    step();
    process.kill(process.pid, "SIGSTOP");
  }
  return (/** @type {number} */ count) => {
    for (let i = 0; i < count; i++) {
      on();
      off();
    }
  };
}
