// The way from the user to the port: line ends, the echo, and the pause between bytes.

import { fromByteString, toByteString } from "./byte_strings.ts";
import type { Link } from "./link.ts";
import { pause } from "../output.ts";
import type { Screen } from "./screen.ts";

export interface SenderOptions {
  echo: boolean;
  /** What to send for Enter or for the end of a piped line, if not the bytes as they are. */
  lineEnd: string | undefined;
  /** Milliseconds of silence after each byte. */
  delay: number;
}

export class Sender {
  echo: boolean;
  readonly #link: Link;
  readonly #screen: Screen;
  readonly #options: SenderOptions;
  #endedInReturn = false;
  #paced: Promise<boolean> = Promise.resolve(true);

  constructor(link: Link, screen: Screen, options: SenderOptions) {
    this.#link = link;
    this.#screen = screen;
    this.#options = options;
    this.echo = options.echo;
  }

  async sendKeys(keys: Uint8Array): Promise<void> {
    // Keys that were typed at an absent device would surprise it when it returns.
    if (keys.length === 0 || !this.#link.isConnected) return;
    const { lineEnd = "\r" } = this.#options;
    await this.#send(fromByteString(toByteString(keys).replaceAll("\r", lineEnd)), true);
  }

  /** Gives false if an unplug cut it short. */
  sendInput(bytes: Uint8Array): Promise<boolean> {
    const { lineEnd } = this.#options;
    if (lineEnd === undefined) return this.#send(bytes);
    const text = toByteString(bytes);
    // The two bytes of one line end can come in two reads.
    const rest = this.#endedInReturn ? text.replace(/^\n/, "") : text;
    this.#endedInReturn = text.endsWith("\r");
    return this.#send(fromByteString(rest.replace(/\r\n?|\n/g, lineEnd)));
  }

  async #send(bytes: Uint8Array, isTyped: boolean = false): Promise<boolean> {
    const echoed = this.echo ? this.#screen.echo(bytes) : undefined;
    const sent = this.#options.delay === 0
      ? this.#link.write(bytes)
      : this.#paced = this.#paced.then(() => this.#sendSlowly(bytes, isTyped));
    return (await Promise.all([sent, echoed]))[0];
  }

  async #sendSlowly(bytes: Uint8Array, isTyped: boolean): Promise<boolean> {
    let isWhole = true;
    for (const byte of bytes) {
      if (isTyped && !this.#link.isConnected) return false;
      // The pause must be on the line, so it starts once the byte has left the driver.
      if (!await this.#link.write(Uint8Array.of(byte), true)) isWhole = false;
      await pause(this.#options.delay);
    }
    return isWhole;
  }
}
