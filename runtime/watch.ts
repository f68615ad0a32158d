// Telling whether the program runs under `deno run --watch`.
//
// It relies on these behaviours of Deno:
// - No API says so, but the flag is in the command line, until `process.title` overwrites that.
// - On Linux the watcher has a thread named "notify-rs". So has `Deno.watchFs`. On macOS we do not read
//   the names, so any program with a title may be watched.
// - The watcher announces a restart by calling the listeners of SIGTERM, with no real signal. Half a
//   second later it drops the runtime, timers and all.

import { isPermitted } from "../ffi/libc.ts";
import { nap } from "../ffi/threads.ts";
import { commandLine, mayHaveThread } from "../ffi/system.ts";
import { sleep } from "./event_loop.ts";

/** A little more than the half second. */
const RESTART_MS = 550;
const TURN_MS = 25;

/** Whether the command line proves that the program is watched. */
export function isWatched(): boolean {
  const words = denoArguments();
  const ownArguments = words.indexOf(Deno.args[0], words.length - Deno.args.length);
  const flags = ownArguments < 0 ? words : words.slice(0, ownArguments);
  return flags[0] === "watch" || flags.some((flag) => /^--(\w+-)?(watch|hmr)(=|$)/.test(flag));
}

/** Whether a SIGTERM may be the watcher's. This can be wrong, so it may lead only to a delay. */
export function mayBeRestarting(): boolean {
  return isWatched() || (denoArguments()[0] === "" && mayHaveThread("notify-rs"));
}

/** Settles only if the last SIGTERM was real. It blocks meanwhile, so the program does not go on. */
export async function outlastRestart(): Promise<void> {
  nap(RESTART_MS);
  // The first timer may fire in the very turn in which the watcher is due.
  await sleep(TURN_MS);
  await sleep(TURN_MS);
}

function denoArguments(): string[] {
  // Reading them would bring up a prompt, if the program has given up its permission.
  return isPermitted() ? commandLine().slice(1) : [];
}
