// Asking the terminal a question, and picking its reply out of the input.

import type { Channel } from "../device/channel.ts";
import { regExpFinder } from "../device/delimiter.ts";
import { channelOf, type Device, toBytes } from "../device/device.ts";
import { isCanonical } from "../device/endpoint.ts";
import type { Steps } from "../device/queue.ts";
import { lockInput } from "../device/terminal_input.ts";
import { checkWait, type Wait } from "../device/wait.ts";
import { show, wrongType } from "../posix/check.ts";

const ACTION = "query the terminal";
const DEFAULT_TIMEOUT_MS = 1000;
/** More input than this is a paste, which would take too long to search after each byte. */
const MAX_TYPED_BYTES = 4096;

/**
 * Writes `request`, and takes the first match of `reply` out of the input, ahead of reads that are
 * pending on any device of that terminal. All other bytes stay for those reads, in order. Calls that
 * overlap are served in order.
 *
 * The terminal must be in a mode such as `raw` or `cbreak`. `reply` is matched as a RegExp delimiter
 * is, as soon as it can be, so make it end with the reply's last character. In the background, or
 * during a `handOver`, the request is held back.
 *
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
  wait?: Wait,
): Promise<RegExpExecArray> {
  const channel = channelOf(ACTION, "terminal", terminal);
  const bytes = toBytes(ACTION, "request", request);
  if (!(reply instanceof RegExp)) throw wrongType(ACTION, "reply", "a RegExp", reply);
  checkWait(ACTION, wait);
  const { timeout = DEFAULT_TIMEOUT_MS, signal } = wait ?? {};
  const ended = new AbortController();
  let unsent: string | undefined = "another reader or job has the terminal";
  const send = (): void => {
    // A request that is still queued when the call ends is withdrawn: its reply would read as keys.
    channel.output.write(ACTION, bytes, { signal: ended.signal }).catch((error) =>
      unsent = error.message
    );
    unsent = undefined;
  };
  const steps = exchange(channel, send, reply);
  // A pty has one master, and its input is not that of the slaves.
  const unlock = channel.isMaster ? undefined : lockInput(channel);
  return await channel.input.queue.run(ACTION, steps, { timeout, signal }, {
    isUrgent: true,
    explain(): string {
      if (unsent) return `; the request was not sent: ${unsent}`;
      const hint = isCanonical(channel.fd) ? ", and canonical mode holds input back" : "";
      return `; no reply matched ${show(reply)}${hint}`;
    },
    onEnd(): void {
      ended.abort();
      unlock?.();
    },
  });
}

/** Not a generator itself, so that a pattern that cannot be used is refused at once. */
function exchange({ input }: Channel, send: () => void, reply: RegExp): Steps<RegExpExecArray> {
  let match: RegExpExecArray, start: number;
  const search = {
    find: regExpFinder(ACTION, reply, (...found) => [match, start] = found),
    mayEndAt: (): boolean => input.buffered < MAX_TYPED_BYTES,
    describe: (): string => show(reply),
  };
  return (function* (): Steps<RegExpExecArray> {
    // Otherwise the reply would go to whoever has the input now.
    yield* input.untilMayRead();
    // With all the keys in one buffer, they stay in order.
    input.takeTypeAhead(true);
    input.expectReply();
    send();
    const frame = yield* input.readUntil(ACTION, search, Infinity);
    input.unread(frame.subarray(0, start!));
    return match!;
  })();
}
