// What this process holds, as the kernel tells it. It needs `-A`, also in a child.
import { assertEquals } from "@std/assert";

/**
 * The numbers of the open descriptors, in order. Sockets are left out: the library opens none, and
 * Deno opens a pair for its signals some time after it starts.
 */
export function descriptors(): number[] {
  return listed().filter((fd) => isSocket(fd) === false);
}

export function sockets(): number[] {
  return listed().filter(isSocket);
}

function listed(): number[] {
  return [...Deno.readDirSync("/dev/fd")].map(({ name }) => Number(name)).sort((a, b) => a - b);
}

function isSocket(fd: number): boolean | null {
  try {
    return Deno.statSync(`/dev/fd/${fd}`).isSocket;
  } catch {
    // It was the listing's own.
    return null;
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
