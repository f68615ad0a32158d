// Runs a program on a pty of its own.

import { Channel } from "../device/channel.ts";
import { Device } from "../device/device.ts";
import { settlesWithin } from "../device/wait.ts";
import { close } from "../ffi/descriptors.ts";
import { spawnOnTerminal } from "../ffi/process.ts";
import { SIGNALS } from "../ffi/signals.ts";
import { processes } from "../ffi/system.ts";
import { target } from "../platform/mod.ts";
import type { Termios } from "../platform/termios.ts";
import { checkNoRate, edited, getAttributes, setVerified } from "../posix/attributes.ts";
import { checkOptions, checkWord } from "../posix/check.ts";
import { checkedSize, tcsetwinsize, type WinSizeInit } from "../posix/control.ts";
import { callError } from "../posix/errors.ts";
import { checkTermios } from "../posix/termios.ts";
import { Child } from "./child.ts";
import { drainUntilExit } from "./exit_drain.ts";
import { planLaunch, startError } from "./launch.ts";
import { MASTER_PATH, openPair } from "./pair.ts";

/** Options of {@linkcode spawn}. */
export interface SpawnOptions {
  /** The child's working directory. */
  cwd?: string;
  /** Adds to this process's environment. An `undefined` value removes a name. */
  env?: Readonly<Record<string, string | undefined>>;
  /** The size of the terminal: 24 rows of 80 columns unless given. */
  size?: WinSizeInit;
  /** The terminal's settings, or an edit of the default ones. */
  termios?: Termios | ((t: Termios) => void);
}

/** A program that runs on a pty. While it runs, it keeps this process alive. */
export interface PtyProcess extends AsyncDisposable {
  /** The child's process id, which is also that of its group and its session. */
  readonly pid: number;
  /** Its keyboard and screen. After the last byte of output, `read` gives `null`. */
  readonly master: Device;
  /** How it ended. A grandchild that keeps the pty open does not delay this. */
  readonly status: Promise<Deno.CommandStatus>;
  /** Changes the size of its terminal, which sends it SIGWINCH. */
  resize(size: WinSizeInit): void;
  /** Sends it a signal, SIGTERM unless given. Once it has ended, this does nothing. */
  kill(signal?: Deno.Signal): void;
  /** Sends SIGHUP and closes the pty, sends SIGKILL after two seconds, and reaps the child. */
  close(): Promise<void>;
}

const DEFAULT_SIZE = { rows: 24, columns: 80 };
const GRACE_MS = 2000;

/**
 * Starts a program as the leader of a new session, with a new pty as its controlling terminal and
 * its three standard streams. It inherits no other descriptor. A `command` without a slash is
 * looked up on the child's `PATH`.
 *
 * @example
 * ```ts
 * import { spawn } from "@tty/termios/pty";
 *
 * await using less = spawn("less", ["README.md"], { env: { TERM: "xterm" } });
 * await less.master.readUntil("README.md", { timeout: 5000 });
 * await less.master.write("q");
 * console.log(await less.status);
 * ```
 */
export function spawn(
  command: string,
  args: readonly string[] = [],
  options: SpawnOptions = {},
): PtyProcess {
  const action = "spawn";
  checkOptions(action, options, ["cwd", "env", "size", "termios"]);
  const { cwd, env = {}, size = DEFAULT_SIZE, termios } = options;
  checkedSize(action, size);
  if (termios !== undefined && typeof termios !== "function") checkTermios(action, termios);
  const launch = planLaunch(action, command, args, cwd, env);

  let pid = 0;
  const pair = openPair(action, size, (slave, terminal) => {
    if (termios !== undefined) configure(action, slave, termios);
    pid = spawnOnTerminal({ ...launch, terminal });
    if (pid < 0) throw startError(action, command, pid);
  });
  processes.awaitAttached(pid, pair.master);
  const child = new Child(pid);
  const master = new Channel(pair.master, MASTER_PATH, "master");
  if (processes.exitAwaitsReader) drainUntilExit(child, master, pair.slave);
  // The master sees the end of the output only when nobody has the slave open.
  else close(pair.slave);
  return processOf(child, new Device(master));
}

function configure(action: string, fd: number, termios: Termios | ((t: Termios) => void)): void {
  const before = getAttributes(action, fd);
  const wanted = typeof termios === "function" ? edited(action, before, termios) : termios;
  checkNoRate(action, wanted, before);
  setVerified(action, fd, target.other.TCSANOW, wanted, before);
}

function processOf(child: Child, master: Device): PtyProcess {
  let closing: Promise<void> | undefined;
  const close = (): Promise<void> => closing ??= end(child, master);
  return {
    pid: child.pid,
    master,
    status: child.status,
    resize: (size: WinSizeInit): void => tcsetwinsize(master, size),
    kill(signal: Deno.Signal = "SIGTERM"): void {
      const action = "signal the child";
      checkWord(action, "signal", signal, Object.keys(SIGNALS));
      const result = child.signal(SIGNALS[signal], "child");
      if (result < 0) throw callError(action, "kill", result, {});
    },
    close,
    [Symbol.asyncDispose]: close,
  };
}

async function end(child: Child, master: Device): Promise<void> {
  child.signal(SIGNALS.SIGHUP, "child");
  child.signal(SIGNALS.SIGCONT, "child");
  // Not after the wait: a child may be unable to end until its output is read or hung up on.
  const closed = master.close();
  if (!await settlesWithin(child.status, GRACE_MS)) child.signal(SIGNALS.SIGKILL, "group");
  await Promise.allSettled([closed, child.status]);
}
