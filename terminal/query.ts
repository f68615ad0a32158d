// Asking the terminal a question, and picking its reply out of the input.

import { regExpFinder } from "../device/delimiter.ts";
import { channelOf, type Device, type FrameWait, limitOf, toBytes } from "../device/device.ts";
import { readableBytes } from "../device/endpoint.ts";
import { CHUNK } from "../device/input.ts";
import { MORE, PARKED, type Steps } from "../device/queue.ts";
import { ReadBuffer } from "../device/read_buffer.ts";
import { readUntil, tooLong } from "../device/reads.ts";
import { checkWait } from "../device/wait.ts";
import { settings } from "../ffi/system.ts";
import { target } from "../platform/mod.ts";
import { show, wrongType } from "../posix/check.ts";

const ACTION = "query the terminal";
const DEFAULT_TIMEOUT_MS = 1000;
const { ECHO, ICANON } = target.lflag;

/**
 * Writes `request`, and takes the first match of `reply` out of the input that follows. Other reads
 * of the terminal wait meanwhile, and all other bytes stay for its devices, in order. Calls that
 * overlap are served in order.
 *
 * `reply` is matched as a RegExp delimiter is, as soon as it can be, so make it end with the reply's
 * last character. In the background, or during a `handOver`, the request is held back.
 *
 * @throws {Deno.errors.InvalidData} Before it writes, if the terminal echoes or edits lines. Enter a
 * mode such as `raw` or `cbreak` first.
 * @throws {RangeError} If more than `wait.limit` bytes are unread, which is 1 MiB unless given.
 * @throws {DOMException} Named `TimeoutError`, at the timeout, which is 1000 ms unless given. A
 * reply that comes later is ordinary input.
 * @throws {Deno.errors.UnexpectedEof} If the input ends first.
 *
 * @example
 * ```ts
 * import { openTerminal, query, raw } from "@tty/termios/terminal";
 *
 * await using terminal = openTerminal();
 * using _ = raw(terminal);
 * const [, row, column] = await query(terminal, "\x1b[6n", /\x1b\[(\d+);(\d+)R/);
 * ```
 */
export async function query(
  terminal: Device,
  request: string | Uint8Array,
  reply: RegExp,
  wait?: FrameWait,
): Promise<RegExpExecArray> {
  const channel = channelOf(ACTION, "terminal", terminal);
  const bytes = toBytes(ACTION, "request", request);
  if (!(reply instanceof RegExp)) throw wrongType(ACTION, "reply", "a RegExp", reply);
  checkWait(ACTION, wait);
  const { input, output, isMaster } = channel, limit = limitOf(ACTION, wait);
  const { timeout = DEFAULT_TIMEOUT_MS, signal } = wait ?? {};
  // Only what comes after the request is searched, so it has a buffer of its own.
  const later = new ReadBuffer(), ended = new AbortController();
  let match: RegExpExecArray, start: number;
  let unsent: string | undefined = "another reader or job has the terminal";
  const search = {
    find: regExpFinder(ACTION, reply, (...found) => [match, start] = found),
    // More than this is a paste, which would take too long to search after each byte.
    mayEndAt: (): boolean => later.length < CHUNK,
    describe: (): string => show(reply),
  };
  // A pty has one master, and its input is not that of the slaves.
  const loan = isMaster
    ? undefined
    : channel.terminal.borrow({ borrower: channel }, input.queue.retry);

  function* exchange(): Steps<RegExpExecArray> {
    while (loan && !loan.isReady) yield PARKED;
    yield* input.untilForeground();
    if (!isMaster) checkMode(channel.fd);
    while (
      input.buffer.length < limit && readableBytes(channel) > 0 && input.fill(ACTION) === MORE
    ) {
      yield MORE;
    }
    if (input.buffer.length >= limit) throw tooLong(ACTION, limit);
    input.expectsBytes = true;
    unsent = undefined;
    // A request that is still queued when the call ends is withdrawn: its reply would read as keys.
    output.write(ACTION, bytes, { signal: ended.signal }).catch((error) => unsent = error.message);
    const frame = yield* readUntil(ACTION, input, search, limit, later);
    later.prepend(frame.subarray(0, start!));
    return match!;
  }

  return await input.queue.run(ACTION, exchange(), { timeout, signal }, {
    isUrgent: true,
    explain: () =>
      unsent ? `; the request was not sent: ${unsent}` : `; no reply matched ${show(reply)}`,
    onEnd(): void {
      ended.abort();
      input.buffer.takeFrom(later);
      loan?.end();
    },
  });
}

/** A terminal that has hung up passes, so that the read reports it. */
function checkMode(fd: number): void {
  const t = settings.get(fd);
  if (typeof t === "number" || !(t.lflag & (ECHO | ICANON))) return;
  throw new Deno.errors.InvalidData(
    `Cannot ${ACTION}: it would echo the reply or hold it back; enter raw() or cbreak() first`,
  );
}
