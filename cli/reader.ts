// Notices that nobody reads standard output any more. A write would tell, but after
// `termios monitor ... | grep -m 1 login:` the device may never give cause for another.

import { OutputClosed } from "./output.ts";

// Deno has no call that waits on standard output, and the library's wait only on terminals.
// In this order, because macOS would look for the bare name in the working directory.
const LIBRARIES = ["/usr/lib/libSystem.B.dylib", "libc.so.6"];
const POLL = { parameters: ["buffer", "usize", "i32"], result: "i32", nonblocking: true } as const;
// These, and the layout of struct pollfd, are the same on Linux and macOS.
const POLLERR = 0x08, POLLHUP = 0x10;
const STDOUT = 1;

type Poll = Deno.DynamicLibrary<{ poll: typeof POLL }>["symbols"]["poll"];

/** Rejects with `OutputClosed` once the reader has gone. Until then it never settles. */
export async function readerGone(): Promise<never> {
  const poll = loadPoll();
  // An int and two shorts: fd, events and revents. macOS reports a hang-up only if asked to.
  const entry = Int16Array.of(STDOUT, 0, POLLHUP, 0);
  // It fails only when a signal interrupts it.
  while (poll && await poll(entry, 1n, -1) < 0);
  if (entry[3] & (POLLERR | POLLHUP)) throw new OutputClosed();
  return new Promise(() => {});
}

function loadPoll(): Poll | undefined {
  for (const library of LIBRARIES) {
    try {
      return Deno.dlopen(library, { poll: POLL }).symbols.poll;
    } catch {
      // It is the other system's.
    }
  }
}
