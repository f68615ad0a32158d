// Reading one whole key.

import type { Channel } from "../device/channel.ts";
import { decodeUtf8 } from "../device/delimiter.ts";
import { channelOf, type Device, type FrameWait, limitOf } from "../device/device.ts";
import { READY, type Steps } from "../device/queue.ts";
import type { ReadBuffer } from "../device/read_buffer.ts";
import { checkWait } from "../device/wait.ts";
import { gapAfter, isPaste, isUnbounded, keyLength, MARK_LENGTH, textAt } from "./tokenizer.ts";

const ACTION = "read a key";
export const MAX_PASTE = 16 * 1024 * 1024;

/** The buffers that begin with what is left of an overlong paste, and whether it was reported. */
const overlong = new WeakMap<ReadBuffer, { isReported: boolean }>();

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
  const channel = channelOf(ACTION, "terminal", terminal);
  checkWait(ACTION, wait);
  const steps = nextKey(ACTION, channel, limitOf(ACTION, wait, MAX_PASTE));
  const key = await channel.input.queue.run(ACTION, steps, wait);
  return textAt(key, 0, 3) === "\x1b[M" ? textAt(key, 0, key.length) : decodeUtf8(key);
}

/** Takes the bytes of one key out of the input. */
export function* nextKey(
  action: string,
  { input, terminal }: Channel,
  limit: number,
): Steps<Uint8Array> {
  const { buffer } = input;
  let seen = 0, isQuiet = false, { version } = buffer;
  while (true) {
    if (version !== buffer.version) [seen, isQuiet] = [0, false];
    const bytes = buffer.view(),
      length = bytes.length ? keyLength(bytes, seen, isQuiet) : undefined;
    const spoiled = checkLength(buffer, length ?? bytes.length, limit);
    if (length !== undefined && !spoiled) return buffer.take(length);
    if (spoiled) {
      // The rest is dropped before the error, or it would reach the shell of a program that dies.
      if (length === undefined) {
        buffer.cut(MARK_LENGTH, Math.max(bytes.length - MARK_LENGTH, MARK_LENGTH));
      } else buffer.cut(0, length), overlong.delete(buffer);
      if (!spoiled.isReported && (length !== undefined || isQuiet)) {
        spoiled.isReported = true;
        throw new RangeError(
          `Cannot ${action}: a paste was longer than the limit of ${limit} bytes, and was dropped`,
        );
      }
      if (length !== undefined) continue;
    }
    [seen, version] = [buffer.length, buffer.version];
    // Taken before the read, since an empty read proves silence only up to its own start.
    const now = performance.now(), wasQuiet: boolean = isQuiet;
    const pause = input.fill(action, terminal.isUsers && seen < 4096 && !spoiled ? 1 : 4096);
    const until = input.lastArrival + gapAfter(buffer.view());
    isQuiet = buffer.length > 0 && (pause === null || (pause === READY && now >= until));
    if (pause === null) {
      if (!isQuiet || (wasQuiet && isPaste(buffer.view()))) {
        throw new Deno.errors.UnexpectedEof(`Cannot ${action}: the input ended`);
      }
      input.keepEnd();
    } else if (!isQuiet || wasQuiet) {
      yield pause === READY && buffer.length > 0 && !isQuiet ? { kind: "ready", until } : pause;
    }
  }
}

/** Notes a first key that is past the limit. Returns that note for as long as the key is there. */
function checkLength(
  buffer: ReadBuffer,
  length: number,
  limit: number,
): { isReported: boolean } | undefined {
  if (!isUnbounded(buffer.view())) return void overlong.delete(buffer);
  if (length > limit && !overlong.has(buffer)) overlong.set(buffer, { isReported: false });
  return overlong.get(buffer);
}
