// A child's environment: ours, corrected for the child's terminal and folder, then the `env` option.

import { environment, type Variable } from "../ffi/environment.ts";
import { realPath } from "../ffi/files.ts";
import { type CString, toCString } from "../ffi/memory.ts";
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

/** The variables that a child does not simply inherit, and PATH, whose value is needed. */
const SPECIAL = RegExp(`^(?:${[...WINDOW_VARIABLES, ...TERMINAL_PATHS].join("|")}|TERM|PWD|PATH)=`);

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
): { entries: CString[]; path: string | undefined } {
  const entries: CString[] = [];
  const special = new Map<string, Variable>();
  const changed = Object.keys(env).map((name) => `${name}=`);
  for (const variable of clearEnv ? [] : environment()) {
    const { text } = variable;
    if (changed.length > 0 && changed.some((start) => text.startsWith(start))) continue;
    if (!SPECIAL.test(text)) entries.push(variable.entry);
    else {
      const name = text.slice(0, text.indexOf("="));
      if (!special.has(name)) special.set(name, variable);
    }
  }
  const valueOf = (name: string): string | undefined =>
    special.get(name)?.text.slice(name.length + 1);
  const set = (name: string, value: string | undefined): void => {
    if (value === undefined) special.delete(name);
    else if (value !== valueOf(name)) {
      const text = `${name}=${value}`;
      special.set(name, { text, entry: toCString(text) });
    }
  };
  if (entries.length + special.size > 0) {
    for (const name of special.keys()) {
      if (WINDOW_VARIABLES.includes(name)) special.delete(name);
      if (TERMINAL_PATHS.includes(name)) set(name, terminal);
    }
    set("TERM", valueOf("TERM") || DEFAULT_TERM);
    set("PWD", nameOfFolder(cwd, valueOf("PWD")));
  }
  for (const [name, value] of Object.entries(env)) set(name, value);
  for (const { entry } of special.values()) entries.push(entry);
  return { entries, path: valueOf("PATH") };
}

/** A folder's absolute path. As in a shell, the links that led there stay in it. */
function nameOfFolder(cwd: string, ours: string = ""): string | undefined {
  const real = realPath(cwd);
  if (cwd === "." && ours === real) return real;
  const isPlain = (path: string): boolean => /^(\/(?!\.\.?(\/|$))[^/]+)+$/.test(path);
  const leadsThere = (path: string): boolean => path === real || realPath(path) === real;
  return real && ([cwd, ours].find((path) => isPlain(path) && leadsThere(path)) ?? real);
}
