// Notices that nobody reads standard output any more. A write would tell, but after
// `termios monitor ... | grep -m 1 login:` the device may never give cause for another.

import { untilUnread } from "../ffi/pipe.ts";
import { OutputClosed } from "./output.ts";

const STDOUT = 1;

/** Rejects with `OutputClosed` once the reader has gone. Until then it never settles. */
export async function readerGone(): Promise<never> {
  await untilUnread(STDOUT);
  throw new OutputClosed();
}
