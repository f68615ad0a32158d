// Runs a program on a pty with Deno alone, and then with the library in each setup. The status and
// the program's own notes must be the same, and the terminal must be at least as sound.
import { assertEquals, assertMatch } from "@std/assert";
import { denoRun } from "../support/deno.ts";
import { tempFolder } from "../support/folder.ts";
import { native, type Need, needs, RIG } from "../support/needs.ts";
import { count, Session, stateOf } from "../terminal/fixtures/session.ts";

export const GUARDED = ["guarded", "guarded with a timeout"] as const;
export const IN_MODE = ["in a mode", ...GUARDED] as const;
export const ALL_SETUPS = ["after a mode", ...IN_MODE] as const;
type Setup = typeof ALL_SETUPS[number];

/** The timeout needs Deno 2.1, and would expire in a healthy program under emulation. */
const SETUPS = ALL_SETUPS.filter((setup) =>
  setup !== "guarded with a timeout" || !["oldest", "arm64"].includes(RIG)
);

export interface Outcome {
  /** The program's notes, the errors that stay visible, and the status, joined by commas. */
  story: string;
  settings: "restored" | "changed";
  screen: "restored" | "alternate";
}

/** What the user does, once the program has called `ready()`. */
export type Action = (session: Session, pid: number) => Promise<unknown>;

/** A difference from Deno alone that docs/terminal.md states. It is asserted like any result. */
export interface Limit extends Partial<Omit<Outcome, "story">> {
  setups: readonly Setup[];
  story?: string | RegExp;
  /** In place of the program's. */
  action?: Action;
}

export interface Program {
  /** JavaScript that runs before the library's `setup`, which is undefined for Deno alone. */
  before?: string;
  /** JavaScript. It may call `note`, `ready`, `idle`, `sh` and the exports of fixtures/alone.ts. */
  source: string;
  /** The shell's command line, with "$@" for the program. */
  line?: string;
  /** Flags of `deno run`, beside the permissions to use FFI and to run programs. */
  flags?: readonly string[];
  action?: Action;
  /** What Deno alone does. This keeps a program that fails everywhere alike from passing. */
  story: string | RegExp;
  limits?: readonly Limit[];
  needs?: readonly Need[];
  /** Whether it runs under emulation too, where each start of Deno takes seconds. */
  emulated?: boolean;
}

/** Only the guard restores at a signal that kills. */
export const NEEDS_GUARD: Limit = {
  setups: ["in a mode"],
  settings: "changed",
  screen: "alternate",
};

/** An ending that fires no event gets its settings back, but not `leave`. */
export const NO_EVENT: Limit = { setups: IN_MODE, screen: "alternate" };

/** The guard needs the event loop, so without a timeout only SIGKILL ends a stuck program. */
export const NEEDS_TIMEOUT: Limit = {
  ...NEEDS_GUARD,
  setups: ["guarded"],
  action: (_, pid) => Promise.resolve(Deno.kill(pid, "SIGKILL")),
  story: "status 137",
};

export const press = (keys: string): Action => (session) => session.type(keys);
export const send = (signal: Deno.Signal): Action => (_, pid) =>
  Promise.resolve(Deno.kill(pid, signal));

/** Waits for each text, and then types its keys. */
export function answer(...steps: [text: string, keys: string][]): Action {
  return async (session) => {
    for (const [text, keys] of steps) {
      await session.waitFor(text);
      await session.type(keys);
    }
  };
}

/** Makes one test of each program. */
export function compare(programs: Record<string, Program>): void {
  for (const [name, program] of Object.entries(programs)) {
    const all = [...program.emulated ? [] : [native], ...program.needs ?? []];
    Deno.test(needs(`no worse than Deno alone: ${name}`, ...all), async () => {
      const [alone, ...ours] = await settled(
        [undefined, ...SETUPS].map((setup) => run(program, setup)),
      );
      if (typeof program.story === "string") assertEquals(alone.story, program.story);
      else assertMatch(alone.story, program.story);
      const bySetup = (outcomeOf: (setup: Setup, i: number) => Outcome) =>
        Object.fromEntries(SETUPS.map((setup, i) => [setup, outcomeOf(setup, i)]));
      assertEquals(
        bySetup((_, i) => ours[i]),
        bySetup((setup, i) => expected(alone, ours[i], limitOf(program, setup))),
      );
    });
  }
}

function limitOf({ limits = [] }: Program, setup?: Setup): Limit | undefined {
  return limits.find(({ setups }) => setup && setups.includes(setup));
}

function expected(alone: Outcome, ours: Outcome, limit: Limit | undefined): Outcome {
  const { story = alone.story } = limit ?? {};
  return {
    story: story instanceof RegExp && story.test(ours.story) ? ours.story : String(story),
    // Where Deno alone leaves the settings changed, we may do either.
    settings: limit?.settings ?? (alone.settings === "changed" ? ours.settings : "restored"),
    screen: limit?.screen ?? "restored",
  };
}

async function run(program: Program, setup?: Setup): Promise<Outcome> {
  using folder = tempFolder();
  const path = folder.write("program.js", sourceOf(program, setup));
  // Deno 2.0's Node modules ask for more permissions.
  const flags = RIG === "oldest" ? ["-A"] : ["--allow-ffi", "--allow-run", ...program.flags ?? []];
  let pid: number | undefined;
  try {
    await using session = await Session.running(denoRun(path, [], flags), program.line, {
      FOLDER: folder.path,
    });
    const action = limitOf(program, setup)?.action ?? program.action;
    if (action) await action(session, pid = await session.pid());
    return outcomeOf(session, await session.status());
  } catch (error) {
    // A stuck or stopped program outlives its terminal.
    if (pid !== undefined && await stateOf(pid) !== "") Deno.kill(pid, "SIGKILL");
    throw new Error(`${setup ?? "Deno alone"}: ${(error as Error).message}`);
  }
}

function sourceOf({ before = "", source }: Program, setup?: Setup): string {
  const fixture = import.meta.resolve(`./fixtures/${setup ? "with_library" : "alone"}.ts`);
  return `
    import { briefMode, endMode, followSize, guard, handOver, start } from "${fixture}";
    const note = (text) => console.error("{" + text + "}");
    const ready = () => console.error("pid=" + Deno.pid + ".");
    const idle = () => (ready(), setInterval(() => {}, 1000));
    const sh = (script) => new Deno.Command("sh", { args: ["-c", script] }).spawn().status;
    const setup = ${JSON.stringify(setup)};
    ${before};
    start(setup);
    ${source}`;
}

function outcomeOf(session: Session, status: number): Outcome {
  const { transcript } = session;
  const isOnScreen = (text: string) => count(text, "<screen>") > count(text, "</screen>");
  const events = [...transcript.matchAll(/\{(\w[^{}\r\n]*)\}\r?\n|\berror: (Uncaught|Top-level)/g)]
    .map(({ 1: note, index }) =>
      // What is printed on the alternate screen goes away with it.
      note ??
        (isOnScreen(transcript.slice(0, index)) && !isOnScreen(transcript) ? "lost error" : "error")
    );
  const isSame = JSON.stringify(session.settings) === JSON.stringify(session.before);
  return {
    story: [...events, `status ${status}`].join(", "),
    settings: isSame ? "restored" : "changed",
    screen: isOnScreen(transcript) ? "alternate" : "restored",
  };
}

/** As `Promise.all`, but no run is left going when one fails. */
async function settled<T>(runs: Promise<T>[]): Promise<T[]> {
  await Promise.allSettled(runs);
  return Promise.all(runs);
}
