// Finds breaks and damaged characters among the input.
//
// With PARMRK the system marks each in its place: a damaged character X reads as ff 00 X, a break
// as ff 00 00, and a true ff as ff ff. A mark does not tell a parity error from a framing error, or
// either on a zero from a break, and an overrun leaves no mark. The driver's counts tell the rest.
//
// As in Chromium, a port with no parity has only its breaks marked. Many boards send a few damaged
// bytes as they boot, and programs expect the stream to survive those.

import { IGNPAR, INPCK, PARMRK, TCSANOW, TermiosError, updateAttributes } from "../mod.ts";
import type { SerialPort } from "../serial/mod.ts";

type Counts = ReturnType<SerialPort["getErrorCounts"]>;

export type LineError = keyof Counts;

const ERRORS: Readonly<Record<LineError, readonly [name: string, why: string]>> = {
  break: ["BreakError", "a break was received"],
  framing: ["FramingError", "a character had no stop bit; check the rate and the format"],
  parity: ["ParityError", "a character failed the parity check"],
  overrun: ["BufferOverrunError", "input came faster than it was taken, and some was lost"],
};
const ESCAPE = 0xff;

export function lineError(kind: LineError): DOMException {
  const [name, why] = ERRORS[kind];
  return new DOMException(`Cannot read: ${why}`, name);
}

export class LineErrorDecoder {
  readonly #port: SerialPort;
  readonly #hasParity: boolean;
  /** The counts of the errors that have been passed on, if the driver keeps any. */
  #reported: Counts | undefined;
  #lastMark: LineError = "break";
  /** How many bytes are left of those that arrived before the system began to mark. */
  #unmarked: number;
  /** How many bytes of `ff 00` the last read ended with. */
  #markLength = 0;

  /** Makes the system mark the port's errors from now on. */
  constructor(port: SerialPort, hasParity: boolean) {
    this.#port = port;
    this.#hasParity = hasParity;
    this.#reported = this.#counts();
    this.#unmarked = port.queued().input;
    const flags = PARMRK | (hasParity ? INPCK : IGNPAR);
    updateAttributes(port, (t) => t.iflag |= flags, { when: TCSANOW });
  }

  /** Ends the marking, which would outlast the close and double each ff for the next program. */
  stop(): void {
    updateAttributes(this.#port, (t) => t.iflag &= ~PARMRK, { when: TCSANOW });
  }

  /** Starts afresh, after the input has been discarded. */
  reset(): void {
    this.#unmarked = this.#markLength = 0;
    this.#reported &&= this.#counts() ?? this.#reported;
  }

  /** The data and the errors in the bytes of one read, in their order. */
  decode(bytes: Uint8Array): (Uint8Array<ArrayBuffer> | LineError)[] {
    const counts = this.#reported && this.#counts();
    const items: (Uint8Array<ArrayBuffer> | LineError)[] = [];
    const data = new Uint8Array(bytes.length + this.#markLength);
    let start = 0, end = 0;
    for (const byte of bytes) {
      if (this.#unmarked > 0) {
        this.#unmarked--;
        data[end++] = byte;
      } else if (this.#markLength === 2) {
        this.#markLength = 0;
        const error = this.#identify(byte, counts);
        if (error === "framing" && !this.#hasParity) {
          // Linux does not double a damaged ff, so noise can look like a mark. It is data.
          data.set([ESCAPE, 0, byte], end);
          end += 3;
          continue;
        }
        if (end > start) items.push(data.slice(start, end));
        items.push(error);
        start = end;
      } else if (byte === (this.#markLength === 0 ? ESCAPE : 0)) {
        this.#markLength++;
      } else {
        // A single ff is no mark: it is damaged, or arrived just as the marking began.
        if (this.#markLength === 1 && byte !== ESCAPE) data[end++] = ESCAPE;
        this.#markLength = 0;
        data[end++] = byte;
      }
    }
    if (end > start) items.push(data.slice(start, end));
    const reported = this.#reported;
    if (!counts || !reported) return items;

    // ftdi_sio counts a break as a framing or parity error too, and that gets no mark of its own.
    if (items.includes("break") && this.#markLength === 0) {
      [reported.framing, reported.parity] = [counts.framing, counts.parity];
    }
    if (counts.overrun !== reported.overrun) items.push("overrun");
    reported.overrun = counts.overrun;
    return items;
  }

  /** Which error a mark that ends with `byte` stands for. */
  #identify(byte: number, counts: Counts | undefined): LineError {
    const possible: LineError[] = this.#hasParity ? ["parity", "framing"] : ["framing"];
    if (byte === 0) possible.unshift("break");
    const reported = this.#reported;
    if (!counts || !reported) return possible[0];

    const counted = possible.find((kind) => counts[kind] > reported[kind]);
    if (counted) reported[this.#lastMark = counted]++;
    // ftdi_sio counts an error once, and marks every byte of its USB packet.
    return possible.includes(this.#lastMark) ? this.#lastMark : possible[0];
  }

  #counts(): Counts | undefined {
    try {
      return this.#port.getErrorCounts();
    } catch (error) {
      // The driver keeps none, or the port is gone, which the next read finds out.
      if (error instanceof TermiosError || error instanceof Deno.errors.BadResource) return;
      throw error;
    }
  }
}
