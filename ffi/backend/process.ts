// What differs between systems about processes. A failure is minus errno.

import type { CString } from "../memory.ts";

/** A program to start. */
export interface Launch {
  /** Its path, with a slash in it. */
  readonly file: string;
  readonly argv: readonly string[];
  /** C strings of the form NAME=value. They stay bytes, because ours need not be UTF-8. */
  readonly env: readonly CString[];
  readonly cwd?: string;
  /** The path of the pty's slave. */
  readonly terminal: string;
}

export interface ProcessBackend {
  /** The address of `environ`. */
  environ(): Deno.PointerObject;
  /** More flags for posix_spawn. */
  readonly spawnFlags: number;
  /** More flags for the child's `open` of its terminal. */
  readonly openFlags: number;
  /** The descriptors that the child must close one by one. It may add a file action instead. */
  inheritable(actions: Uint8Array): number[] | number;
  /** What to run so that the program starts with the terminal as its controlling one. */
  attach(launch: Launch): Pick<Launch, "file" | "argv" | "env">;
  /** Returns when a new child has its controlling terminal, so that a typed Ctrl-C reaches it. */
  awaitAttached(pid: number, master: number): void;
  /** Whether a child cannot finish exiting, and may lose its output, until the master reads it. */
  readonly exitAwaitsReader: boolean;
  /** A descriptor that is readable once the child has ended. */
  openExit(pid: number): number;
}
