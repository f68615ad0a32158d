// Checks what is to be run, finds it and starts it.

import { checkExecutable, readSmallFile, realPath } from "../ffi/files.ts";
import { spawnOnTerminal } from "../ffi/process.ts";
import { target } from "../platform/mod.ts";
import { checkCString, checkOptional, show, wrongType } from "../posix/check.ts";
import { callError } from "../posix/errors.ts";
import { checkNotDenied } from "../runtime/permissions.ts";
import { type Changes, checkChanges, childEnvironment } from "./environment.ts";

/** A program, and where and how it is to run. */
export interface Program {
  readonly command: string;
  readonly args: readonly string[];
  readonly cwd?: string;
  readonly env?: Changes;
  readonly clearEnv?: boolean;
}

const DEFAULT_PATH = "/usr/local/bin:/usr/bin:/bin";
const SHELL = "/bin/sh";
const { EACCES, ENOENT, ENOEXEC, ENOSYS } = target.errno;

export function checkProgram(action: string, { command, args, cwd, env, clearEnv }: Program): void {
  checkCString(action, "command", command);
  if (command === "") throw new TypeError(`Cannot ${action}: command is empty`);
  if (!Array.isArray(args)) throw wrongType(action, "args", "an array of strings", args);
  for (const [i, arg] of args.entries()) checkCString(action, `args[${i}]`, arg);
  if (env !== undefined) checkChanges(action, env);
  checkOptional(action, "clearEnv", clearEnv, "boolean");
  if (cwd === undefined) return;
  checkCString(action, "cwd", cwd);
  const result = cwd === "" ? -ENOENT : checkExecutable(`${cwd}/.`);
  const why = `cwd ${show(cwd)} is not a directory that can be entered`;
  if (result < 0) throw callError(action, "chdir", result, { path: cwd }, why);
}

/** Starts a checked program on a terminal, and gives its pid. */
export function launch(action: string, program: Program, terminal: string): number {
  const { command, args, cwd } = program;
  const { entries, path = DEFAULT_PATH } = childEnvironment(terminal, program);
  const file = findProgram(action, command, path, cwd);
  checkMayRun(action, seenFrom(cwd, file));
  const place = { env: entries, cwd, terminal };
  let result = spawnOnTerminal({ file, argv: [command, ...args], ...place });
  // As execvp does with a script that has no #! line.
  if (result === -ENOEXEC && isText(seenFrom(cwd, file))) {
    checkMayRun(action, SHELL);
    result = spawnOnTerminal({ file: SHELL, argv: [SHELL, file, ...args], ...place });
  }
  if (result >= 0) return result;
  const causes = {
    [-ENOENT]: `the interpreter that the command ${show(command)} names does not exist`,
    [-ENOEXEC]: `the command ${show(command)} is no program for this system, and no script`,
    [-ENOSYS]: cwd === undefined ? undefined : "the cwd option needs glibc 2.29 or later",
  };
  throw callError(action, "posix_spawn", result, { path: command }, causes[result]);
}

/** Obeys `--deny-run`, which can give the file's name or path, or those of a link's target. */
function checkMayRun(action: string, path: string): void {
  checkNotDenied(action, { name: "run", command: path });
  const real = realPath(path) ?? path;
  if (real !== path) checkNotDenied(action, { name: "run", command: real });
}

/** A shell's own test: a binary file has a NUL in its first line. */
function isText(path: string): boolean {
  const start = readSmallFile(path);
  return typeof start === "string" && !start.split("\n", 1)[0].includes("\0");
}

/** A path that is relative to the child's working directory, as this process must spell it. */
function seenFrom(cwd: string | undefined, path: string): string {
  return path.startsWith("/") ? path : `${cwd ?? "."}/${path}`;
}

/** Searches as a shell would. posix_spawnp would use our PATH, where the child's is meant. */
function findProgram(action: string, command: string, search: string, cwd?: string): string {
  const isPath = command.includes("/");
  const candidates = isPath ? [command] : search.split(":").map((at) => `${at || "."}/${command}`);
  let failure = -ENOENT;
  for (const candidate of candidates) {
    const path = seenFrom(cwd, candidate);
    const access = checkExecutable(path);
    const isFolder = access === 0 && checkExecutable(`${path}/.`) === 0;
    const result = isFolder ? -EACCES : access;
    if (result === 0) return /^[./]/.test(candidate) ? candidate : `./${candidate}`;
    if (result !== -EACCES) continue;
    // A folder on PATH that may not be entered, as after `su`, says nothing about the command.
    if (isPath || (!isFolder && checkExecutable(path.slice(0, -command.length)) === 0)) {
      failure = result;
    }
  }
  const missing = isPath ? "does not exist" : "was not found on PATH";
  const why = `the command ${show(command)} ${failure === -EACCES ? "is not executable" : missing}`;
  throw callError(action, "posix_spawn", failure, { path: command }, why);
}
