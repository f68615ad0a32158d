// Notices that nobody reads standard output any more. A write would fail with EPIPE, but after
// `termios monitor ... | grep -m 1 login:` there may be nothing more to write.

import { untilUnread } from "../ffi/pipe.ts";
import { OutputClosed } from "./output.ts";

const STDOUT = 1;

/** Rejects with `OutputClosed` once the reader has gone. Until then it never settles. */
export async function readerGone(): Promise<never> {
  await untilUnread(STDOUT);
  throw new OutputClosed();
}
