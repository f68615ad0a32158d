// Runs a program on a pty of its own.

import { Channel } from "../device/channel.ts";
import { Device } from "../device/device.ts";
import { close } from "../ffi/descriptors.ts";
import { processes } from "../ffi/process.ts";
import { SIGNALS } from "../ffi/signals.ts";
import { settings } from "../ffi/system.ts";
import { target } from "../platform/mod.ts";
import type { Termios } from "../platform/termios.ts";
import { checkNoRate, edited, getAttributes, setVerified } from "../posix/attributes.ts";
import { checkOptions, checkWord } from "../posix/check.ts";
import { checkedSize, tcsetwinsize, type WinSizeInit } from "../posix/control.ts";
import { callError } from "../posix/errors.ts";
import { checkTermios } from "../posix/termios.ts";
import { settlesWithin } from "../runtime/event_loop.ts";
import { Child } from "./child.ts";
import { drainUntilExit } from "./exit_drain.ts";
import { checkProgram, launch } from "./launch.ts";
import { outputOf } from "./output.ts";
import { MASTER_PATH, openPair } from "./pair.ts";

/** Options of {@linkcode spawn}. */
export interface SpawnOptions {
  /**
   * The child's working directory.
   *
   * @default {Deno.cwd()}
   */
  cwd?: string;
  /**
   * Adds to the environment that the child inherits, and always wins. An `undefined` value removes
   * a name.
   *
   * What it inherits describes the child's situation: `COLUMNS`, `LINES`, `TMUX` and the other
   * names of our own window are left out, `PWD` and `GPG_TTY` are the child's, and `TERM` is
   * `xterm` if we have none.
   *
   * @default {{}}
   */
  env?: Readonly<Record<string, string | undefined>>;
  /**
   * Whether the child inherits no environment, and has only what `env` gives.
   *
   * @default {false}
   */
  clearEnv?: boolean;
  /**
   * The size of the terminal.
   *
   * @default {{ rows: 24, columns: 80 }}
   */
  size?: WinSizeInit;
  /**
   * The terminal's settings, or an edit of the default ones. Those are the system's with `IUTF8`,
   * so that Backspace erases a whole character.
   */
  termios?: Termios | ((t: Termios) => void);
}

/** A program that runs on a pty. While it runs, it keeps this process alive. */
export interface PtyProcess extends AsyncDisposable {
  /** The child's process id, which is also that of its group and its session. */
  readonly pid: number;
  /** The path of the child's terminal, as `tty` prints it there. */
  readonly path: string;
  /**
   * Its keyboard and screen. `read` gives `null` after the last byte of output, once no process has
   * the terminal open.
   */
  readonly master: Device;
  /**
   * What it prints. The stream ends once the child has exited and all that it wrote is read, even
   * if a job in the background keeps the terminal open. `close()` ends it too, and drops the rest.
   *
   * It reads from `master`, and only when asked to, so the two can take turns. Cancelling it leaves
   * the child running, and the next access gives a new stream.
   *
   * @example
   * ```ts
   * import { spawn } from "@tty/termios/pty";
   *
   * await using ls = spawn("ls", ["--color=auto"]);
   * const text = await new Response(ls.output).text();
   * ```
   */
  readonly output: ReadableStream<Uint8Array<ArrayBuffer>>;
  /**
   * How it ended. A grandchild that keeps the pty open does not delay this. It rejects with a
   * `TermiosError` if something else in this process has reaped the child.
   */
  readonly status: Promise<Deno.CommandStatus>;
  /**
   * Changes the size of its terminal, which sends it SIGWINCH. After `close()`, this does nothing.
   *
   * @throws {TypeError | RangeError} If `size` is not valid.
   *
   * @example
   * ```ts
   * import { spawn } from "@tty/termios/pty";
   *
   * await using top = spawn("top");
   * top.resize({ rows: 50, columns: 132 });
   * ```
   */
  resize(size: WinSizeInit): void;
  /**
   * Sends it a signal. Once it has ended, this does nothing.
   *
   * @param signal The default is SIGTERM, which an interactive shell ignores: `close()` ends one.
   * @throws {TypeError | RangeError} If `signal` is no signal of this system.
   * @throws {TermiosError} `EPERM` if the child now runs as another user.
   *
   * @example
   * ```ts
   * import { spawn } from "@tty/termios/pty";
   *
   * await using child = spawn("sleep", ["60"]);
   * child.kill("SIGINT");
   * console.log((await child.status).signal);
   * ```
   */
  kill(signal?: Deno.Signal): void;
  /**
   * Sends SIGHUP and closes the pty, sends SIGKILL after two seconds, and reaps the child. It never
   * throws, and a second call does nothing more. `await using` calls it.
   *
   * @example
   * ```ts
   * import { spawn } from "@tty/termios/pty";
   *
   * const shell = spawn("sh");
   * await shell.close();
   * ```
   */
  close(): Promise<void>;
}

const DEFAULT_SIZE = { rows: 24, columns: 80 };
const GRACE_MS = 2000;

/**
 * Starts a program as the leader of a new session, with a new pty as its controlling terminal and
 * its three standard streams. It inherits no other descriptor. A `command` without a slash is
 * looked up on the child's `PATH`, and a script with no `#!` line is run by `/bin/sh`.
 *
 * It needs only `--allow-ffi`, and never prompts.
 *
 * @param args The arguments, which pass through no shell. The default is none.
 * @throws {TypeError | RangeError} If an argument or an option is not valid.
 * @throws {Deno.errors.NotCapable} If `--deny-run` covers the program.
 * @throws {SettingsRejectedError} If the pty does not take `termios`.
 * @throws {TermiosError} `ENOENT`, `EACCES` or `ENOEXEC` if the command cannot be run or `cwd`
 * cannot be entered, and another code if the system has no pty, descriptor or process left.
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
  checkOptions(action, options, ["cwd", "env", "clearEnv", "size", "termios"]);
  const { cwd, env, clearEnv, size = DEFAULT_SIZE, termios } = options;
  checkedSize(action, size);
  if (termios !== undefined && typeof termios !== "function") checkTermios(action, termios);
  const program = { command, args, cwd, env, clearEnv };
  checkProgram(action, program);

  let pid = 0;
  const pair = openPair(action, size, (slave, terminal) => {
    configure(action, slave, termios);
    pid = launch(action, program, terminal);
  });
  processes.awaitAttached(pid, pair.master);
  const child = new Child(pid);
  const master = new Channel(pair.master, MASTER_PATH, "master");
  if (processes.exitAwaitsReader) drainUntilExit(child, master, pair.slave);
  // The master sees the end of the output only when nobody has the slave open.
  else close(pair.slave);
  return processOf(child, master, pair.path);
}

function configure(action: string, fd: number, termios: SpawnOptions["termios"]): void {
  const initial = getAttributes(action, fd);
  // Not verified: the caller did not ask for it, so a pty without it is no error.
  settings.set(fd, target.other.TCSANOW, { ...initial, iflag: initial.iflag | target.iflag.IUTF8 });
  if (termios === undefined) return;
  const before = getAttributes(action, fd);
  const wanted = typeof termios === "function" ? edited(action, before, termios) : termios;
  checkNoRate(action, wanted, before);
  setVerified(action, fd, target.other.TCSANOW, wanted, before);
}

function processOf(child: Child, channel: Channel, path: string): PtyProcess {
  const master = new Device(channel);
  const output = outputOf(child, channel);
  let closing: Promise<void> | undefined;
  const close = (): Promise<void> => closing ??= end(child, master);
  return {
    pid: child.pid,
    path,
    master,
    get output(): ReadableStream<Uint8Array<ArrayBuffer>> {
      return output();
    },
    status: child.status,
    resize(size: WinSizeInit): void {
      checkedSize("resize the child's terminal", size);
      try {
        if (channel.isOpen) tcsetwinsize(master, size);
      } catch (error) {
        // macOS takes the terminal away as the child ends.
        if (!child.hasEnded) throw error;
      }
    },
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
  const hasEnded = child.hasEnded || await settlesWithin(child.status, GRACE_MS);
  if (!hasEnded) child.signal(SIGNALS.SIGKILL, "group");
  await Promise.allSettled([closed, child.status]);
}
