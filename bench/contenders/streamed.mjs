// The works on ports, for a contender with Node's streams. Callbacks are their quickest use.
import { Buffer } from "node:buffer";
import { once } from "node:events";
import { check, PATTERN, PERIOD, request } from "./harness.mjs";

const BYTES = Array.from({ length: 256 }, (_, value) => Buffer.of(value));

/**
 * @param {(path: string) => Promise<{ input: unknown, output: unknown }>} open
 * @returns {import("./harness.mjs").Works}
 */
export function streamedWorks(open) {
  const on = (work) => async (paths) => {
    const [busy, ...idle] = await Promise.all(paths.map(open));
    for (const { input } of idle) input.on("data", () => check(false, "not idle"));
    let listener;
    busy.input.on("data", (bytes) => listener(bytes));
    return (count) => new Promise((done) => listener = work(busy.output, count, done));
  };
  return { trip: on(trip), watch: on(trip), read: on(read), write: on(write) };
}

// Each of these starts its work, and returns what to do with the bytes that arrive.

export function trip(output, count, done) {
  let i = 0;
  output.write(BYTES[0]);
  return (echo) => {
    check(echo.length === 1 && echo[0] === (i & 255), "wrong echo");
    if (++i < count) output.write(BYTES[i & 255]);
    else done();
  };
}

function read(output, count, done) {
  let at = 0;
  output.write(request(count));
  return (bytes) => {
    at += bytes.length;
    check(bytes[bytes.length - 1] === (at - 1) % PERIOD, "wrong bytes");
    if (at === count) done();
  };
}

function write(output, count, done) {
  (async () => {
    output.write(request(count));
    for (let at = 0; at < count; at += PATTERN.length) {
      if (!output.write(PATTERN.subarray(0, count - at))) await once(output, "drain");
    }
  })();
  return done;
}
