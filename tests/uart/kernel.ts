// Asks the guest's kernel (Linux on x86_64) without going through the library.
import { assertEquals } from "@std/assert";
import { until } from "../support/deadline.ts";

export const TIOCEXCL = 0x540c;
export const TIOCNXCL = 0x540d;
export const TIOCOUTQ = 0x5411;
export const TIOCMBIS = 0x5416;
export const TIOCMBIC = 0x5417;
export const TIOCM_OUT1 = 0x2000;
export const TIOCM_OUT2 = 0x4000;
export const TIOCM_LOOP = 0x8000;

/** An ioctl whose argument points to an int. Returns that int afterwards. */
export function ioctl({ fd }: { fd: number }, request: number, value = 0): number {
  const libc = Deno.dlopen("libc.so.6", {
    ioctl: { parameters: ["i32", "u64", "buffer"], result: "i32" },
  });
  const cell = Int32Array.of(value);
  const result = libc.symbols.ioctl(fd, BigInt(request), cell);
  libc.close();
  assertEquals(result, 0, `ioctl 0x${request.toString(16)}`);
  return cell[0];
}

/** Wires the 16550's modem outputs to its inputs, inside the chip. That outlasts a close. */
export function loopBack(port: { fd: number }): Disposable {
  ioctl(port, TIOCMBIS, TIOCM_LOOP);
  return { [Symbol.dispose]: () => void ioctl(port, TIOCMBIC, TIOCM_LOOP) };
}

/** How many descriptors of this process are open on `path`. */
export function descriptorsOn(path: string): number {
  return [...Deno.readDirSync("/proc/self/fd")].filter(({ name }) => {
    try {
      return Deno.readLinkSync(`/proc/self/fd/${name}`).startsWith(path);
    } catch {
      return false; // The listing's own descriptor.
    }
  }).length;
}

/** Waits for a second in which a process uses next to no CPU. A busy loop never has one. */
export function untilIdle(pid: number): Promise<void> {
  const hundredths = () => {
    const [user, system] = Deno.readTextFileSync(`/proc/${pid}/stat`).split(") ")[1].split(" ")
      .slice(11);
    return Number(user) + Number(system);
  };
  return until(async () => {
    const before = hundredths();
    await new Promise((resolve) => setTimeout(resolve, 1000));
    return hundredths() - before <= 5;
  }, "an idle second");
}
