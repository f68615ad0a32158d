// A child's environment: ours, corrected for the child's terminal and folder, then the `env` option.

import { type Environment, environment } from "../ffi/environment.ts";
import { realPath } from "../ffi/files.ts";
import { toCString } from "../ffi/memory.ts";
import { checkCString, escapeControls, wrongType } from "../posix/check.ts";

/** The `env` option. An `undefined` value removes a name. */
export type Changes = Readonly<Record<string, string | undefined>>;

/** These give the size of our terminal, or name the window or the pane that it is shown in. */
const WINDOW_VARIABLES =
  `COLUMNS LINES TERMCAP WINDOWID TMUX TMUX_PANE STY WINDOW ZELLIJ ZELLIJ_PANE_ID
  ZELLIJ_SESSION_NAME TERM_SESSION_ID ITERM_SESSION_ID KITTY_WINDOW_ID ALACRITTY_WINDOW_ID WEZTERM_PANE`
    .split(/\s+/);

/** These hold the path of our terminal. gpg would ask for a passphrase there. */
const TERMINAL_PATHS = ["GPG_TTY", "SSH_TTY", "TTY"];

/** For a service or a CI job, which has no TERM. Full-screen programs do not run without one. */
const DEFAULT_TERM = "xterm";

export function checkChanges(action: string, changes: Changes): void {
  if (typeof changes !== "object" || changes === null || Symbol.iterator in changes) {
    throw wrongType(action, "env", "a plain object", changes);
  }
  for (const [name, value] of Object.entries(changes)) {
    if (name === "" || name.includes("=") || name.includes("\0")) {
      throw wrongType(action, "a name in env", 'not empty, with no "=" or NUL', name);
    }
    if (value !== undefined) checkCString(action, `env.${escapeControls(name)}`, value);
  }
}

/** The environment for a child on `terminal`. One that inherits nothing gets only the changes. */
export function childEnvironment(
  terminal: string,
  { cwd = ".", env = {}, clearEnv }: { cwd?: string; env?: Changes; clearEnv?: boolean },
): Environment {
  const variables: Environment = clearEnv ? new Map() : environment();
  if ([...variables.keys()].some((name) => !Object.hasOwn(env, name))) {
    for (const name of WINDOW_VARIABLES) variables.delete(name);
    for (const name of TERMINAL_PATHS) if (variables.has(name)) set(variables, name, terminal);
    if (!variables.get("TERM")?.value) set(variables, "TERM", DEFAULT_TERM);
    set(variables, "PWD", nameOfFolder(cwd, variables.get("PWD")?.value));
  }
  for (const [name, value] of Object.entries(env)) set(variables, name, value);
  return variables;
}

function set(variables: Environment, name: string, value: string | undefined): void {
  if (value === undefined) variables.delete(name);
  else variables.set(name, { value, entry: toCString(`${name}=${value}`) });
}

/** A folder's absolute path. As in a shell, the links that led there stay in it. */
function nameOfFolder(cwd: string, ours: string = ""): string | undefined {
  const real = realPath(cwd);
  const isPlain = (path: string): boolean => /^(\/(?!\.\.?(\/|$))[^/]+)+$/.test(path);
  const leadsThere = (path: string): boolean => path === real || realPath(path) === real;
  return real && ([cwd, ours].find((path) => isPlain(path) && leadsThere(path)) ?? real);
}
