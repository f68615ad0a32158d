// Tests a full-screen program by what it shows. Copy this file into your own tests.
// xterm.js plays the terminal, so it also answers the program's queries.

import xterm from "npm:@xterm/headless@6.0.0";
import { type PtyProcess, spawn, type SpawnOptions } from "@tty/termios/pty";

const TIMEOUT_MS = 10_000;

export class Tui implements AsyncDisposable {
  readonly child: PtyProcess;
  readonly #terminal: xterm.Terminal;
  readonly #drawing: Promise<void>;
  #lastDrawn = 0;
  #hasEnded = false;

  constructor(command: string, args: string[] = [], options: SpawnOptions = {}) {
    const { size = { rows: 24, columns: 80 }, env } = options;
    this.child = spawn(command, args, { ...options, size, env: { TERM: "xterm", ...env } });
    const { rows, columns: cols } = size;
    this.#terminal = new xterm.Terminal({ rows, cols, allowProposedApi: true });
    // A program may end before its query is answered.
    this.#terminal.onData((reply) => void this.child.master.write(reply).catch(() => {}));
    this.#drawing = this.#draw();
  }

  /** What the user sees: one line for each row, without colours or trailing blanks. */
  get screen(): string {
    const { rows, buffer: { active } } = this.#terminal;
    const row = (y: number): string => active.getLine(active.baseY + y)!.translateToString();
    return Array.from({ length: rows }, (_, y) => row(y).trimEnd()).join("\n").trimEnd();
  }

  async type(keys: string, timeout: number = TIMEOUT_MS): Promise<void> {
    await this.child.master.write(keys, { timeout }).catch((error) => this.#fail(error.message));
  }

  waitFor(text: string | RegExp, timeout: number = TIMEOUT_MS): Promise<void> {
    const isShown = (): boolean =>
      typeof text === "string" ? this.screen.includes(text) : this.screen.search(text) >= 0;
    return this.#waitUntil(isShown, Deno.inspect(text), timeout);
  }

  /** Waits until the program has drawn nothing for `gap` milliseconds, counted from this call. */
  waitForQuiet(gap: number = 200, timeout: number = TIMEOUT_MS): Promise<void> {
    this.#lastDrawn = performance.now();
    const isQuiet = (): boolean => this.#hasEnded || performance.now() - this.#lastDrawn >= gap;
    return this.#waitUntil(isQuiet, "quiet", timeout);
  }

  async waitForExit(timeout: number = TIMEOUT_MS): Promise<Deno.CommandStatus> {
    await this.#waitUntil(() => this.#hasEnded, "the exit", timeout);
    return await this.child.status;
  }

  async [Symbol.asyncDispose](): Promise<void> {
    await this.child.close();
    await this.#drawing;
    this.#terminal.dispose();
  }

  async #draw(): Promise<void> {
    for await (const bytes of this.child.output) {
      await new Promise<void>((drawn) => this.#terminal.write(bytes, drawn));
      this.#lastDrawn = performance.now();
    }
    this.#hasEnded = true;
  }

  async #waitUntil(holds: () => boolean, what: string, timeout: number): Promise<void> {
    const deadline = performance.now() + timeout;
    while (!holds()) {
      if (this.#hasEnded) this.#fail(`The program ended without showing ${what}`);
      if (performance.now() > deadline) this.#fail(`Waited ${timeout} ms for ${what}`);
      await new Promise((resolve) => setTimeout(resolve, 10));
    }
  }

  #fail(reason: string): never {
    throw new Error(`${reason}. The screen:\n${this.screen}`);
  }
}
