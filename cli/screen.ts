// What monitor prints: the device's bytes on stdout, and its own notices on stderr.

import { escapeControls, write } from "./output.ts";
import { ExactView, HexView, TextView, type View } from "./views.ts";

export const RESET_COLOURS = "\x1b[0m";

const NEWLINE = 0x0a;

export class Screen {
  /** Whether the device's colours reach a terminal. */
  readonly showsColours: boolean;
  readonly #view: View;
  #isMidLine = false;
  #hasEnded = false;
  #printed: Promise<void> = Promise.resolve();

  constructor(hex: boolean) {
    this.showsColours = !hex && Deno.stdout.isTerminal();
    this.#view = hex ? new HexView() : this.showsColours ? new TextView() : new ExactView();
  }

  /** The milliseconds of silence after which to call `flush`, if there is anything to flush. */
  get patience(): number | undefined {
    return this.#view.patience;
  }

  show(bytes: Uint8Array): Promise<void> {
    return this.#hasEnded ? this.#printed : this.#print(this.#view.render(bytes));
  }

  flush(): Promise<void> {
    return this.#print(this.#view.flush());
  }

  /** Shows no more of a device that goes on talking, so that the prompt gets a clean line. */
  end(): Promise<void> {
    this.#hasEnded = true;
    return this.#settle();
  }

  /** Shows all that has arrived, and leaves a terminal on a fresh line in its own colours. */
  #settle(): Promise<void> {
    const flushed = this.flush();
    if (!this.showsColours) return flushed;
    const text = `${RESET_COLOURS}${this.#isMidLine ? "\n" : ""}`;
    this.#isMidLine = false;
    return this.#inTurn(() => write(Deno.stdout, text));
  }

  notice(text: string): Promise<void> {
    this.#settle();
    // Nobody reading the notices is no reason to stop receiving.
    return this.#inTurn(() => write(Deno.stderr, `--- ${escapeControls(text)}\n`).catch(() => {}));
  }

  #print(bytes: Uint8Array): Promise<void> {
    if (bytes.length > 0) this.#isMidLine = bytes.at(-1) !== NEWLINE;
    return this.#inTurn(() => write(Deno.stdout, bytes));
  }

  /** A failure passes down the chain, so whoever waits for the last turn hears of it. */
  #inTurn(step: () => Promise<void>): Promise<void> {
    return this.#printed = this.#printed.then(step);
  }
}
