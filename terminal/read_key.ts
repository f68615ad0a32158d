// Reading one whole key.

import { decodeUtf8 } from "../device/delimiter.ts";
import { channelOf, type Device, type FrameWait, limitOf } from "../device/device.ts";
import { CHUNK, type Input } from "../device/input.ts";
import { READY, type Steps } from "../device/queue.ts";
import type { ReadBuffer } from "../device/read_buffer.ts";
import { checkWait } from "../device/wait.ts";
import {
  gapAfter,
  isUnbounded,
  keyLength,
  MARK_LENGTH,
  mayEndUnbounded,
  textAt,
} from "./tokenizer.ts";

const ACTION = "read a key";
export const MAX_PASTE = 16 * 1024 * 1024;

/** The buffers that begin with the ends of an overlong paste, whose middle has been dropped. */
const overlong = new WeakSet<ReadBuffer>();

/**
 * Reads one whole key, as the text that the terminal sent: a character, Escape and a character
 * (Alt), an escape sequence (an arrow, a mouse report, a reply), or a bracketed paste with its
 * marks. Escape with nothing after it for 50 ms is a key. Bytes that are not UTF-8 read as U+FFFD,
 * but in an X10 mouse report each byte is one character.
 *
 * It takes its turn among the device's reads. A timeout loses no byte, and what follows the key
 * stays for the next read.
 *
 * @throws {RangeError} For a paste longer than `wait.limit`, which is 16 MiB unless given. All of
 * that paste is dropped, and the next call gives the key after it.
 * @throws {Deno.errors.UnexpectedEof} If the input ends first.
 * @throws {DOMException} Named `TimeoutError`, at the timeout. By default there is none.
 *
 * @example
 * ```ts
 * import { openTerminal, raw, readKey } from "@tty/termios/terminal";
 *
 * await using terminal = openTerminal();
 * using _ = raw(terminal);
 * if (await readKey(terminal) === "\x1b[A") console.log("Up");
 * ```
 */
export async function readKey(terminal: Device, wait?: FrameWait): Promise<string> {
  const { input } = channelOf(ACTION, "terminal", terminal);
  checkWait(ACTION, wait);
  const steps = nextKey(ACTION, input, input.buffer, limitOf(ACTION, wait, MAX_PASTE), () => true);
  const key = await input.queue.run(ACTION, steps, wait);
  return textAt(key, 0, 3) === "\x1b[M" ? textAt(key, 0, key.length) : decodeUtf8(key);
}

/**
 * Takes the bytes of one key out of `buffer`, which it fills. What the user has typed after the key
 * may be meant for the shell, so there it reads no further than a byte for which `stop` is true.
 */
export function* nextKey(
  action: string,
  input: Input,
  buffer: ReadBuffer,
  limit: number,
  stop: (byte: number) => boolean,
): Steps<Uint8Array> {
  let seen = 0, isQuiet = false, { version } = buffer;
  while (true) {
    if (version !== buffer.version) [seen, isQuiet] = [0, false];
    const length = buffer.length > 0 ? keyLength(buffer.view(), seen, isQuiet) : undefined;
    dropIfOverlong(action, buffer, length, limit);
    if (length !== undefined) return buffer.take(length);
    [seen, version] = [buffer.length, buffer.version];
    const mayEnd = isUnbounded(buffer.view()) ? mayEndUnbounded : stop;
    // Taken before the read, since an empty read proves silence only up to its own start.
    const now = performance.now(), wasQuiet: boolean = isQuiet;
    const pause = input.fill(
      action,
      CHUNK,
      buffer,
      input.endpoint.terminal.isUsers ? mayEnd : undefined,
    );
    const until = buffer.lastArrival + gapAfter(buffer.view());
    isQuiet = seen > 0 && (pause === null || (pause === READY && now >= until));
    // The silence, or the end of input, may have made a whole key of what is there.
    if (isQuiet && !wasQuiet) input.isEndPending = pause === null;
    else if (pause === null) {
      throw new Deno.errors.UnexpectedEof(`Cannot ${action}: the input ended`);
    } else yield pause === READY && seen > 0 && !isQuiet ? { kind: "ready", until } : pause;
  }
}

/** Drops a paste that is past the limit as it comes, and throws once none of it can become a key. */
function dropIfOverlong(
  action: string,
  buffer: ReadBuffer,
  length: number | undefined,
  limit: number,
): void {
  if (!isUnbounded(buffer.view())) overlong.delete(buffer);
  else if ((length ?? buffer.length) > limit) overlong.add(buffer);
  if (!overlong.has(buffer)) return;
  if (length === undefined) {
    if (buffer.length > 2 * MARK_LENGTH) buffer.cut(MARK_LENGTH, buffer.length - MARK_LENGTH);
    return;
  }
  overlong.delete(buffer);
  // A reply that never ended has the length of a key with Alt.
  buffer.cut(0, length < MARK_LENGTH ? buffer.length : length);
  throw new RangeError(
    `Cannot ${action}: a paste was longer than the limit of ${limit} bytes, and was dropped`,
  );
}
