// This library's other ways to read a port. READ_METHOD says which.
import { openSerial, type SerialPort } from "@tty/termios/serial";
import { check, compete, PERIOD, request } from "./harness.mjs";

const LINE_FEED = 10;
const LOGGER_SLEEP_MS = 10;

/** Reads once, and gives the count of bytes and the last of them. */
type Read = () => Promise<[count: number, last: number]>;

const measured = (bytes: Uint8Array): [number, number] => [bytes.length, bytes.at(-1)!];

const METHODS: Record<string, (port: SerialPort) => Read> = {
  readable(port) {
    const reader = port.readable.getReader();
    return async () => measured((await reader.read()).value!);
  },
  readUntil: (port) => async () => measured(await port.readUntil("\n")),
  // Each byte of the pattern decodes to one character, or to one U+FFFD.
  readLine: (port) => async () => [(await port.readLine()).length + 1, LINE_FEED],
  // It sleeps between reads, so that each takes many arrivals at once.
  logger(port) {
    const buffer = new Uint8Array(4096);
    return async () => {
      await new Promise((resolve) => setTimeout(resolve, LOGGER_SLEEP_MS));
      return measured(buffer.subarray(0, await port.read(buffer) ?? 0));
    };
  },
};

await compete({
  async read([path]) {
    const port = await openSerial(path, { baud: 115200 });
    const read = METHODS[Deno.env.get("READ_METHOD")!](port);
    return async (count) => {
      await port.write(request(count));
      for (let at = 0; at < count;) {
        const [got, last] = await read();
        at += got;
        check(last === (at - 1) % PERIOD, "wrong bytes");
      }
    };
  },
});
