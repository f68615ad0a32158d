// Sends the user's input to the port, with line-end conversion, local echo and a delay per byte.

import { fromByteString, toByteString } from "./byte_strings.ts";
import { LineEndConverter } from "./line_ends.ts";
import type { Link } from "./link.ts";
import { pause } from "../output.ts";
import type { Screen } from "./screen.ts";

export interface SenderOptions {
  echo: boolean;
  /** What to send for Enter or for the end of a piped line, or `undefined` for no conversion. */
  lineEnd: string | undefined;
  /** Milliseconds of silence after each byte. */
  delay: number;
}

export class Sender {
  echo: boolean;
  readonly #link: Link;
  readonly #screen: Screen;
  readonly #options: SenderOptions;
  readonly #inputLineEnds: LineEndConverter | undefined;
  /** With a delay, each send waits for the one before it. */
  #lastSend: Promise<boolean> = Promise.resolve(true);
  /** With a delay, the bytes that wait for their turn. */
  #delayedBytes = 0;
  #hasStopped = false;
  #isDroppingKeys = false;

  constructor(link: Link, screen: Screen, options: SenderOptions) {
    this.#link = link;
    this.#screen = screen;
    this.#options = options;
    this.echo = options.echo;
    if (options.lineEnd !== undefined) this.#inputLineEnds = new LineEndConverter(options.lineEnd);
  }

  async sendKeys(keys: Uint8Array): Promise<void> {
    if (keys.length === 0) return;
    const { lineEnd = "\r" } = this.#options;
    const bytes = fromByteString(toByteString(keys).replaceAll("\r", lineEnd));
    // Keys typed while the device is unplugged are dropped, so that it gets no stale commands.
    const isSent = this.#link.isConnected && await this.#send(bytes, true);
    if (!isSent && !this.#isDroppingKeys) {
      this.#screen.notice("Keys are dropped while the port is not connected");
    }
    this.#isDroppingKeys = !isSent;
  }

  /** Sends piped input. Returns false if an unplug cut it short. */
  sendInput(bytes: Uint8Array): Promise<boolean> {
    return this.#send(this.#inputLineEnds?.convert(bytes) ?? bytes);
  }

  /** Sends nothing more, and returns how many bytes never left. */
  async stop(): Promise<number> {
    this.#hasStopped = true;
    return this.#delayedBytes + await this.#link.finishSending();
  }

  async #send(bytes: Uint8Array, isTyped: boolean = false): Promise<boolean> {
    this.#checkNotStopped();
    const echoed = this.echo ? this.#screen.echo(bytes) : undefined;
    const sent = this.#options.delay === 0
      ? this.#link.write(bytes)
      : this.#sendSlowly(bytes, isTyped);
    return (await Promise.all([sent, echoed]))[0];
  }

  #sendSlowly(bytes: Uint8Array, isTyped: boolean): Promise<boolean> {
    this.#delayedBytes += bytes.length;
    return this.#lastSend = this.#lastSend.then(async () => {
      let isWhole = true;
      for (const byte of bytes) {
        this.#checkNotStopped();
        this.#delayedBytes--;
        if (isTyped && !this.#link.isConnected) {
          isWhole = false;
          continue;
        }
        // The pause must be on the line, so it starts once the byte has left the driver.
        if (!await this.#link.write(Uint8Array.of(byte), true)) isWhole = false;
        await pause(this.#options.delay);
      }
      return isWhole;
    });
  }

  #checkNotStopped(): void {
    if (this.#hasStopped) throw new Error("Cannot send: the monitor has ended");
  }
}
