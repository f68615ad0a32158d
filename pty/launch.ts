// Works out what to run, and with which environment, before anything is opened.

import type { Launch } from "../ffi/backend/process.ts";
import { checkExecutable } from "../ffi/files.ts";
import { fromCString, toCString } from "../ffi/memory.ts";
import { environment } from "../ffi/process.ts";
import { target } from "../platform/mod.ts";
import { checkCString, escapeControls, show, wrongType } from "../posix/check.ts";
import { callError } from "../posix/errors.ts";

const DEFAULT_PATH = "/usr/local/bin:/usr/bin:/bin";
const { EACCES, ENOENT, ENOEXEC } = target.errno;

export function planLaunch(
  action: string,
  command: string,
  args: readonly string[],
  cwd: string | undefined,
  changes: Readonly<Record<string, string | undefined>>,
): Omit<Launch, "terminal"> {
  checkCString(action, "command", command);
  if (command === "") throw new TypeError(`Cannot ${action}: command is empty`);
  if (!Array.isArray(args)) throw wrongType(action, "args", "an array of strings", args);
  for (const [i, arg] of args.entries()) checkCString(action, `args[${i}]`, arg);
  const env = changedEnvironment(action, changes);
  if (cwd !== undefined) {
    checkCString(action, "cwd", cwd);
    const result = cwd === "" ? -ENOENT : checkExecutable(`${cwd}/.`);
    const why = `cwd ${show(cwd)} is not a directory that can be entered`;
    if (result < 0) throw callError(action, "chdir", result, { path: cwd }, why);
  }
  const search = env.map(fromCString).find((entry) => entry.startsWith("PATH="))?.slice(5);
  const file = findProgram(action, command, search ?? DEFAULT_PATH, cwd ?? ".");
  return { file, argv: [command, ...args], env, cwd };
}

/** The error for a command that was found, and that the system could not start. */
export function startError(action: string, command: string, result: number): Error {
  const causes = {
    [-ENOENT]: `the interpreter that the command ${show(command)} names does not exist`,
    [-ENOEXEC]: `the command ${show(command)} is no program for this system, and has no #! line`,
  };
  return callError(action, "posix_spawn", result, { path: command }, causes[result]);
}

function changedEnvironment(
  action: string,
  changes: Readonly<Record<string, string | undefined>>,
): Uint8Array[] {
  if (typeof changes !== "object" || changes === null || Symbol.iterator in changes) {
    throw wrongType(action, "env", "a plain object", changes);
  }
  const added: Uint8Array[] = [];
  for (const [name, value] of Object.entries(changes)) {
    if (name === "" || name.includes("=") || name.includes("\0")) {
      throw wrongType(action, "a name in env", 'not empty, with no "=" or NUL', name);
    }
    if (value === undefined) continue;
    checkCString(action, `env.${escapeControls(name)}`, value);
    added.push(toCString(`${name}=${value}`));
  }
  const isKept = (entry: Uint8Array): boolean =>
    !Object.hasOwn(changes, fromCString(entry).split("=", 1)[0]);
  return [...environment().filter(isKept), ...added];
}

/** Searches as a shell would. posix_spawnp would use our PATH, where the child's is meant. */
function findProgram(action: string, command: string, search: string, cwd: string): string {
  const isPath = command.includes("/");
  const candidates = isPath ? [command] : search.split(":").map((at) => `${at || "."}/${command}`);
  let failure = -ENOENT;
  for (const candidate of candidates) {
    const isAbsolute = candidate.startsWith("/");
    const path = isAbsolute ? candidate : `${cwd}/${candidate}`;
    const isFolder = checkExecutable(`${path}/.`) === 0;
    const result = isFolder ? -EACCES : checkExecutable(path);
    if (result === 0) return isAbsolute || candidate.startsWith(".") ? candidate : `./${candidate}`;
    if (result === -EACCES && (isPath || !isFolder)) failure = result;
  }
  const missing = isPath ? "does not exist" : "was not found on PATH";
  const why = `the command ${show(command)} ${failure === -EACCES ? "is not executable" : missing}`;
  throw callError(action, "posix_spawn", failure, { path: command }, why);
}
