// What this process holds, as the kernel tells it. It needs `-A`, also in a child.
import { assertEquals } from "@std/assert";

/**
 * The numbers of the open descriptors, in order. Sockets are left out: the library opens none, and
 * Deno opens a pair for its signals some time after it starts.
 */
export function descriptors(): number[] {
  const listed = [...Deno.readDirSync("/dev/fd")].map(({ name }) => Number(name));
  return listed.filter(counts).sort((a, b) => a - b);
}

function counts(fd: number): boolean {
  try {
    return !Deno.statSync(`/dev/fd/${fd}`).isSocket;
  } catch {
    // It was the listing's own.
    return false;
  }
}

/** The count of threads. A test that uses it needs `linux` and `native`. */
export function countThreads(): number {
  return [...Deno.readDirSync("/proc/self/task")].length;
}

/** Fails if `run` leaves a descriptor open, or closes one that was open before. */
export async function assertKeepsDescriptors(run: () => unknown): Promise<void> {
  const before = descriptors();
  await run();
  assertEquals(descriptors(), before, "The open descriptors changed");
}
