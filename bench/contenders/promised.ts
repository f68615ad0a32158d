// The works on ports, for a contender whose reads and writes return promises.
import { check, PATTERN, PERIOD, request, type Run, type Works } from "./harness.mjs";

interface Port {
  read(buffer: Uint8Array): Promise<number | null>;
  write(bytes: Uint8Array): Promise<number>;
}

export function promisedWorks(open: (path: string) => Promise<Port>): Works {
  const on = (work: (port: Port, count: number) => Promise<void>) => {
    return async (paths: string[]): Promise<Run> => {
      const [busy, ...idle] = await Promise.all(paths.map(open));
      for (const port of idle) port.read(new Uint8Array(1)).then(() => check(false, "not idle"));
      return (count) => work(busy, count);
    };
  };
  return { trip: on(trip), watch: on(trip), read: on(read), write: on(write) };
}

const sent = new Uint8Array(1);
const received = new Uint8Array(64 * 1024);

async function trip(port: Port, count: number): Promise<void> {
  for (let i = 0; i < count; i++) {
    sent[0] = i;
    await port.write(sent);
    check(await port.read(received) === 1 && received[0] === sent[0], "wrong echo");
  }
}

async function read(port: Port, count: number): Promise<void> {
  await port.write(request(count));
  for (let at = 0; at < count;) {
    const got = await port.read(received) ?? 0;
    at += got;
    check(received[got - 1] === (at - 1) % PERIOD, "wrong bytes");
  }
}

async function write(port: Port, count: number): Promise<void> {
  await port.write(request(count));
  for (let at = 0; at < count;) {
    const from = at % PATTERN.length;
    at += await port.write(PATTERN.subarray(from, from + count - at));
  }
  check(await port.read(received) === 1, "no receipt");
}
