// Starts a child on a pty with posix_spawn. `Deno.Command` cannot give it a controlling terminal.

import { forHost, target } from "../platform/mod.ts";
import type { Launch, ProcessBackend } from "./backend/process.ts";
import { darwinProcess } from "./darwin/process.ts";
import { libc, retry } from "./libc.ts";
import { linuxProcess } from "./linux/process.ts";
import { type CString, INT, POINTER_SIZE, Struct, toCString, toSharedCString } from "./memory.ts";

export const processes: ProcessBackend = forHost({ linux: linuxProcess, darwin: darwinProcess });

// Each call fills these anew.
const attributes = new Struct(target.structs.spawnAttributes).bytes;
const actions = new Struct(target.structs.spawnActions).bytes;
const all = new Struct(target.structs.sigset).bytes, none = new Struct(target.structs.sigset).bytes;
const pid = new Struct(INT), status = new Struct(INT);

/** Starts a session leader with default signals and only its terminal open. Its pid, or -errno. */
export function spawnOnTerminal(launch: Launch): number {
  const c = libc();
  const { system } = target;
  const chdir = c.posix_spawn_file_actions_addchdir_np;
  if (launch.cwd !== undefined && !chdir) return -target.errno.ENOSYS;

  const { file, argv, env } = processes.attach(launch);
  const flags = system.POSIX_SPAWN_SETSID | system.POSIX_SPAWN_SETSIGDEF |
    system.POSIX_SPAWN_SETSIGMASK | processes.spawnFlags;
  const openFlags = system.O_RDWR | processes.openFlags;
  c.sigfillset(all);
  c.sigemptyset(none);

  // These calls return the error number.
  const initError = c.posix_spawnattr_init(attributes) || c.posix_spawn_file_actions_init(actions);
  if (initError !== 0) return -initError;
  // After the open, or the slave could be closed everywhere for a moment, and the master see an end.
  const closeOthers = (): number => {
    const inheritable = processes.inheritable(actions);
    if (typeof inheritable === "number") return -inheritable;
    for (const fd of inheritable) c.posix_spawn_file_actions_addclose(actions, fd);
    return 0;
  };
  const error = c.posix_spawnattr_setflags(attributes, flags) ||
    c.posix_spawnattr_setsigdefault(attributes, all) ||
    c.posix_spawnattr_setsigmask(attributes, none) ||
    c.posix_spawn_file_actions_addopen(
      actions,
      0,
      toSharedCString(launch.terminal),
      openFlags,
      0,
    ) ||
    c.posix_spawn_file_actions_adddup2(actions, 0, 1) ||
    c.posix_spawn_file_actions_adddup2(actions, 0, 2) ||
    closeOthers() ||
    (launch.cwd === undefined ? 0 : chdir!(actions, toCString(launch.cwd))) ||
    c.posix_spawn(
      pid.bytes,
      toSharedCString(file),
      actions,
      attributes,
      stringList(argv.map(toCString)),
      stringList(env),
    );
  c.posix_spawn_file_actions_destroy(actions);
  c.posix_spawnattr_destroy(attributes);
  return -error || pid.get(INT);
}

/** Reaps a child that has ended. `undefined` while it runs, and minus errno on failure. */
export function reap(pid: number): { code: number; signal: number } | number | undefined {
  const result = retry((c) => c.waitpid(pid, status.bytes, target.system.WNOHANG));
  if (result <= 0) return result || undefined;
  // WEXITSTATUS and WTERMSIG, which are the same macros on both systems.
  return { code: status.get(INT) >> 8 & 0xff, signal: status.get(INT) & 0x7f };
}

/** A `char *[]` with our strings behind it, in one buffer so that none is collected early. */
function stringList(strings: readonly CString[]): Uint8Array {
  let offset = (strings.length + 1) * POINTER_SIZE, size = offset;
  for (const string of strings) if (typeof string !== "bigint") size += string.length;
  const bytes = new Uint8Array(new ArrayBuffer(size));
  const pointers = new BigUint64Array(bytes.buffer, 0, strings.length);
  const base = BigInt(Deno.UnsafePointer.value(Deno.UnsafePointer.of(bytes)));
  strings.forEach((string, i) => {
    if (typeof string === "bigint") return void (pointers[i] = string);
    pointers[i] = base + BigInt(offset);
    bytes.set(string, offset);
    offset += string.length;
  });
  return bytes;
}

/** Whether a process exists, and on macOS has not begun to exit. */
export function isAlive(pid: number): boolean {
  return libc().getsid(pid) >= 0;
}
